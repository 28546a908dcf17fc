# Sex is F = 0, I = 1, M = 2. The rings are not a feature.
name: abalone_gm
about: "Abalone, 4,177 × 8, standardised (Gittens and Mahoney)"
kernel: rbf
subsample: null
source: abalone
steps:
  - standardize
shape: [4177, 8]
target: false
