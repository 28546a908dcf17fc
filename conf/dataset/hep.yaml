name: hep
about: "Laplacian of high-energy physics co-authors, 9,877 nodes (Gittens and Mahoney)"
kernel: null
subsample: null
source: hep
steps:
  - laplacian
shape: [9877, 9877]
target: false
