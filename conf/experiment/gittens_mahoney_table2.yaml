defaults:
  - parts/gittens_mahoney_matrices@_here_
  - _self_
about: "Gittens and Mahoney, Table 2: the spectra and leverage scores of their matrices"
task: statistics
