name: toy_spectrum
about: "Synthetic: eigenvalues 1.05^-t (Wang, Figure 2)"
kernel: null
subsample: null
generator: toy_spectrum
size: 100
decay: 1.05
seed: 0
