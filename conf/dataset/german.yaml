# The scaling is our choice: the paper's bandwidths do not give its η here, so calibrate them.
name: german
about: "German credit, 1,000 × 24, in [0, 1] (Wang)"
kernel: rbf
subsample: null
source: german
steps:
  - scale_columns: {to: [0, 1]}
shape: [1000, 24]
target: false
