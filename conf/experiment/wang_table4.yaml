about: "Wang et al., Table 4: five-fold cross-validation around the printed bandwidth and noise"
# The middle value of each list is the printed one.
task: cross_validation
trials: 1
runs:
  - dataset: power_plant
    kernel.bandwidth: [0.05, 0.1, 0.2]
    task.noise: [0.01, 0.1, 1]
  - dataset: white_wine
    kernel.bandwidth: [0.5, 1, 2]
    task.noise: [0.001, 0.01, 0.1]
  - dataset: red_wine
    kernel.bandwidth: [0.5, 1, 2]
    task.noise: [0.001, 0.01, 0.1]
  - dataset: concrete
    kernel.bandwidth: [0.5, 1, 2]
    task.noise: [0.00002, 0.0002, 0.002]
  - dataset: energy_heat
    kernel.bandwidth: [0.25, 0.5, 1]
    task.noise: [0.00005, 0.0005, 0.005]
  - dataset: energy_cool
    kernel.bandwidth: [0.25, 0.5, 1]
    task.noise: [0.0001, 0.001, 0.01]
  - dataset: housing
    kernel.bandwidth: [0.5, 1, 2]
    task.noise: [0.0005, 0.005, 0.05]
