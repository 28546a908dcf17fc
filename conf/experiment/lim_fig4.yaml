about: "Lim et al., Figure 4: the errors at a second bandwidth"
include: [lim_fig3]  # the first bandwidths
rank: 20
sampler: uniform
columns: [500..5000 by 500]
trials: 10
norms: [frobenius]
best: false
precision: float32
profiles: {standard: {keep: [columns, trials]}}
runs:
  - task: shared_sample
    method: [truncated, qr, rsvd, double]
    each:
      panel:
        - &letter {label: Letter, dataset: letters_z, kernel.bandwidth: 3}
        - &mnist {label: MNIST, dataset: mnist_z, kernel.bandwidth: 10, profiles: &once {standard: {trials: 1}}}
        - &miniboone {label: MiniBooNE, dataset: miniboone, kernel.bandwidth: 1, profiles: *once}
  - method: double
    sampler: alev
    runs:
      # No points of this panel could be read.
      - {each: {panel: [*letter]}, profiles: {standard: {columns: [500, 1000, 2000, 3000, 5000]}}}
      - {task: shared_sample, each: {panel: [*mnist, *miniboone]}}
