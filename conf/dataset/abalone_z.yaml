# The eight numeric columns: the rings, but not the sex. The paper states neither that nor the
# scaling. With the sex in place of the rings, its k-means curves at σ = 1 are missed.
name: abalone_z
about: "Abalone, 4,177 × 8, standardised (Lim)"
kernel: rbf
subsample: null
source: abalone
steps:
  - drop_column: {index: 0}
  - target_as_column
  - standardize
shape: [4177, 8]
target: false
