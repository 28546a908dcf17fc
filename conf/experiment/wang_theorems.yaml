about: "Wang et al.: Theorems 3, 4 and 11 and Example 1, on the matrices that they speak of"
norms: [frobenius]
trials: 10
rank: 5
columns: [10, 20, 40]
runs:
  - {label: low rank, dataset: flat_tail, dataset.tail: 0.0, method: [standard, modified], sampler: uniform}
  - label: lower bound
    dataset: lower_bound
    dataset.correlation: 0.9999
    method: modified
    sampler: [uniform, ua2, near_optimal_adaptive]
  - dataset: flat_tail
    label: flat tail
    sampler: near_optimal_adaptive
    runs:
      - {method: [standard, modified]}
      - {method: [ss, iss], method.shift: exact}
  - {label: inexact, dataset: toy_spectrum, rank: 30, columns: [40, 60], method: [ss, iss], sampler: ua2}
