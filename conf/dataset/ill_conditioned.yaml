name: ill_conditioned
about: "Synthetic: eigenvalues from 1 down to 1e-10 (Gittens, Figure 4)"
kernel: null
subsample: null
generator: coherent
size: 500
rank: 20
coherence: 1.0
sparse: false
largest: 1.0
smallest: 1.0e-10
tail: 1.0e-10
seed: 0
