defaults:
  - parts/lim_dexter@_here_
  - _self_
about: "Lim et al., Figure 3: the errors on five data sets, at ranks 20 and 50"
rank: [20, 50]
sampler: uniform
trials: 10
norms: [frobenius]
profiles: {standard: {keep: [columns, trials]}}
runs:
  # The defaults of `double` and `alev` are the paper's ℓ = 140 + 5t and m = 250 + 50t.
  - columns: [500..5000 by 500]
    precision: float32
    runs:
      - task: shared_sample
        method: [truncated, qr, rsvd, double]
        best: false
        each:
          panel:
            - &letter {label: Letter, dataset: letters_z, kernel.bandwidth: 1}
            - &mnist {label: MNIST, dataset: mnist_z, kernel.bandwidth: 5, profiles: &once {standard: {trials: 1}}}
            - &miniboone {label: MiniBooNE, dataset: miniboone, kernel.bandwidth: 0.3, profiles: *once}
            - &covertype {label: Covertype, dataset: covertype_z, kernel.bandwidth: 1, profiles: *once}
      - method: double
        sampler: alev
        runs:
          - {each: {panel: [*letter]}}  # these measure the optimal error too
          - {task: shared_sample, best: false, each: {panel: [*mnist, *miniboone, *covertype]}}
  - ${constants.dexter}
