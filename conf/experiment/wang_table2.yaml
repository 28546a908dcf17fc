about: "Wang et al., Table 2: how the time and memory of two samplers grow with n and c"
task: footprint
dataset: letters
kernel.bandwidth: 0.29
rank: 20
trials: 3
each:
  grows:
    - label: points
      dataset.subsample: [1500, 3000, 6000]
      columns: [200]
      profiles: {quick: {dataset.subsample: [300, 600, 1000], columns: [50], trials: 1}}
    - label: columns
      dataset.subsample: 3000
      columns: [100, 200, 400]
      profiles: {quick: {dataset.subsample: 600, columns: [25, 50, 100], trials: 1}}
method: standard
sampler: [ua2, near_optimal_adaptive]
