# The data sets and grids of Wang et al.'s Figures 11 and 12, with Table 4's parameters.
task: regression
sampler: ua2
sampler.replace: true   # as in their Algorithm 2
task.center: false      # chosen because it matches the published curves
trials: 50
runs:
  - dataset: power_plant
    kernel.bandwidth: 0.1
    task.noise: 0.1
    columns: [101, 103, 108, 116, 124, 133, 143, 160..500 by 20]
    runs:
      - method: [standard, modified, ss]
        profiles: ${constants.plant_sizes}
      - {method: [pbs, ss_pbs], profiles: {standard: {columns: [101, 160, 220, 300, 400]}}}
      - &exact {task: exact_regression}
      - method: [meka, ss_meka]
        columns: ${constants.plant_meka}
        profiles: "${constants.plant_links}"
  - dataset: white_wine
    kernel.bandwidth: 1
    task.noise: 0.01
    columns: [54, 59, 67, 80..180 by 20]
    runs:
      - &nystrom {method: [standard, modified, ss, pbs, ss_pbs]}
      - *exact
      - method: [meka, ss_meka]
        columns: [100, 200, 400, 600]
  - dataset: red_wine
    kernel.bandwidth: 1
    task.noise: 0.01
    columns: [18, 20..24 by 1, 26..40 by 2]
    runs:
      - *nystrom
      - *exact
      - method: [meka, ss_meka]
        columns: [40, 80, 120, 160]
  - dataset: concrete
    kernel.bandwidth: 1
    task.noise: 0.0002
    columns: [40..320 by 40]
    runs:
      - *nystrom
      - *exact
      - method: [meka, ss_meka]
        columns: [100, 200, 300, 400]
  - dataset: energy_heat
    kernel.bandwidth: 0.5
    task.noise: 0.0005
    columns: [40..380 by 20]
    runs:
      - *nystrom
      - *exact
      - method: [meka, ss_meka]
        columns: [100, 200, 300, 400, 430]
  - dataset: energy_cool
    kernel.bandwidth: 0.5
    task.noise: 0.001
    columns: [40..380 by 20]
    runs:
      - *nystrom
      - *exact
      - method: [meka, ss_meka]
        columns: [100, 200, 300, 400, 430]
  - dataset: housing
    kernel.bandwidth: 1
    task.noise: 0.005
    columns: [40..100 by 5]
    runs:
      - *nystrom
      - *exact
      - method: [meka, ss_meka]
        columns: [60, 100, 150, 200]
