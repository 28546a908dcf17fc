about: "Wang et al., Figure 1: the time of the intersection matrix, naively and by Theorem 5"
task: intersection
dataset: letters
kernel.bandwidth: 0.2
columns: [100..600 by 100, 800..2000 by 200]
trials: 3
panels: false   # the papers time dense algebra
profiles:
  standard: {columns: [100, 200, 500, 1000, 1400, 2000]}   # those of the published speed-ups
runs:
  - {label: dense}
  - {label: sparse, kernel.density: 0.01}
