about: "Published points of Lim et al.'s Figure 6: Abalone, σ = 1"
dataset: abalone_z
kernel.bandwidth: 1
method: one_shot
rank: 20
columns: [31, 61]
trials: 4
norms: [frobenius]
runs:
  - {method: [truncated, one_shot], sampler: uniform}
  - {sampler: [adaptive_partial, leverage, near_optimal]}
  - {sampler: [kmeans, kernel_kmeans], sampler.start: uniform}
  - {method: double, sampler: caps, sampler.span: 0.1n, sampler.inner: 0.02n}
