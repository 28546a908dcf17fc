# Wang et al.'s Figures 4 and 5. Their Algorithm 2 draws with replacement.
method: [standard, modified]
profiles: {standard: {keep: [columns, trials]}}
runs:
  - dataset: mnist
    kernel.bandwidth: ${constants.mnist}
    columns: [1200..4200 by 600]
    profiles: {standard: {trials: 1, memory: 20GB}}   # holds K, in 14.4 GB, but not K²
    runs:
      - {sampler: [uniform, ua2], sampler.replace: true}
      - &identity {method: identity, columns: [2k], trials: 1}
  - dataset: letters
    kernel.bandwidth: ${constants.letters}
    columns: [400..1100 by 100, 1300..2100 by 200]
    runs: &samplers
      - {task: column_errors, sampler: [uniform, ua2, near_optimal_adaptive], sampler.replace: true}
      - *identity
  - dataset: pendigits
    kernel.bandwidth: ${constants.pendigits}
    columns: [300..500 by 40, 550..800 by 50, 880..1200 by 80, 1300..1800 by 100]
    runs: *samplers
  - dataset: cpusmall
    kernel.bandwidth: ${constants.cpusmall}
    columns: ${constants.cpusmall_columns}
    runs: *samplers
  - dataset: mushrooms
    kernel.bandwidth: ${constants.mushrooms}
    columns: [220..500 by 40, 550..900 by 50, 1000..1600 by 100]
    runs: *samplers
  - {dataset: [wine, german], kernel.eta: "${constants.eta}", runs: *samplers}
  - {dataset: dna, kernel.bandwidth: "${constants.dna}", runs: *samplers}
