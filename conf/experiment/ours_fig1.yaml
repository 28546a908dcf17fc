about: "The papers' best methods against later ones and the usual baselines, at equal memory"
dataset: [dna, abalone_gm, satimage]
kernel.eta: [0.5, 0.9, 0.99]
trials: 3
norms: [frobenius]
best: false
profiles: {quick: {trials: 1}}

# Every method keeps a basis of 20, 40, 80, 160 or 320 vectors.
runs:
  - rank: [5, 10, 20, 40, 80]   # only the shift of ss depends on it
    columns: 4k
    runs:
      - {method: [ss, modified], sampler: ua2}
      - {method: standard, sampler: [gaussian, rpcholesky, ridge_leverage]}
      - {method: diagonal, sampler: rpcholesky}
      - {method: sklearn}
  - rank: [20, 40, 80, 160, 320]
    runs:
      - {method: qr, sampler: kmeans, columns: 2k}
      - {method: double, sampler: uniform, columns: 4k}
  - {method: identity, rank: 1, columns: 1}
