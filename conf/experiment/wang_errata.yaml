about: "Wang et al.: the evidence for the misprints"
trials: 3
runs:
  - {label: formulas, task: wang_formulas, dataset: toy_spectrum, rank: 30, columns: [20]}
  # DNA is 0 or 1, so no scaling is in doubt. The printed exp(−d²/(2γ)) has the bandwidth √γ.
  - {label: printed kernel, task: eta, dataset: dna, kernel.bandwidth: [1.66643, 1.82893]}
  - {label: corrected kernel, task: eta, dataset: dna, kernel.bandwidth: [2.777, 3.345]}
  # Letters in [0, 1] is Letters in [−1, 1] at twice the bandwidth.
  - dataset: letters
    task: eta
    precision: float32
    runs:
      - {label: printed scaling, kernel.bandwidth: [0.31, 0.58]}
      - {label: corrected scaling, kernel.bandwidth: [0.155, 0.29]}
