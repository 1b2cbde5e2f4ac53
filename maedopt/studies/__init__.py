"""Studies made of many solves: trials and statistics, Pareto fronts, sweeps, the papers' experiments."""
