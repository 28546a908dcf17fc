about: "Published points of Wang et al.'s Figures 4 and 7: PenDigit, η = 0.5"
dataset: pendigits
kernel.bandwidth: 0.045
trials: 3
norms: [frobenius]
best: false
runs:
  - {method: [standard, modified], sampler: [uniform, ua2], columns: [300, 340]}
  - {method: ss, sampler: ua2, columns: [2k, 4k]}
