name: wine_gm
about: "White wine with its quality, 4,898 × 12, standardised (Gittens and Mahoney)"
kernel: rbf
subsample: null
source: white_wine
steps:
  - target_as_column
  - standardize
shape: [4898, 12]
target: false
