about: "Pourkamali-Anaraki and Becker, Figure 2: truncating W against truncating C W⁺ Cᵀ, at rank 2"
kernel.bandwidth: variance
method: [truncated, qr]
sampler: [uniform, kmeans]
rank: 2
columns: [2..10 by 1]
trials: 50
norms: [frobenius, trace]  # Figure 3 shows the same trials
profiles: {standard: {keep: [columns, trials]}}
runs:
  - {dataset: [pendigits_raw, w6a, e2006]}
  - {dataset: satimage, profiles: {quick: {columns: [2, 4, 7, 10]}}}
