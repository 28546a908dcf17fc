# The scaling is our choice.
name: covertype
about: "Forest cover, 581,012 × 54, in [0, 1] (Lim)"
kernel: rbf
subsample: null
source: covertype
steps:
  - scale_columns: {to: [0, 1]}
shape: [581012, 54]
target: false
