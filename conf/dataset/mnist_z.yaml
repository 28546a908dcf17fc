# The paper does not state the scaling.
name: mnist_z
about: "Digit images, 60,000 × 784, in [-1, 1] (Lim)"
kernel: rbf
subsample: null
source: mnist
steps:
  - rescale: {old: [0, 255], new: [-1, 1]}
shape: [60000, 784]
target: false
