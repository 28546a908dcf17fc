name: dexter
about: "Dexter's test texts, 2,000 × 20,000, linear kernel (Gittens and Mahoney)"
kernel: linear
subsample: null
source: dexter_test
steps:
  - drop_zero_columns
  - standardize
  - unit_rows
shape: [2000, 16756]
target: false
