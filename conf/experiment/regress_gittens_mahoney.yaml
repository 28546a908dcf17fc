about: "Published points of Gittens and Mahoney's Figure 1: Abalone, σ = 1"
dataset: abalone_gm
kernel.bandwidth: 0.7071067811865476
method: standard
sampler: [uniform, srft, gaussian, leverage, leverage_power, leverage_frobenius, leverage_spectral]
rank: 20
columns: [56, 103]
trials: 3
norms: [frobenius, trace]
