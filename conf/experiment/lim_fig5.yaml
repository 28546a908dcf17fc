about: "Lim et al., Figure 5: one-shot Nyström on k-means centres, beside Figure 3's methods"
include: [lim_fig3]
method: qr
sampler: kmeans
sampler.start: uniform
rank: [20, 50]
columns: [100..1000 by 100]
trials: 10
norms: [frobenius]
best: false
precision: float32
profiles: {standard: {keep: [columns, trials]}}
each:
  panel:
    - {label: Letter, dataset: letters_z, kernel.bandwidth: 1}
    - {label: MNIST, dataset: mnist_z, kernel.bandwidth: 5, task: shared_sample, profiles: &once {standard: {trials: 1}}}
    - {label: MiniBooNE, dataset: miniboone, kernel.bandwidth: 0.3, task: shared_sample, profiles: *once}
