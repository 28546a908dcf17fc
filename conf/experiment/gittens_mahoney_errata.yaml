about: "Gittens and Mahoney's Laplacians, whose repeated eigenvalues Table 2 misses"
task: eigenvalues
dataset: [hep, gr, enron]
rank: 80
