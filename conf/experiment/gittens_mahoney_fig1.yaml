defaults:
  - parts/gittens_mahoney_matrices@_here_
  - _self_
about: "Gittens and Mahoney, Figure 1: the errors of seven sketches, in three norms"
method: standard
sampler: [uniform, srft, gaussian, leverage, leverage_power, leverage_frobenius, leverage_spectral]
trials: 6
profiles: {standard: {keep: [columns, trials]}}
