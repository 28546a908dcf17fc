about: "Wang et al., Figure 3: the error of the estimated shift against the sketch's width"
# Table 3's bandwidths, except where they do not give its η on our copy (wine, german) or on the
# quick profile's subsample: there they are calibrated. Curves were published for Letters and
# PenDigit, at five widths for each multiple of k.
task: shift
task.largest_rank: 100
rank: [10, 20, 50, 100]
trials: 20
precision: float32
profiles:
  quick: {rank: [10, 20], task.largest_rank: 20}
  standard: {keep: [trials]}
each:
  decay:
    - label: 0.5
      profiles: {quick: {kernel.eta: 0.5}}
      runs:
        - {dataset: mnist, kernel.bandwidth: 1.5, profiles: {standard: {trials: 1, memory: 20GB}}}
        - {dataset: letters, kernel.bandwidth: 0.155, task.steps: 5}
        - {dataset: pendigits, kernel.bandwidth: 0.045, task.steps: 5}
        - {dataset: cpusmall, kernel.bandwidth: 0.031}
        - {dataset: mushrooms, kernel.bandwidth: 0.85}
        - {dataset: wine, kernel.eta: 0.5}
        - {dataset: dna, kernel.bandwidth: 2.777}
        - {dataset: german, kernel.eta: 0.5}
    - label: 0.9
      profiles: {quick: {kernel.eta: 0.9}}
      runs:
        - {dataset: mnist, kernel.bandwidth: 2.3, profiles: {standard: {trials: 1, memory: 20GB}}}
        - {dataset: letters, kernel.bandwidth: 0.29, task.steps: 5}
        - {dataset: pendigits, kernel.bandwidth: 0.073, task.steps: 5}
        - {dataset: cpusmall, kernel.bandwidth: 0.057}
        - {dataset: mushrooms, kernel.bandwidth: 1.14}
        - {dataset: wine, kernel.eta: 0.9}
        - {dataset: dna, kernel.bandwidth: 3.345}
        - {dataset: german, kernel.eta: 0.9}
