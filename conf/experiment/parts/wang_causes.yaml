# Other readings of Wang et al.'s samplers, at the published sizes.
method: [standard, modified]
profiles: {standard: {keep: [columns, trials]}}
runs:
  - label: file order
    task: column_errors
    sampler: [ua2, near_optimal_adaptive]
    sampler.keep: 1.5
    runs:
      - dataset: letters
        kernel.bandwidth: ${constants.letters}
        columns: [400..1100 by 100, 1300..2100 by 200]
      - dataset: pendigits
        kernel.bandwidth: ${constants.pendigits}
        columns: [300..500 by 40, 550..800 by 50, 880..1200 by 80, 1300..1800 by 100]
      - dataset: cpusmall
        kernel.bandwidth: ${constants.cpusmall}
        columns: ${constants.cpusmall_columns}
      - dataset: mushrooms
        kernel.bandwidth: ${constants.mushrooms}
        columns: [220..500 by 40, 550..900 by 50, 1000..1600 by 100]
  - label: narrower
    dataset: mnist
    kernel.bandwidth: ${constants.mnist_narrower}
    columns: [1200..4200 by 600]
    sampler: [uniform, ua2]
    sampler.replace: true
    profiles: {standard: {trials: 1, memory: 20GB}}
  - label: split
    task: column_errors
    sampler: near_optimal_adaptive
    sampler.replace: true
    sampler.share: [0.333, 0.9]
    runs:
      - {dataset: letters, kernel.bandwidth: "${constants.letters}", columns: 2100}
      - {dataset: pendigits, kernel.bandwidth: "${constants.pendigits}", columns: 1800}
      - {dataset: cpusmall, kernel.bandwidth: "${constants.cpusmall}", columns: 1600}
      - {dataset: mushrooms, kernel.bandwidth: "${constants.mushrooms}", columns: 1600}
