"""mealpy's and pymoo's DE and PSO, with maedopt's own repair and cost: CASE POPULATION EVALUATIONS.

pymoo scores a whole population in one call. mealpy can only score one position at a time.
"""

import json
import sys
import time

import mealpy
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import maedopt
from maedopt.heuristics import Objective


def with_mealpy(algorithm, objective, population, evaluations):
    bounds = mealpy.FloatVar(lb=objective.lower, ub=objective.upper)
    problem = {"obj_func": objective, "bounds": bounds, "minmax": "min", "log_to": None}
    return (
        algorithm(epoch=evaluations // population - 1, pop_size=population)
        .solve(problem, seed=1)
        .target.fitness
    )


def with_pymoo(algorithm, objective, population, evaluations):
    class Dispatch(Problem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = objective(x)

    problem = Dispatch(n_var=len(objective.lower), xl=objective.lower, xu=objective.upper)
    return minimize(problem, algorithm(pop_size=population), ("n_eval", evaluations), seed=1).F[0]


RUNS = {
    "mealpy DE": (with_mealpy, mealpy.DE.OriginalDE),
    "mealpy PSO": (with_mealpy, mealpy.PSO.OriginalPSO),
    "pymoo DE": (with_pymoo, DE),
    "pymoo PSO": (with_pymoo, PSO),
}

if __name__ == "__main__":
    objective, figures = Objective(maedopt.load(sys.argv[1])), {}
    for name, (run, algorithm) in RUNS.items():
        start = time.perf_counter()
        cost = run(algorithm, objective, int(sys.argv[2]), int(sys.argv[3]))
        figures[name] = {"cost": float(cost), "seconds": time.perf_counter() - start}
    print(json.dumps(figures))
