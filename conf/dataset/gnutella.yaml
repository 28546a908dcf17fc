name: gnutella
about: "Laplacian of a peer-to-peer network, 8,717 nodes (Gittens and Mahoney)"
kernel: null
subsample: null
source: gnutella
steps:
  - laplacian
shape: [8717, 8717]
target: false
