"""Solve a case with scipy's differential evolution, and have the answer checked.

python heuristics/with_scipy.py
maedopt compare two-area6 --methods de,heuristics/with_scipy.py:scipy_de --trials 5
"""

import numpy as np
from scipy.optimize import differential_evolution

import maedopt
from maedopt.heuristics import Objective

SETTINGS = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 0}


def scipy_de(run):
    """scipy's differential evolution as a method for `solve` and `compare`, on their seed and budget."""
    bounds = np.column_stack([run.lower, run.upper])
    differential_evolution(
        lambda x: run.objective(x.T), bounds, seed=run.random, maxiter=run.budget, **SETTINGS
    )


if __name__ == "__main__":
    case = maedopt.load("two-area6")
    objective = Objective(case)
    # scipy passes a column per point, and the objective takes a row per point.
    found = differential_evolution(lambda x: objective(x.T), objective.bounds, seed=1, maxiter=50, **SETTINGS)
    verdict = maedopt.check(case, objective.dispatch(found.x))
    print(f"feasible: {verdict.feasible}, cost {verdict.cost:.4f}, gap {verdict.gap:.1e}")
