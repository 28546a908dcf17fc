# The paper does not state the scaling.
name: wine_z
about: "White wine, 4,898 × 11, standardised (Lim)"
kernel: rbf
subsample: null
source: white_wine
steps:
  - standardize
shape: [4898, 11]
target: false
