"""Clarabel: for cones, and for quadratic problems that are too large for HiGHS's active set, or stall it."""

from dataclasses import replace
from typing import Any

import clarabel
import numpy as np

from maedopt.arrays import Floats
from maedopt.clock import Clock
from maedopt.program.rows import Entries, join, table, take
from maedopt.solvers.problem import ColumnMatrix, Cones, Solution, Subproblem

_TOLERANCE = 1e-12  # aimed for; the looser "reduced" tolerances are what must be met
_QP_SETTINGS = {
    **dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), _TOLERANCE),
    **dict.fromkeys(("reduced_tol_gap_abs", "reduced_tol_gap_rel", "reduced_tol_feas"), 1e-8),
}
# A network's many equations leave the last steps nearly singular, and rounding decides whether they break
# down. More regularisation then gets through, and more refinement takes its error out again.
_THOROUGH = {"iterative_refinement_max_iter": 50, "iterative_refinement_stop_ratio": 1.2}
_ATTEMPTS = ({}, *({"static_regularization_constant": size, **_THOROUGH} for size in (1e-7, 1e-6)))
_NO_CONES = Cones(table(Entries, []), np.zeros(0), np.zeros(0, dtype=np.intp))


def solve(problem: Subproblem, clock: Clock) -> Solution:
    for settings in _ATTEMPTS:
        found = _solve(problem, _NO_CONES, clock, _QP_SETTINGS | settings)
        if found.status != "stopped" or clock.expired:
            break
    return found if found.status == "optimal" else Solution(found.status)


def find_ray(problem: Subproblem, clock: Clock) -> Solution:
    """Duals by which Clarabel holds the problem infeasible, if it does."""
    found = _solve(replace(problem, cost=np.zeros(len(problem.cost))), _NO_CONES, clock, {})
    return Solution("infeasible", duals=found.duals) if found.status == "infeasible" else Solution("stopped")


def solve_in_cones(problem: Subproblem, cones: Cones, units: Floats, clock: Clock) -> Solution:
    """Wherever Clarabel stops: its point, and the rows' duals followed by the cones'.

    It is given the columns in these units, and costs of at most 1. No row is scaled down by more than the
    largest unit, or the tolerance would hide much of the flow on a short line.
    """
    row, column, value = problem.matrix
    row_units = np.zeros(len(problem.row_lower))
    np.maximum.at(row_units, row, abs(value) * units[column])
    row_units = np.where(row_units > 0, np.minimum(row_units, units.max()), 1.0)
    hessian = problem.hessian or table(Entries, [])
    curvature = hessian.value * units[hessian.row] * units[hessian.column]
    money = abs(np.append(problem.cost * units, curvature)).max() or 1.0
    scaled = Subproblem(
        problem.cost * units / money,
        problem.lower / units,
        problem.upper / units,
        Entries(row, column, value * units[column] / row_units[row]),
        problem.row_lower / row_units,
        problem.row_upper / row_units,
        hessian._replace(value=curvature / money),
    )
    matrix = cones.matrix._replace(value=cones.matrix.value * units[cones.matrix.column])
    status, x, duals, _ = _solve(scaled, cones._replace(matrix=matrix), clock, {})
    assert x is not None and duals is not None
    return Solution(status, x * units, duals * money / np.append(row_units, np.ones(len(cones.constant))))


def _solve(problem: Subproblem, cones: Cones, clock: Clock, options: dict[str, Any]) -> Solution:
    width, height = len(problem.cost), len(problem.row_lower)
    columns = np.arange(width)
    rows = join(problem.matrix, Entries(height + columns, columns, np.ones(width)))  # bounds become rows
    lower = np.concatenate([problem.row_lower, problem.lower])
    upper = np.concatenate([problem.row_upper, problem.upper])
    equal = np.flatnonzero(lower == upper)
    below = np.flatnonzero(np.isfinite(upper) & (lower != upper))
    above = np.flatnonzero(np.isfinite(lower) & (lower != upper))
    parts, count = [], 0
    for chosen, sign in ((equal, 1.0), (below, 1.0), (above, -1.0)):
        row, column, value = take(rows, np.isin(rows.row, chosen))
        parts.append(Entries(count + np.searchsorted(chosen, row), column, sign * value))
        count += len(chosen)
    parts.append(Entries(count + cones.matrix.row, cones.matrix.column, -cones.matrix.value))
    hessian = problem.hessian
    upper_triangle = None if hessian is None else Entries(hessian.column, hessian.row, hessian.value)

    settings = clarabel.DefaultSettings()
    for name, setting in {"verbose": False, **options}.items():
        setattr(settings, name, setting)
    solver = clarabel.DefaultSolver(
        ColumnMatrix.of(upper_triangle, width, width),
        problem.cost,
        ColumnMatrix.of(join(*parts), count + len(cones.constant), width),
        np.concatenate([upper[equal], upper[below], -lower[above], cones.constant]),
        [
            clarabel.ZeroConeT(len(equal)),
            clarabel.NonnegativeConeT(len(below) + len(above)),
            *map(clarabel.SecondOrderConeT, cones.sizes.tolist()),
        ],
        settings,
    )
    solver.set_termination_callback(lambda _: clock.expired)
    found, statuses = solver.solve(), clarabel.SolverStatus
    z, signs = np.array(found.z), np.repeat([-1.0, 1.0], [len(equal) + len(below), len(above)])
    duals = np.bincount(np.concatenate([equal, below, above]), signs * z[:count], height + width)
    answer = np.array(found.x), np.append(duals[:height], z[count:])
    if found.status in (statuses.Solved, statuses.AlmostSolved):
        return Solution("optimal", *answer)
    return Solution("infeasible" if found.status == statuses.PrimalInfeasible else "stopped", *answer)
