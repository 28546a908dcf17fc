# Standardised but for the means, which change no distance and would fill in the zeros.
name: dexter_z
about: "All of Dexter's texts, 2,600 × 20,000, unit variance, sparse (Lim)"
kernel: rbf
subsample: null
source: dexter
steps:
  - drop_zero_columns
  - unit_variance
shape: [2600, 17436]
target: false
