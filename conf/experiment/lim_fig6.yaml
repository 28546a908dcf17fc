defaults:
  - parts/lim_samplers@_here_
  - _self_
about: "Lim et al., Figure 6: the errors of eight samplers, under standard and one-shot Nyström"
# The text gives kernel k-means' clusters unit length. Their means match the published curves.
sampler.weights: means
profiles: {standard: {keep: [columns, trials]}}
