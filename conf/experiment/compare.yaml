about: "Which method, and how many columns, for your data: dataset=file dataset.path=my.csv"
hooks: nysbench.harness.compare   # it draws up the shortlist, for the data's size and kind
options:
  error: null    # the relative Frobenius error to reach, such as 0.01
  memory: null   # the most that the approximation may take, such as 100MB
task: compare
trials: 1
norms: [frobenius]
best: false
