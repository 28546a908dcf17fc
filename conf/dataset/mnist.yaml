# The scaling is our choice. The paper's 780 columns lack the last four pixels, which are always 0.
name: mnist
about: "Digit images, 60,000 × 784, in [0, 1] (Wang)"
kernel: rbf
subsample: null
source: mnist
steps:
  - rescale: {old: [0, 255], new: [0, 1]}
shape: [60000, 784]
target: false
