defaults:
  - parts/wang_regression@_here_
  - _self_
about: "Wang et al., Figure 12: Gaussian process regression, test error against time"
# The timed trials centre the target and draw without replacement, which are the defaults.
constants:
  plant_sizes: {standard: {columns: [101, 160, 220, 300, 400]}}
  plant_links: {standard: {keep: [columns]}}
  plant_meka: [200, 500, 1000, 1500]
  energy_meka: [100, 200, 300, 400]
