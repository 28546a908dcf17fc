# There is no public source: `path` names a text or .npy file of the numbers.
name: snps
about: "Gene data, 5,520 × 43, linear kernel; needs dataset.path (Gittens and Mahoney)"
kernel: linear
subsample: null
source: snps
path: null
steps:
  - standardize
  - unit_rows
shape: [5520, 43]
target: false
