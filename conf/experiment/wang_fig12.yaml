defaults:
  - parts/wang_regression@_here_
  - _self_
about: "Wang et al., Figure 12: Gaussian process regression, test error against time"
panels: false   # the papers time dense algebra
constants:
  plant_sizes: {standard: {columns: [101, 160, 260, 380, 500]}}
  plant_links: {standard: {keep: [columns]}}
  plant_meka: [70, 500, 1000, 1970]
