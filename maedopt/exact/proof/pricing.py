"""Prices for a non-convex program: the duals of the LP over its convex envelopes.

    minimise Σ_j vex f_j(x_j)  subject to the rows,

where vex f is the convex envelope of f's underestimator. As the mesh is refined, this LP's duals approach
those with the highest Lagrangian bound. On that bound see Geoffrion (1974), doi:10.1007/BFb0120690.
"""

import math
from typing import NamedTuple

import numpy as np

from maedopt.arrays import Floats
from maedopt.exact.proof import merit_order
from maedopt.exact.proof.mesh import Mesh
from maedopt.exact.proof.relaxation import Relaxation
from maedopt.exact.proof.search import Search
from maedopt.local.descent import feasible_point
from maedopt.program.rows import OBJECTIVE
from maedopt.solvers.certificate import solve_linear

_ROUNDS = 4  # any prices give valid bounds, so rough ones will do
_MOST_ROUNDS = 12  # while smooth costs still err, as a wide range makes them
_MAX_ATTEMPTS = 30
_MANY_INTERVALS = 500


class Prices(NamedTuple):
    duals: Floats  # of the separable program's rows
    x: Floats


def find_prices(search: Search) -> Prices:
    """Solve the LP, take its bound, and try its answer as a dispatch. The prices are zero if it fails."""
    if search.domain.size >= _MANY_INTERVALS and (found := merit_order.solve(search)):
        return _taken(search, found.duals, found.x)
    prices = _solve_envelopes(search)
    return _solve_envelopes(search) if not search.finished and search.orient(prices.duals) else prices


def _taken(search: Search, duals: Floats, x: Floats) -> Prices:
    search.update_incumbent(feasible_point(search.program, x))  # a first dispatch, before any slow step
    search.take_prices(duals, x)
    search.note("merit order")
    if not search.finished:
        search.try_from(x)
    search.orient(duals)
    search.note("prices")
    return Prices(np.append(duals, np.zeros(search.separable.height - len(duals))), x)


def _solve_envelopes(search: Search) -> Prices:
    program = search.separable
    prices = Prices(np.zeros(program.height), np.clip(0.0, program.lower, program.upper))
    mesh = Mesh(search, search.domain, prices.duals)
    mesh.subdivide(1e-9, convex_parts=4)
    value, rounds = -math.inf, 0
    for _ in range(_MAX_ATTEMPTS):
        relaxation = mesh.relaxation()
        found = solve_linear(relaxation.problem, search.clock)
        if found.status == "infeasible":
            search.raise_bound(math.inf)
            return prices
        if found.x is None or found.duals is None:
            if search.clock.expired or not mesh.widen():
                break
            continue
        prices = Prices(relaxation.duals(found.duals), relaxation.point(found.x))
        previous, value, rounds = value, float(relaxation.to_objective(found.bound)), rounds + 1
        search.raise_bound(value)
        is_rough = (
            rounds < _MOST_ROUNDS and _smooth_error(search, relaxation, found.x) > 10 * search.tolerance
        )
        converged = (rounds >= _ROUNDS and not is_rough) or value - previous < 10 * search.tolerance
        if converged or not mesh.refine(relaxation, found.x, search.tolerance / 10, branch=False):
            break
    if rounds:
        search.try_from(prices.x)
        search.take_prices(prices.duals, prices.x)
    search.note("prices")
    return prices


def _smooth_error(search: Search, relaxation: Relaxation, solution: Floats) -> float:
    """By how much the LP underestimates the cost of the columns without a curve."""
    row, column, shortfall = relaxation.shortfalls(solution, 1)
    return float(shortfall[(row == OBJECTIVE) & ~np.isin(column, search.program.curve_columns)].sum())
