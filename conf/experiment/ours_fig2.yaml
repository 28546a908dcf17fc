about: "The same trials as ours_fig1, for error against time"
include: [ours_fig1]
