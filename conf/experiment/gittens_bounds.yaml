about: "Gittens, Corollary 1 and Theorem 1, with as many columns as they ask for"
task: bounds
sampler: uniform
trials: 20
norms: [spectral]
runs:
  - label: decaying
    dataset: coherent
    dataset.sparse: [false, true]
    rank: 10
    columns: 370
    method: [standard, regularized, regularized_coupling]
    method.rho: 0.07847599703514614   # λ₁₁
  - label: low rank
    dataset: flat_tail
    dataset.size: 1000
    dataset.tail: 0.0
    rank: 5
    columns: 800
    method: standard
    trials: 10
