name: housing
about: "Boston house prices, 506 × 13, for regression, in [0, 1] (Wang)"
kernel: rbf
subsample: null
source: housing
steps:
  - scale_columns: {to: [0, 1]}
  - scale_target: {to: [0, 1]}
shape: [506, 13]
target: true
