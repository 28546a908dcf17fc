# Sex is F = 0, I = 1, M = 2. The paper states neither that nor the scaling.
name: abalone_z
about: "Abalone, 4,177 × 8, standardised (Lim)"
kernel: rbf
subsample: null
source: abalone
steps:
  - standardize
shape: [4177, 8]
target: false
