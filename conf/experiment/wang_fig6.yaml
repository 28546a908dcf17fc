about: "Wang et al., Figure 6: the times of the trials of Figure 4"
include: [wang_fig4]
