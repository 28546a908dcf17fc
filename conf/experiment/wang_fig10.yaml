about: "Wang et al., Figure 10: the trials of Figure 9, error against time"
include: [wang_fig9]
