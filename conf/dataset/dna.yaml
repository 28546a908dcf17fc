name: dna
about: "Splice junctions, 2,000 × 180, 0 or 1 (Wang)"
kernel: rbf
subsample: null
source: dna
steps: []
shape: [2000, 180]
target: false
