"""Which solver takes a linear or quadratic problem."""

import numpy as np

from maedopt.clock import Clock
from maedopt.solvers import highs, interior
from maedopt.solvers.problem import Solution, Subproblem

LARGE_QP_COLUMNS = 1_200  # beyond this an interior-point method is quicker than HiGHS's active set
LARGE_LP_ROWS = 500
_STEPS_PER_ROW = 3  # the simplex method seldom needs more, unless it has stalled


def solve(problem: Subproblem, clock: Clock) -> Solution:
    """A solver's answer, using the rows' slack only if there is none without."""
    is_large_lp = problem.hessian is None and len(problem.row_lower) > LARGE_LP_ROWS
    if is_large_lp and (found := _solve_large_lp(problem, clock)).status != "stopped":
        return found
    found = _solve_exactly(problem, clock)
    if found.status == "infeasible" and np.any(problem.row_slack):
        return _solve_exactly(problem.loosened(), clock)
    return found


def _solve_large_lp(problem: Subproblem, clock: Clock) -> Solution:
    """The simplex method stalls on an infeasible network's free angles, and on the ties among many copies.

    A problem without costs is asked in order to learn whether it is feasible, so there a ray is sought first.
    """
    has_costs, steps = problem.cost.any(), _STEPS_PER_ROW * len(problem.row_lower)
    if has_costs:
        found = highs.solve_once(problem, clock, simplex_iteration_limit=steps)
        if found.status == "optimal":
            return found
    if not clock.expired and (ray := interior.find_ray(problem.loosened(), clock)).status == "infeasible":
        return ray
    if has_costs and found.status == "stopped" and not clock.expired:
        found = highs.solve_once(problem, clock, solver="ipm")
        if found.status == "optimal":
            return found
    return Solution("stopped")


def _solve_exactly(problem: Subproblem, clock: Clock) -> Solution:
    """HiGHS first, as its answers lie exactly on their bounds; Clarabel where it is slow or gives up."""
    if problem.hessian is None or len(problem.cost) <= LARGE_QP_COLUMNS:
        found = highs.solve(problem, clock)
        if found.status != "stopped" or clock.expired:
            return found
    return interior.solve(problem, clock)
