defaults:
  - parts/gittens_mahoney_matrices@_here_
  - _self_
about: "Gittens and Mahoney's rank-k approximations C [W]_k⁺ Cᵀ, from their technical report"
method: truncated
sampler: [uniform, srft, gaussian, leverage, leverage_power, leverage_frobenius, leverage_spectral]
trials: 6
profiles: {standard: {keep: [columns, trials]}}
