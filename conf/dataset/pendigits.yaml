# The paper does not mention the unit rows, but its Table 3 comes back with them.
name: pendigits
about: "Pen strokes, 10,992 × 16, rows of length 1 (Wang)"
kernel: rbf
subsample: null
source: pendigits
steps:
  - unit_rows
shape: [10992, 16]
target: false
