# LIBSVM scales by the training rows, so a few test values lie outside [-1, 1].
name: satimage
about: "Landsat pixels, 6,435 × 36, about [-1, 1] (Pourkamali)"
kernel: rbf
subsample: null
source: satimage
steps:
  - scale_columns: {to: [-1, 1], fit_rows: 4435}
shape: [6435, 36]
target: false
