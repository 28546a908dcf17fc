# Wang et al.'s settings for η = 0.9: Table 3's bandwidths, and the one grid that depends on η.
constants:
  eta: 0.9
  mnist: 2.3
  mnist_narrower: 2.1436   # 0.932 times that
  letters: 0.29
  pendigits: 0.073
  cpusmall: 0.057
  mushrooms: 1.14
  dna: 3.345
  cpusmall_columns: [200..550 by 50, 620..900 by 70, 1000..1600 by 150]
