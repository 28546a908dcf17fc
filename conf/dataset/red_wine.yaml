name: red_wine
about: "Red wine quality, 1,599 × 11, for regression, in [0, 1] (Wang)"
kernel: rbf
subsample: null
source: red_wine
steps:
  - scale_columns: {to: [0, 1]}
  - scale_target: {to: [0, 1]}
shape: [1599, 11]
target: true
