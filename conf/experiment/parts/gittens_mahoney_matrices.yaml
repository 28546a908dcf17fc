# The rows of Gittens and Mahoney's Table 2. Their σ is √2 times the bandwidth.
each:
  matrix:
    - {label: "HEP, k = 20", dataset: hep, rank: 20, columns: [20..180 in 12]}
    - {label: "HEP, k = 60", dataset: hep, rank: 60, columns: [60..180 in 12]}
    - {label: "GR, k = 20", dataset: gr, rank: 20, columns: [20..180 in 12]}
    - {label: "GR, k = 60", dataset: gr, rank: 60, columns: [60..180 in 12]}
    - {label: "Enron, k = 20", dataset: enron, rank: 20, columns: [20..180 in 12]}
    - {label: "Enron, k = 60", dataset: enron, rank: 60, columns: [60..180 in 12]}
    - {label: "Gnutella, k = 20", dataset: gnutella, rank: 20, columns: [20..180 in 12]}
    - {label: "Gnutella, k = 60", dataset: gnutella, rank: 60, columns: [60..180 in 12]}
    - {label: "Dexter, k = 8", dataset: dexter, rank: 8, columns: [8..100 in 12]}
    - {label: "Protein, k = 10", dataset: protein, rank: 10, columns: [10..110 in 12]}
    - {label: "SNPs, k = 5", dataset: snps, rank: 5, columns: [5..46 in 12]}
    - {label: "Gisette, k = 12", dataset: gisette, rank: 12, columns: [12..150 in 12]}
    - kernel: rbf
      rank: 20
      columns: [20..150 in 12]
      each:
        matrix:
          - {label: "AbaloneD, σ = 0.15", dataset: abalone_gm, kernel.bandwidth: 0.106066017178}
          - {label: "AbaloneD, σ = 1", dataset: abalone_gm, kernel.bandwidth: 0.707106781187}
          - {label: "WineD, σ = 1", dataset: wine_gm, kernel.bandwidth: 0.707106781187}
          - {label: "WineD, σ = 2.1", dataset: wine_gm, kernel.bandwidth: 1.484924240492}
    - kernel: compact_rbf
      rank: 20
      columns: [20..150 in 12]
      each:
        matrix:
          - {label: "AbaloneS, σ = 0.15", dataset: abalone_gm, kernel.bandwidth: 0.106066017178}
          - {label: "AbaloneS, σ = 1", dataset: abalone_gm, kernel.bandwidth: 0.707106781187}
          - {label: "WineS, σ = 1", dataset: wine_gm, kernel.bandwidth: 0.707106781187}
          - {label: "WineS, σ = 2.1", dataset: wine_gm, kernel.bandwidth: 1.484924240492}
