about: "Pourkamali-Anaraki and Becker, Figure 4: the times of Figure 2's trials"
include: [pourkamali_fig2]
