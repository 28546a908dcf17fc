# The scaling is our choice. The paper counts every row, so those filled with -999 stay.
name: miniboone
about: "Neutrino events, 130,064 × 50, standardised (Lim)"
kernel: rbf
subsample: null
source: miniboone
steps:
  - standardize
shape: [130064, 50]
target: false
