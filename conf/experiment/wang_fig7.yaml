about: "Wang et al., Figure 7: seven models, error against memory, η = 0.5"
# Table 3's bandwidths, except where they do not give its η on our copy (wine, german) or on the
# quick profile's subsample: there they are calibrated.
trials: 10
norms: [frobenius]
best: false
precision: float32
sampler: ua2
columns: [2k..18k by 2k]
profiles:
  quick: {kernel.eta: 0.5}
runs:
  - dataset: mnist
    kernel.bandwidth: 1.5
    columns: [2k..7k by 1k]
    profiles:
      standard: {columns: [2k, 3k, 4k], memory: 20GB}   # holds K, in 14.4 GB
    runs:
      - &nystrom {method: [standard, modified, ss]}
      - &projections {method: [pbs, ss_pbs]}
      # MEKA stores a tenth of the basis, so it takes far more columns to reach the same memory.
      - method: [meka, ss_meka]
        columns: [0.1n..0.22n by 0.03n]
        profiles: {standard: {columns: [0.1n, 0.13n, 0.16n]}}
      - &identity
        method: identity
        columns: [2k]
        trials: 1
        profiles: {standard: {columns: [2k]}}
  - dataset: letters
    kernel.bandwidth: 0.155
    columns: [2k..20k by 2k]
    profiles: &five {standard: {columns: [2k..10k by 2k]}}
    runs:
      - *nystrom
      - *projections
      - method: meka
        columns: &wide [0.04n..0.4n by 0.06n]
        profiles: {standard: {columns: [0.07n, 0.14n, 0.2n, 0.27n, 0.34n]}}
      - method: ss_meka
        columns: *wide
        profiles: {standard: {columns: [0.07n, 0.1n, 0.14n, 0.17n, 0.2n]}}
      - *identity
  - dataset: pendigits
    kernel.bandwidth: 0.045
    profiles: *five
    runs: &large
      - *nystrom
      - *projections
      - method: meka
        columns: *wide
        profiles: {standard: {columns: [0.12n, 0.18n, 0.25n, 0.3n, 0.34n]}}
      - method: ss_meka
        columns: *wide
        profiles: {standard: {columns: [0.12n, 0.16n, 0.2n, 0.23n, 0.26n]}}
      - *identity
  - {dataset: cpusmall, kernel.bandwidth: 0.031, profiles: *five, runs: *large}
  - dataset: mushrooms
    kernel.bandwidth: 0.85
    profiles: {standard: {columns: [220, 300, 420, 550, 900]}}
    runs: *large
  - dataset: wine
    kernel.eta: 0.5
    runs: &small
      - *nystrom
      - *projections
      - {method: [meka, ss_meka], columns: *wide}
      - *identity
  - {dataset: dna, kernel.bandwidth: 2.777, runs: *small}
  - {dataset: german, kernel.eta: 0.5, runs: *small}
