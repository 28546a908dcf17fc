name: identity_plus_ones
about: "Synthetic: the identity plus a matrix of ones (Gittens, Figure 2)"
kernel: null
subsample: null
generator: identity_plus_ones
size: 1000
