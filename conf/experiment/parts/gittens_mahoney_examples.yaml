# One matrix of each of Gittens and Mahoney's four classes. Their σ is √2 times the bandwidth.
each:
  matrix:
    - {label: "Gnutella, k = 20", dataset: gnutella, rank: 20}
    - {label: "Dexter, k = 8", dataset: dexter, rank: 8}
    - {label: "AbaloneD, σ = 0.15", dataset: abalone_gm, kernel: rbf, kernel.bandwidth: 0.106066017178, rank: 20}
    - {label: "WineS, σ = 1", dataset: wine_gm, kernel: compact_rbf, kernel.bandwidth: 0.707106781187, rank: 20}
