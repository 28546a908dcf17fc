name: lower_bound
about: "Synthetic: the blocks that force a large error (Wang, Theorem 4)"
kernel: null
subsample: null
generator: lower_bound
size: 500
rank: 5
correlation: 0.99
