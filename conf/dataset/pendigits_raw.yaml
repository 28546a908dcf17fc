name: pendigits_raw
about: "Pen strokes, 10,992 × 16, unscaled (Pourkamali)"
kernel: rbf
subsample: null
source: pendigits
steps: []
shape: [10992, 16]
target: false
