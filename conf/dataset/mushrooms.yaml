name: mushrooms
about: "Mushroom traits, 8,124 × 112, 0 or 1 (Wang)"
kernel: rbf
subsample: null
source: mushrooms
steps:
  - dense
shape: [8124, 112]
target: false
