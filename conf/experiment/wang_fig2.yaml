about: "Wang et al., Figure 2: a toy spectrum before and after the shift"
task: shifted_spectrum
dataset: toy_spectrum
rank: 30
