name: laplace
about: "exp(−‖x − y‖₁/b)"
eta: 0.5
bandwidth: null   # a number, or variance; it overrides eta
density: null
