name: gisette
about: "Digits 4 and 9, 6,000 × 5,000, linear kernel (Gittens and Mahoney)"
kernel: linear
subsample: null
source: gisette
steps:
  - standardize
  - unit_rows
shape: [6000, 5000]
target: false
