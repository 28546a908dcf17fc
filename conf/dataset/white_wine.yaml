name: white_wine
about: "White wine quality, 4,898 × 11, for regression, in [0, 1] (Wang)"
kernel: rbf
subsample: null
source: white_wine
steps:
  - scale_columns: {to: [0, 1]}
  - scale_target: {to: [0, 1]}
shape: [4898, 11]
target: true
