name: letters_z
about: "Letter images, 20,000 × 16, standardised (Lim)"
kernel: rbf
subsample: null
source: letter
steps:
  - standardize
shape: [20000, 16]
target: false
