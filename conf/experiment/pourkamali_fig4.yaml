defaults:
  - pourkamali_fig2@_here_
  - _self_
about: "Pourkamali-Anaraki and Becker, Figure 4: the times of Figure 2's first 10 trials"
trials: 10
panels: false   # the papers time dense algebra
