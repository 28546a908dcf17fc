about: "Pourkamali-Anaraki and Becker, Figure 3: Figure 2's trials in the Frobenius norm"
include: [pourkamali_fig2]
