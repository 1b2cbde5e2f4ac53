"""Solve a case with mealpy's whale optimiser, and have the answer checked.

mealpy holds numpy at 1.26, so give it an environment of its own:

    pip install mealpy .
    python heuristics/with_mealpy.py
"""

from mealpy import WOA, FloatVar

import maedopt
from maedopt.heuristics import Objective

if __name__ == "__main__":
    case = maedopt.load("two-area6")
    objective = Objective(case)
    bounds = FloatVar(lb=objective.lower, ub=objective.upper)
    problem = {"obj_func": objective, "bounds": bounds, "minmax": "min", "log_to": None}
    found = WOA.OriginalWOA(epoch=60, pop_size=30).solve(problem, seed=1)
    verdict = maedopt.check(case, objective.dispatch(found.solution))
    print(f"feasible: {verdict.feasible}, cost {verdict.cost:.4f}, gap {verdict.gap:.1e}")
