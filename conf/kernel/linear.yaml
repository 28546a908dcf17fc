name: linear
about: "⟨x, y⟩"
density: null
