defaults:
  - parts/wang_regression@_here_
  - _self_
about: "Wang et al., Figure 11: Gaussian process regression, test error against memory"
profiles: {standard: {keep: [trials]}}
constants:
  plant_sizes: {standard: {keep: [columns, trials]}}
  plant_links: {standard: {keep: [columns, trials]}}
  plant_meka: [70, 200, 500, 1000, 1500, 1900, 1970]   # these span the published points' memory
