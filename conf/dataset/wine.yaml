# The scaling is our choice: the paper's bandwidths do not give its η here, so calibrate them.
name: wine
about: "White wine with its quality, 4,898 × 12, in [-1, 1] (Wang)"
kernel: rbf
subsample: null
source: white_wine
steps:
  - target_as_column
  - scale_columns: {to: [-1, 1]}
shape: [4898, 12]
target: false
