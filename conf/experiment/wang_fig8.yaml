about: "Wang et al., Figure 8: the trials of Figure 7, error against time"
include: [wang_fig7]
