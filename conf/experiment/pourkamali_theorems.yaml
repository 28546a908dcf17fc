about: "Pourkamali-Anaraki and Becker: the worked examples, and Theorem 6 on nested landmarks"
dataset: satimage
runs:
  - {label: examples, task: pourkamali_examples}
  - label: nested
    task: nested
    kernel.bandwidth: variance
    method: [truncated, qr]
    sampler: uniform
    rank: 2
    columns: 10
    trials: 50
    profiles: {standard: {trials: 50}}
