name: gr
about: "Laplacian of general relativity co-authors, 5,242 nodes (Gittens and Mahoney)"
kernel: null
subsample: null
source: gr
steps:
  - laplacian
shape: [5242, 5242]
target: false
