name: polynomial
about: "(scale·⟨x, y⟩ + offset)^degree"
density: null
degree: 3
offset: 1.0
scale: 1.0
