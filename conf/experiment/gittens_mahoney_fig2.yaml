defaults:
  - parts/gittens_mahoney_examples@_here_
  - _self_
about: "Gittens and Mahoney, Figure 2: the times of six sketches"
task: in_memory
method: standard
sampler: [uniform, srft, gaussian, leverage, leverage_power, leverage_frobenius]
columns: [1k..8k by 1k]
trials: 6
norms: []
panels: false   # the papers time dense algebra
