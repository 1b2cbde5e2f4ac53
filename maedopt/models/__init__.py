"""The one Pyomo formulation (`builder`), and the numeric form that solvers derive from it (`compiler`)."""
