about: "Lim et al., Figure 4: the timed trials at a second bandwidth"
include: [lim_fig3_times]  # the first bandwidths
rank: 20
sampler: uniform
columns: [500..5000 by 500]
trials: 10
norms: [frobenius]
panels: false   # the papers time dense algebra
best: false
precision: float32
each:
  panel:
    - label: Letter
      dataset: letters_z
      kernel.bandwidth: 3
      profiles: {standard: {columns: [500, 1000, 2000, 3500, 5000]}}
    - label: MNIST
      dataset: mnist_z
      kernel.bandwidth: 10
      profiles: {standard: {columns: [500, 2000, 5000], memory: 20GB}}
    - {label: MiniBooNE, dataset: miniboone, kernel.bandwidth: 1}
runs: [{method: [truncated, qr, rsvd]}, {method: double, sampler: [uniform, alev]}]
