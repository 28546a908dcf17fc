about: "Lim et al., Figure 7: the times of Figure 6's trials"
include: [lim_fig6]
