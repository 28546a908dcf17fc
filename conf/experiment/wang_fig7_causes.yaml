defaults:
  - parts/wang_slow_decay@_here_
  - parts/wang_trials@_here_
  - parts/wang_model_causes@_here_
  - _self_
about: "Wang et al.: recipes that may explain the misses of the models at η = 0.5"
