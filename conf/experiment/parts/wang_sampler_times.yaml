# The timed trials of Wang et al.'s samplers. They draw without replacement, so each uses c columns.
method: [standard, modified]
panels: false   # the papers time dense algebra
runs:
  - dataset: mnist
    kernel.bandwidth: ${constants.mnist}
    columns: [1200..4200 by 600]
    profiles:
      standard: {columns: [1200, 2400, 4200], memory: 20GB}   # holds K, in 14.4 GB
    runs:
      - {sampler: [uniform, ua2]}
      - &identity
        method: identity
        columns: [2k]
        trials: 1
        profiles: {standard: {columns: [2k]}}
  - dataset: letters
    kernel.bandwidth: ${constants.letters}
    columns: [400..1100 by 100, 1300..2100 by 200]
    profiles: {standard: {columns: [400, 800, 1300, 2100]}}
    runs: &samplers
      - {sampler: [uniform, ua2, near_optimal_adaptive]}
      - *identity
  - dataset: pendigits
    kernel.bandwidth: ${constants.pendigits}
    columns: [300..500 by 40, 550..800 by 50, 880..1200 by 80, 1300..1800 by 100]
    profiles: {standard: {columns: [300, 650, 1200, 1800]}}
    runs: *samplers
  - dataset: cpusmall
    kernel.bandwidth: ${constants.cpusmall}
    columns: ${constants.cpusmall_columns}
    profiles: {standard: {columns: [200, 550, 1000, 1600]}}
    runs: *samplers
  - dataset: mushrooms
    kernel.bandwidth: ${constants.mushrooms}
    columns: [220..500 by 40, 550..900 by 50, 1000..1600 by 100]
    profiles: {standard: {columns: [220, 550, 1000, 1600]}}
    runs: *samplers
  - {dataset: wine, kernel.eta: "${constants.eta}", runs: *samplers}
  - {dataset: dna, kernel.bandwidth: "${constants.dna}", runs: *samplers}
  - {dataset: german, kernel.eta: "${constants.eta}", runs: *samplers}
