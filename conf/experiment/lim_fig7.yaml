defaults:
  - parts/lim_samplers@_here_
  - _self_
about: "Lim et al., Figure 7: the times of Figure 6's samplers"
panels: false   # the papers time dense algebra
