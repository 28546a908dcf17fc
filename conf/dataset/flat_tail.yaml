name: flat_tail
about: "Synthetic: a few large eigenvalues over a flat tail (Wang, Example 1)"
kernel: null
subsample: null
generator: flat_tail
size: 500
rank: 5
largest: 10.0
tail: 1.0
seed: 0
