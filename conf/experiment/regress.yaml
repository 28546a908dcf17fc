about: "The curves that `make regress` recomputes and checks"
include: [regress_catalogue, regress_wang, regress_gittens_mahoney, regress_gittens, regress_lim]
