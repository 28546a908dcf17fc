name: protein
about: "Protein structure, 6,621 × 357, linear kernel (Gittens and Mahoney)"
kernel: linear
subsample: null
source: protein
steps:
  - standardize
  - unit_rows
shape: [6621, 357]
target: false
