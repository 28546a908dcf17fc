about: "Gittens, Figure 2: on I + 11ᵀ the spectral error grows as n/ℓ"
dataset: identity_plus_ones
method: standard
sampler: uniform
rank: 10
columns: [20..980 by 20]
trials: 60
norms: [spectral]
profiles:
  # Permuting the columns leaves this matrix as it is, so every draw has the same error.
  standard: {trials: 2}
