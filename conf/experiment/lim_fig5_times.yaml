about: "Lim et al., Figure 5: the timed trials of one-shot Nyström on k-means centres"
include: [lim_fig3_times]
method: qr
sampler: kmeans
sampler.start: uniform
rank: [20, 50]
columns: [100..1000 by 100]
trials: 10
norms: [frobenius]
panels: false   # the papers time dense algebra
best: false
precision: float32
each:
  panel:
    - label: Letter
      dataset: letters_z
      kernel.bandwidth: 1
      profiles: {standard: {columns: [100, 200, 400, 600, 1000]}}
    - label: MNIST
      dataset: mnist_z
      kernel.bandwidth: 5
      profiles: {standard: {columns: [100, 400, 1000], memory: 20GB}}
    - {label: MiniBooNE, dataset: miniboone, kernel.bandwidth: 0.3}
