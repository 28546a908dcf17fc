about: "Gittens, Figure 3: three regularised methods, by the coherence of the top eigenvectors"
task: low_rank_draws
dataset: coherent
dataset.sparse: [false, true]
dataset.coherence: [1.0, 17.333333333333332, 33.666666666666664, 50.0]
method: [regularized, regularized_coupling, thresholded]
method.rho: 0.07847599703514614   # λ₁₁
sampler: uniform
rank: 10
columns: [10..490 by 10]
norms: [spectral]
profiles:
  quick: {task.draws: 20}
