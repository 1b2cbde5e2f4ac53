"""Solve a case with pymoo's genetic algorithm, and have the answer checked.

pip install pymoo
python heuristics/with_pymoo.py
"""

from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.optimize import minimize

import maedopt
from maedopt.heuristics import Objective


class DispatchProblem(Problem):
    """The cost is pymoo's objective, and the violation its one constraint."""

    def __init__(self, objective):
        super().__init__(n_var=len(objective.lower), n_ieq_constr=1, xl=objective.lower, xu=objective.upper)
        self.objective = objective

    def _evaluate(self, x, out, *args, **kwargs):
        scored = self.objective.evaluate(x)
        out["F"], out["G"] = scored.objective, scored.violation


class DispatchRepair(Repair):
    """Lets the population inherit the repaired positions."""

    def _do(self, problem, x, **kwargs):
        return problem.objective.repair(x)


if __name__ == "__main__":
    case = maedopt.load("two-area6")
    objective = Objective(case)
    algorithm = GA(pop_size=50, repair=DispatchRepair())
    found = minimize(DispatchProblem(objective), algorithm, ("n_gen", 40), seed=1)
    verdict = maedopt.check(case, objective.dispatch(found.X))
    print(f"feasible: {verdict.feasible}, cost {verdict.cost:.4f}, gap {verdict.gap:.1e}")
