# LIBSVM's letter.scale. The paper says [0, 1], but its Table 3 comes back only from [-1, 1].
name: letters
about: "Letter images, 15,000 × 16, in [-1, 1] (Wang)"
kernel: rbf
subsample: null
source: letter
steps:
  - first_rows: {count: 15000}
  - rescale: {old: [0, 15], new: [-1, 1]}
shape: [15000, 16]
target: false
