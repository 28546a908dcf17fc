defaults:
  - parts/lim_dexter@_here_
  - _self_
about: "Lim et al., Figure 3: the timed trials, each of which draws its own sample"
rank: [20, 50]
sampler: uniform
trials: 10
norms: [frobenius]
panels: false   # the papers time dense algebra
runs:
  # The defaults of `double` and `alev` are the paper's ℓ = 140 + 5t and m = 250 + 50t.
  - columns: [500..5000 by 500]
    precision: float32
    each:
      panel:
        - label: Letter
          dataset: letters_z
          kernel.bandwidth: 1
          profiles: {standard: {columns: [500, 1000, 2000, 3500, 5000]}}
        - label: MNIST
          dataset: mnist_z
          kernel.bandwidth: 5
          best: false
          # K takes 14.4 GB. Held, it is not evaluated again for each trial's error.
          profiles: {standard: {columns: [500, 2000, 5000], memory: 20GB}}
        - {label: MiniBooNE, dataset: miniboone, kernel.bandwidth: 0.3, best: false}
        - label: Covertype
          dataset: covertype_z
          kernel.bandwidth: 1
          best: false
          sample_rows: 2000
          profiles: {standard: {columns: [500, 2000, 5000], memory: 20GB}}
    runs: [{method: [truncated, qr, rsvd]}, {method: double, sampler: [uniform, alev]}]
  - ${constants.dexter}
