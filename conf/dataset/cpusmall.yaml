name: cpusmall
about: "Computer activity, 8,192 × 12, in [-1, 1] (Wang)"
kernel: rbf
subsample: null
source: cpusmall
steps:
  - scale_columns: {to: [-1, 1]}
shape: [8192, 12]
target: true
