about: "Gittens and Mahoney's rank-k approximations C [W]_k⁺ Cᵀ, from their technical report"
method: truncated
sampler: [uniform, srft, gaussian, leverage, leverage_power, leverage_frobenius, leverage_spectral]
rank: 20
trials: 6
each:
  matrix:
    - {label: "Gnutella, k = 20", dataset: gnutella, columns: [20..180 in 12]}
    - label: "AbaloneS, σ = 0.15"
      dataset: abalone_gm
      kernel: compact_rbf
      kernel.bandwidth: 0.106066017178
      columns: [20..150 in 12]
