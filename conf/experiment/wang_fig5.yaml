about: "Wang et al., Figure 5: three samplers under standard and modified Nyström, η = 0.9"
# Table 3's bandwidths, except where they do not give its η on our copy (wine, german) or on the
# quick profile's subsample: there they are calibrated.
trials: 10
norms: [frobenius]
best: false
precision: float32
method: [standard, modified]
columns: [2k..18k by 2k]
profiles:
  quick: {kernel.eta: 0.9}
runs:
  - dataset: mnist
    kernel.bandwidth: 2.3
    columns: [1200..4200 by 600]
    profiles:
      standard: {columns: [1200, 1800, 2400], memory: 20GB}   # holds K, in 14.4 GB
    runs:
      - {sampler: [uniform, ua2]}
      - &identity
        method: identity
        columns: [2k]
        trials: 1
        profiles: {standard: {columns: [2k]}}
  - dataset: letters
    kernel.bandwidth: 0.29
    columns: [400..1100 by 100, 1300..2100 by 200]
    profiles: {standard: {columns: [400, 500, 600, 900, 1500]}}
    runs: &samplers
      - {sampler: [uniform, ua2, near_optimal_adaptive]}
      - *identity
  - dataset: pendigits
    kernel.bandwidth: 0.073
    columns: [300..500 by 40, 550..800 by 50, 880..1200 by 80, 1300..1800 by 100]
    profiles: {standard: {columns: [300, 380, 500, 650, 880]}}
    runs: *samplers
  - dataset: cpusmall
    kernel.bandwidth: 0.057
    columns: [200..550 by 50, 620..900 by 70, 1000..1600 by 150]
    profiles: {standard: {columns: [200, 300, 400, 550, 830]}}
    runs: *samplers
  - dataset: mushrooms
    kernel.bandwidth: 1.14
    columns: [220..500 by 40, 550..900 by 50, 1000..1600 by 100]
    profiles: {standard: {columns: [220, 300, 420, 550, 900]}}
    runs: *samplers
  - {dataset: wine, kernel.eta: 0.9, runs: *samplers}
  - {dataset: dna, kernel.bandwidth: 3.345, runs: *samplers}
  - {dataset: german, kernel.eta: 0.9, runs: *samplers}
