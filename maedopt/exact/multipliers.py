"""Duals and reduced costs at a point that is known to be a local optimum, and rays along which none is."""

from dataclasses import replace

import numpy as np

from maedopt.arrays import Floats, Ints, total
from maedopt.clock import Clock
from maedopt.exact.presolve.preparation import presolved
from maedopt.local.stretch import smoothed
from maedopt.program.formulas import segment_at
from maedopt.program.rows import OBJECTIVE, Program, take
from maedopt.solvers import highs
from maedopt.solvers.problem import Subproblem

_ACTIVE = 1e-6  # in scaled units
_STATIONARY = 1e-5  # the gain that a unit step may still promise, relative to the slopes
_LOOSER = 1e-4  # these two are small beside a unit step, and the first outweighs the second
_MORE_DEMAND = 1e-6


def duals_at(program: Program, x: Floats, clock: Clock, demand_rows: Ints | None = None) -> Floats | None:
    """The duals of the LP over the steps that keep the binding limits, with the integers held.

    Held integers often leave a whole ray of duals. With `demand_rows`, `_nudged` chooses among them.
    """
    scaled, scaling = presolved(program, np.zeros(0, dtype=np.intp))
    x = x / scaling.column_units
    smooth = smoothed(scaled.with_integers_held(x), x)
    if smooth is None:
        return None
    model, x = smooth.program, smooth.start
    values, slopes = model.values(x), model.jacobian(x)
    cost = total(slopes.column, slopes.value * (slopes.row == OBJECTIVE), model.width)
    lower, upper = (
        np.where(x - model.lower <= _ACTIVE, 0.0, -1.0),
        np.where(model.upper - x <= _ACTIVE, 0.0, 1.0),
    )
    row_lower = np.where(values - model.row_lower <= _ACTIVE, 0.0, -np.inf)
    row_upper = np.where(model.row_upper - values <= _ACTIVE, 0.0, np.inf)
    steps = Subproblem(cost, lower, upper, slopes, row_lower, row_upper)
    found = highs.solve(steps, clock)
    if found.x is None or found.duals is None or cost @ found.x < -_STATIONARY * (1 + abs(cost).sum()):
        return None
    chosen = None if demand_rows is None else highs.solve(_nudged(steps, demand_rows, clock), clock).duals
    return scaling.original_duals((found.duals if chosen is None else chosen)[: program.height])


def _nudged(steps: Subproblem, demand_rows: Ints, clock: Clock) -> Subproblem:
    """Its duals price one more MW of each demand, or the last MW where no more can be served. A limit on
    several columns, such as a reserve, is priced at what loosening it would save."""
    row, column, value = steps.matrix
    moves = (steps.lower < steps.upper)[column] & (value != 0)
    is_shared = (total(row, moves, len(steps.row_lower)) > 1) & (steps.row_lower < steps.row_upper)
    lower, upper = steps.row_lower - _LOOSER * is_shared, steps.row_upper + _LOOSER * is_shared
    rows = demand_rows[lower[demand_rows] == upper[demand_rows]]
    for direction in (1, -1):
        lower[rows], upper[rows] = sorted((0.0, direction * _MORE_DEMAND))
        supply = total(column, value * np.isin(row, rows), len(steps.cost))
        step = highs.solve(
            replace(steps, cost=-direction * supply, row_lower=lower, row_upper=upper), clock
        ).x
        served = np.zeros(len(rows)) if step is None else total(row, value * step[column], len(lower))[rows]
        served[abs(served) < _MORE_DEMAND / 100] = 0.0
        lower[rows] = upper[rows] = served / 2  # halfway, so that each could still move both ways
        rows = rows[served == 0]
    return replace(steps, row_lower=lower, row_upper=upper)


def reduced_costs(program: Program, x: Floats, duals: Floats) -> Floats:
    """d(objective)/d(the bound that each column is at); zero for a column between its bounds."""
    weights = -duals
    weights[OBJECTIVE] = 1.0
    slopes = program.jacobian(x)
    reduced = total(slopes.column, slopes.value * weights[slopes.row], program.width)
    near = _ACTIVE * np.maximum(abs(x), 1.0)
    inwards = np.where(x - program.lower <= near, near, np.where(program.upper - x <= near, -near, 0.0))
    for row, column, weight in zip(*take(program.uses, inwards[program.uses.column] != 0), strict=True):
        curve, step = program.curves[column], inwards[column]
        segment = curve[segment_at(curve, x[column] + step)]
        reduced[column] += (
            weights[row] * weight * (segment.at(x[column] + step) - segment.at(x[column])) / step
        )
    return np.where(inwards != 0, reduced, 0.0)


def has_falling_ray(program: Program, clock: Clock) -> bool:
    """Whether, from any feasible point, the linear columns can lower the objective without end."""
    row, column, value = program.linear
    cost = total(column, value * (row == OBJECTIVE), program.width)
    is_free = ~program.nonlinear_columns
    lower, upper = (
        np.where(is_free & np.isinf(side), np.sign(side), 0.0) for side in (program.lower, program.upper)
    )
    row_lower, row_upper = (
        np.where(np.isinf(side), side, 0.0) for side in (program.row_lower, program.row_upper)
    )
    ray = highs.solve(Subproblem(cost, lower, upper, program.linear, row_lower, row_upper), clock).x
    if ray is None:
        return False
    change, size = (
        total(row, value * ray[column], program.height),
        total(row, abs(value * ray[column]), program.height),
    )
    holds = np.maximum(row_lower - change, change - row_upper) <= 1e-12 * size
    return bool(holds.all() and change[OBJECTIVE] < -1e-9 * size[OBJECTIVE])
