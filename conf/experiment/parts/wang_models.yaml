# Wang et al.'s Figures 7 and 9. Their Algorithm 2 draws with replacement.
# MEKA stores a tenth of the basis, so it takes far more columns to reach the same memory. Its
# published ranks are unknown: these grids span the memory of its published points.
sampler: ua2
profiles: {standard: {keep: [columns, trials]}}
runs:
  - dataset: mnist
    kernel.bandwidth: ${constants.mnist}
    columns: [2k..7k by 1k]
    profiles: {standard: {trials: 1, memory: 20GB}}   # holds K, in 14.4 GB, but not K²
    runs:
      - {method: [standard, modified, ss], sampler.replace: true}
      - {method: [pbs, ss_pbs], profiles: {standard: {columns: [2k, 4k, 7k]}}}
      - {method: [meka, ss_meka], columns: [0.1n, 0.16n, 0.21n]}
      - &identity {method: identity, columns: [2k], trials: 1}
  - dataset: letters
    kernel.bandwidth: ${constants.letters}
    columns: [2k..20k by 2k]
    runs:
      - &nystrom {task: column_errors, method: [standard, modified, ss], sampler.replace: true}
      # No curves of these two were published.
      - &projections {method: [pbs, ss_pbs], profiles: {standard: {columns: [2k..10k by 2k]}}}
      - {method: meka, columns: [0.07n, 0.14n, 0.2n, 0.27n, 0.34n, 0.41n]}
      - {method: ss_meka, columns: [0.07n, 0.1n, 0.14n, 0.17n, 0.2n, 0.37n]}
      - *identity
  - dataset: pendigits
    kernel.bandwidth: ${constants.pendigits}
    runs:
      - *nystrom
      - *projections
      - &meka {method: meka, columns: [0.12n, 0.18n, 0.25n, 0.3n, 0.34n, 0.44n]}
      - &ss_meka {method: ss_meka, columns: [0.1n, 0.12n, 0.16n, 0.2n, 0.23n, 0.26n, 0.47n]}
      - *identity
  - dataset: cpusmall
    kernel.bandwidth: ${constants.cpusmall}
    runs:
      - *nystrom
      - *projections
      - *meka
      - {method: meka, columns: [0.46n]}
      - *ss_meka
      - *identity
  - dataset: mushrooms
    kernel.bandwidth: ${constants.mushrooms}
    runs:
      - *nystrom
      - {method: [pbs, ss_pbs], profiles: {standard: {columns: [220, 300, 420, 550, 900]}}}
      - *meka
      - *ss_meka
      - *identity
  - dataset: wine
    kernel.eta: ${constants.eta}
    runs:
      - *nystrom
      - &others
        runs:
          - {method: [pbs, ss_pbs]}
          - {method: [meka, ss_meka], columns: &wide [0.04n..0.4n by 0.06n]}
          - *identity
  - dataset: dna
    kernel.bandwidth: ${constants.dna}
    runs: &small
      - *nystrom
      - *others
      # Algorithm 4's optional line 11: a sketch of 2c columns, truncated to c.
      - label: truncated
        method: ss_pbs
        method.truncate: true
        rank: [0.02n, 0.04n, 0.06n, 0.08n, 0.1n, 0.12n, 0.14n, 0.16n, 0.18n]
        columns: [2k]
      - {label: all links, method: [meka, ss_meka], method.links: all, columns: *wide}
  - {dataset: german, kernel.eta: "${constants.eta}", runs: *small}
