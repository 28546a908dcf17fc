name: concrete
about: "Concrete strength, 1,030 × 8, for regression, in [0, 1] (Wang)"
kernel: rbf
subsample: null
source: concrete
steps:
  - scale_columns: {to: [0, 1]}
  - scale_target: {to: [0, 1]}
shape: [1030, 8]
target: true
