# A block of the whole graph's Laplacian, so the degrees count all 36,692 nodes.
name: enron
about: "Laplacian of Enron's e-mail, first 10,000 nodes (Gittens and Mahoney)"
kernel: null
subsample: null
source: enron
steps:
  - laplacian
  - first_rows: {count: 10000}
shape: [10000, 10000]
target: false
