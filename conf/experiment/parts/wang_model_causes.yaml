# Other readings of Wang et al.'s three Nyström models, at the published sizes.
sampler: ua2
profiles: {standard: {keep: [columns, trials]}}
runs:
  - label: narrower
    dataset: mnist
    kernel.bandwidth: ${constants.mnist_narrower}
    columns: [2k..7k by 1k]
    sampler.replace: true
    profiles: {standard: {trials: 1, memory: 20GB}}
    runs: [{method: [standard, modified]}, {method: ss, method.shift: none}]
  - task: column_errors
    each:
      matrix:
        - {dataset: letters, kernel.bandwidth: "${constants.letters}", columns: [2k..20k by 2k]}
        - {dataset: pendigits, kernel.bandwidth: "${constants.pendigits}"}
        - {dataset: cpusmall, kernel.bandwidth: "${constants.cpusmall}"}
        - {dataset: mushrooms, kernel.bandwidth: "${constants.mushrooms}"}
    runs:
      - {label: file order, method: [standard, modified, ss], sampler.keep: 1.5}
      - {label: no shift, method: ss, method.shift: none, sampler.replace: true}
