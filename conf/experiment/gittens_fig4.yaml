about: "Gittens, Figure 4: the error against the regularisation ρ, where W is ill-conditioned"
dataset: ill_conditioned
sampler: uniform
rank: 20
columns: 200
trials: 60
norms: [spectral]
runs:
  - method: [pinv, standard]
  - task: [explicit_inverse, errors]
    method: [regularized, regularized_coupling, thresholded]
    # 15 values, evenly spaced in the logarithm
    method.rho: [
      1.0e-15, 5.179e-15, 2.683e-14, 1.389e-13, 7.197e-13, 3.728e-12, 1.931e-11, 1.0e-10,
      5.179e-10, 2.683e-9, 1.389e-8, 7.197e-8, 3.728e-7, 1.931e-6, 1.0e-5,
    ]
