name: power_plant
about: "Power plant output, 9,568 × 4, for regression, in [0, 1] (Wang)"
kernel: rbf
subsample: null
source: power_plant
steps:
  - scale_columns: {to: [0, 1]}
  - scale_target: {to: [0, 1]}
shape: [9568, 4]
target: true
