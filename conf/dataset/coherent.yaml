name: coherent
about: "Synthetic: dense or sparse eigenvectors of given coherence (Gittens, Figure 3)"
kernel: null
subsample: null
generator: coherent
size: 500
rank: 10
coherence: 1.0
sparse: false
largest: 10.0
smallest: 1.0e-3
tail: 1.0e-15
seed: 0
