about: "Pourkamali-Anaraki and Becker, Table I: the sizes of the data sets"
task: shape
dataset: [pendigits_raw, satimage, w6a, e2006]
profiles: {quick: {dataset.subsample: null}}
