defaults:
  - leaderboard@_here_
  - _self_
about: "The leaderboard on Wang et al.'s 14 matrices"
options: {suite: large}
