name: w6a
about: "Web pages, 13,267 × 300, 0 or 1 (Pourkamali)"
kernel: rbf
subsample: null
source: w6a
steps:
  - distinct_nonzero_rows
  - dense
shape: [13267, 300]
target: false
