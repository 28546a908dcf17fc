about: "Wang et al., Figure 12: the trials of Figure 11, test error against time"
include: [wang_fig11]
