# Wang et al.'s settings for η = 0.5: Table 3's bandwidths, and the one grid that depends on η.
constants:
  eta: 0.5
  mnist: 1.5
  mnist_narrower: 1.398   # 0.932 times that
  letters: 0.155
  pendigits: 0.045
  cpusmall: 0.031
  mushrooms: 0.85
  dna: 2.777
  cpusmall_columns: [200..500 by 30, 550..900 by 50, 1000..1600 by 100]
