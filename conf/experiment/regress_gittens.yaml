about: "Published points of Gittens' Figure 3: dense eigenvectors, μ = 1"
dataset: coherent
dataset.coherence: 1.0
method: [regularized, regularized_coupling, thresholded]
method.rho: 0.07847599703514614   # λ₁₁
sampler: uniform
rank: 10
columns: [100, 200]
trials: 10
norms: [spectral]
