about: "Pourkamali-Anaraki and Becker, Figure 1: Theorem 8's bound for k-means landmarks"
task: empirical_map
dataset: pendigits_raw
kernel.bandwidth: variance
method: standard
sampler: kmeans
rank: 2
columns: [2..10 by 1]
trials: 50
profiles: {standard: {keep: [columns, trials]}}
