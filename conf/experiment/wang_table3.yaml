about: "Wang et al., Table 3: the η of each printed bandwidth, and the bandwidth of each η"
precision: float32
each:
  decay:
    - label: 0.5
      runs:
        - label: printed
          task: eta
          runs:
            - {dataset: mnist, kernel.bandwidth: 1.5, profiles: {standard: {memory: 20GB}}}
            - {dataset: letters, kernel.bandwidth: 0.155}
            - {dataset: pendigits, kernel.bandwidth: 0.045}
            - {dataset: cpusmall, kernel.bandwidth: 0.031}
            - {dataset: mushrooms, kernel.bandwidth: 0.85}
            - {dataset: wine, kernel.bandwidth: 0.16}
            - {dataset: dna, kernel.bandwidth: 2.777}
            - {dataset: german, kernel.bandwidth: 0.378}
        - label: calibrated
          task: bandwidth
          kernel.eta: 0.5
          runs: &datasets
            - {dataset: mnist, profiles: {standard: {memory: 20GB}}}
            - {dataset: [letters, pendigits, cpusmall, mushrooms, wine, dna, german]}
    - label: 0.9
      runs:
        - label: printed
          task: eta
          runs:
            - {dataset: mnist, kernel.bandwidth: 2.3, profiles: {standard: {memory: 20GB}}}
            - {dataset: letters, kernel.bandwidth: 0.29}
            - {dataset: pendigits, kernel.bandwidth: 0.073}
            - {dataset: cpusmall, kernel.bandwidth: 0.057}
            - {dataset: mushrooms, kernel.bandwidth: 1.14}
            - {dataset: wine, kernel.bandwidth: 0.25}
            - {dataset: dna, kernel.bandwidth: 3.345}
            - {dataset: german, kernel.bandwidth: 0.58}
        - label: calibrated
          task: bandwidth
          kernel.eta: 0.9
          runs: *datasets
