# The timed trials of Wang et al.'s models. They draw without replacement, so each uses c columns.
sampler: ua2
panels: false   # the papers time dense algebra
runs:
  - dataset: mnist
    kernel.bandwidth: ${constants.mnist}
    columns: [2k..7k by 1k]
    profiles:
      standard: {columns: [2k, 4k, 7k], memory: 20GB}   # holds K, in 14.4 GB
    runs:
      - &nystrom {method: [standard, modified, ss]}
      - &projections {method: [pbs, ss_pbs]}
      # MEKA stores a tenth of the basis, so it takes far more columns to reach the same memory.
      - method: [meka, ss_meka]
        columns: [0.1n..0.22n by 0.03n]
        profiles: {standard: {columns: [0.1n, 0.16n, 0.21n]}}
      - &identity
        method: identity
        columns: [2k]
        trials: 1
        profiles: {standard: {columns: [2k]}}
  - dataset: letters
    kernel.bandwidth: ${constants.letters}
    columns: [2k..20k by 2k]
    profiles: {standard: {columns: [2k, 8k, 14k, 20k]}}
    runs:
      - *nystrom
      - *projections
      - method: meka
        columns: &wide [0.04n..0.4n by 0.06n]
        profiles: {standard: {columns: [0.07n, 0.2n, 0.27n, 0.41n]}}
      - method: ss_meka
        columns: *wide
        profiles: {standard: {columns: [0.07n, 0.14n, 0.2n, 0.37n]}}
      - *identity
  - dataset: pendigits
    kernel.bandwidth: ${constants.pendigits}
    profiles: &four {standard: {columns: [2k, 6k, 12k, 18k]}}
    runs: &large
      - *nystrom
      - *projections
      - method: meka
        columns: *wide
        profiles: {standard: {columns: [0.12n, 0.25n, 0.34n, 0.44n]}}
      - method: ss_meka
        columns: *wide
        profiles: {standard: {columns: [0.1n, 0.2n, 0.26n, 0.47n]}}
      - *identity
  - {dataset: cpusmall, kernel.bandwidth: "${constants.cpusmall}", profiles: *four, runs: *large}
  - {dataset: mushrooms, kernel.bandwidth: "${constants.mushrooms}", profiles: *four, runs: *large}
  - dataset: wine
    kernel.eta: ${constants.eta}
    runs: &small
      - *nystrom
      - *projections
      - {method: [meka, ss_meka], columns: *wide}
      - *identity
  - {dataset: dna, kernel.bandwidth: "${constants.dna}", runs: *small}
  - {dataset: german, kernel.eta: "${constants.eta}", runs: *small}
