name: energy_cool
about: "Buildings' cooling load, 768 × 8, for regression, in [0, 1] (Wang)"
kernel: rbf
subsample: null
source: energy_cool
steps:
  - scale_columns: {to: [0, 1]}
  - scale_target: {to: [0, 1]}
shape: [768, 8]
target: true
