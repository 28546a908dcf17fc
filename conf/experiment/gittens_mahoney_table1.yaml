defaults:
  - parts/gittens_mahoney_examples@_here_
  - _self_
about: "Gittens and Mahoney, Table 1: each bound beside the error that it bounds"
task: bounds
method: standard
sampler: [uniform, squared_diagonal, leverage, srft, gaussian]
columns: 5k   # what Lemma 3 asks for at ε = 1/2
trials: 6
profiles: {standard: {keep: [trials]}}
