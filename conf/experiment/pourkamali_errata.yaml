about: "Pourkamali-Anaraki and Becker: the evidence for the preprocessing that the paper omits"
profiles: {quick: {dataset.subsample: null}}
runs:
  - dataset: satimage
    kernel.bandwidth: variance
    method: best
    rank: 2
    columns: 2
    trials: 1
    norms: [trace]
    best: false
    precision: float32
    runs: [{label: scaled}, {label: unscaled, dataset.steps: [[]]}]
  - dataset: w6a
    task: shape
    runs: [{label: distinct}, {label: all, dataset.steps: [[]], dataset.shape: [[17188, 300]]}]
