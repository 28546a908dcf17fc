name: matern
about: "Matérn, of smoothness nu and length scale b"
eta: 0.5
bandwidth: null   # a number, or variance; it overrides eta
density: null
nu: 1.5
