"""Which solver takes a linear or quadratic problem."""

import numpy as np

from maedopt.clock import Clock
from maedopt.solvers import highs, interior
from maedopt.solvers.problem import Solution, Subproblem

LARGE_QP_COLUMNS = 1_200  # beyond this an interior-point method is quicker than HiGHS's active set
LARGE_LP_ROWS = 500


def solve(problem: Subproblem, clock: Clock) -> Solution:
    """A solver's answer, using the rows' slack only if there is none without."""
    if problem.hessian is None and len(problem.row_lower) > LARGE_LP_ROWS:
        # Where a large network is infeasible, its free angles stall each simplex method in turn.
        # One without costs is asked in order to learn that, so there the ray is sought first.
        if problem.cost.any() and (found := highs.solve_once(problem, clock)).status == "optimal":
            return found
        if not clock.expired and (ray := interior.find_ray(problem.loosened(), clock)).status == "infeasible":
            return ray
    found = _solve_exactly(problem, clock)
    if found.status == "infeasible" and np.any(problem.row_slack):
        return _solve_exactly(problem.loosened(), clock)
    return found


def _solve_exactly(problem: Subproblem, clock: Clock) -> Solution:
    """HiGHS first, as its answers lie exactly on their bounds; Clarabel where it is slow or gives up."""
    if problem.hessian is None or len(problem.cost) <= LARGE_QP_COLUMNS:
        found = highs.solve(problem, clock)
        if found.status != "stopped" or clock.expired:
            return found
    return interior.solve(problem, clock)
