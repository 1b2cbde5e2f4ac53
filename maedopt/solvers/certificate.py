"""Bounds on a linear problem that take nothing on a solver's word.

For any multipliers y, every x within its box and its rows has

    c·x = y·Ax + (c − A'y)·x ≥ Σ min(y·row_lower, y·row_upper) + Σ min(r·lower, r·upper),   r = c − A'y.

Poor multipliers give a weak bound, never a wrong one. With c = 0, a positive value proves that there is no
such x. Neumaier and Shcherbina (2004), doi:10.1007/s10107-003-0433-3, make an LP's answer safe by such
postprocessing. They also direct the rounding, which is not done here.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from maedopt.arrays import Floats, spread, total
from maedopt.clock import Clock
from maedopt.program.rows import Entries, join
from maedopt.solvers import continuous
from maedopt.solvers.problem import Cones, Solution, Subproblem
from maedopt.tolerances import OWN_TOLERANCE_MW

_DUAL_TOLERANCE = 1e-8
_SHARE_OF_COST = 1e-3
_ROUNDING = 1e-14  # of a sum, relative to its terms


def solve_linear(problem: Subproblem, clock: Clock) -> Solution:
    """The LP's solution, with the bound that its duals prove; "infeasible" only with a proof."""
    found = certified(problem, continuous.solve(problem, clock))
    if found.status == "stopped" and not clock.expired:
        # The duals of the least total violation of the rows are a ray, if that total is above zero.
        least = continuous.solve(_without_cost(problem.loosened()).elastic(1.0), clock)
        found = certified(problem, Solution("infeasible", duals=least.duals))
    return found


def certified(problem: Subproblem, found: Solution) -> Solution:
    """As much of a solver's answer as its duals prove."""
    if found.duals is None:
        return Solution("stopped")
    if found.status != "infeasible":
        return found._replace(bound=float(bound_terms(problem, found.duals).sum()))
    terms = bound_terms(_without_cost(problem.loosened()), found.duals)
    proven = terms.sum() > _ROUNDING * abs(terms).sum()
    return Solution("infeasible", bound=math.inf) if proven else Solution("stopped")


def certified_in_cones(problem: Subproblem, cones: Cones, found: Solution) -> float:
    """The bound that the duals prove, with the cones' after the rows'. The Hessian must be diagonal.

    A dual z that lies in its cone has z·u ≥ 0 for every u in that cone, and a parabola lies above its
    tangents. So these give a linear relaxation. +inf holds even within the checker's tolerance.
    """
    if found.duals is None or found.x is None or not np.isfinite(np.append(found.duals, found.x)).all():
        return -math.inf
    height, count = len(problem.row_lower), len(cones.sizes)
    (cone, place), z = spread(cones.sizes), found.duals[height:]
    prices = np.maximum(z[place == 0], np.sqrt(total(cone, (place > 0) * z**2, count)))
    normal = np.where(place == 0, 1.0, z / np.where(prices > 0, prices, 1.0)[cone])
    row, column, value = cones.matrix
    linear = replace(
        problem,
        matrix=join(problem.matrix, Entries(height + cone[row], column, normal[row] * value)),
        row_lower=np.append(problem.row_lower, -total(cone, normal * cones.constant, count)),
        row_upper=np.append(problem.row_upper, np.full(count, np.inf)),
        row_slack=OWN_TOLERANCE_MW,
    )
    duals = np.append(found.duals[:height], prices)
    if found.status == "infeasible":
        lower, upper = linear.lower - OWN_TOLERANCE_MW, linear.upper + OWN_TOLERANCE_MW
        linear = replace(_without_cost(linear), lower=lower, upper=upper)
        return certified(linear, found._replace(duals=_bounding_duals(linear, duals))).bound
    slopes = np.zeros(len(found.x))
    if problem.hessian is not None:
        slopes = total(problem.hessian.row, problem.hessian.value, len(slopes)) * found.x
    linear = replace(linear, cost=linear.cost + slopes)
    return float(bound_terms(linear, _bounding_duals(linear, duals)).sum() - slopes @ found.x / 2)


def _bounding_duals(problem: Subproblem, duals: Floats) -> Floats:
    """With zeros in the rows of each column that would take the bound to −inf.

    Two unlimited columns that offset each other, like reactive outputs at one bus, need their row's dual to
    be exactly zero, and an interior-point solver only comes near it.
    """
    is_unbounded = np.isinf(bound_terms(problem, duals)[len(duals) :])
    row, column, _ = problem.matrix
    return np.where(np.isin(np.arange(len(duals)), row[is_unbounded[column]]), 0.0, duals)


def is_rounding(reduced_costs: Floats, own_costs: Floats, priced: Floats, largest_dual: float) -> Any:
    """The reduced costs that are a solver's zero. `priced` is the size of all that cancels in each.

    A column without a bound has no box to take a minimum over, so this is the one place where a bound leans
    on a tolerance. A column's own cost is never taken for noise, however small it is.
    """
    return abs(reduced_costs) <= _DUAL_TOLERANCE * (priced + (own_costs == 0) * largest_dual)


def _without_cost(problem: Subproblem) -> Subproblem:
    return replace(problem, cost=np.zeros(len(problem.cost)))


def bound_terms(problem: Subproblem, duals: Floats) -> Floats:
    """The terms of the bound: one for each row, and then one for each column."""
    limit = np.where(duals > 0, problem.row_lower, problem.row_upper)
    duals = np.where(np.isfinite(limit), duals, 0.0)
    row, column, value = problem.matrix
    priced, width = value * duals[row], len(problem.cost)
    reduced = problem.cost - total(column, priced, width)
    best = np.where(reduced > 0, problem.lower, problem.upper)
    if (unbounded := np.isinf(best)).any():
        size = total(column, abs(priced), width)
        # Rows can pass one unbounded column's cost on to another, so a vast dual must not excuse that much.
        costs = abs(problem.cost[np.isinf(problem.upper - problem.lower) & (problem.cost != 0)])
        largest = min(
            abs(duals).max(initial=0.0), costs.min(initial=np.inf) * _SHARE_OF_COST / _DUAL_TOLERANCE
        )
        reduced[unbounded & is_rounding(reduced, problem.cost, size, largest)] = 0.0
    factors, ends = np.concatenate([duals, reduced]), np.concatenate([limit, best])
    return factors * np.where(factors != 0, ends, 0.0)
