# The first 3,000 training rows: the paper does not say which it takes.
name: e2006
about: "Financial reports, 3,000 × 150,360, sparse tf-idf (Pourkamali)"
kernel: rbf
subsample: null
source: e2006
steps: []
shape: [3000, 150360]
target: true
