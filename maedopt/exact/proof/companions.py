"""What an output's *companions* pay when it moves: the columns that rows of its own tie to it.

A Lagrangian bound prices those rows away, so an output that they hold in a corner seems free to leave it.
But a feasible point costs L + Σ r_j + Σ |y_i|·slack_i. For an output p with its companions and their rows,

    E(p) = min { Σ_companions r_j + Σ_rows |y_i|·slack_i : the rows hold at p }

is convex, and may be added to the output's own reduced cost. For any slope μ it lies over the line
μ·p + min (E − μ·p), and one LP bounds that minimum for all outputs at once.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from maedopt.arrays import Floats, Ints, groups, total
from maedopt.clock import Clock
from maedopt.exact.bounds.lagrangian import Lagrangian
from maedopt.program.rows import OBJECTIVE, Entries, Program, merged, take
from maedopt.solvers import continuous
from maedopt.solvers.certificate import bound_terms
from maedopt.solvers.problem import Subproblem

_LINES_PER_SIDE = 4
_STEEP = 100.0  # times the largest cost: a slope that drives each output to an end of its range


def worth_filtering(program: Program, balance_rows: Ints) -> Ints:
    """The balances, less the islands without a curve that are better left to be another's companions."""
    in_balances, others = _split_entries(program, balance_rows)
    island = _joined(in_balances, program)
    has_curve = np.isin(island[: program.width], island[program.curve_columns])
    beside_one = _count(others.row, has_curve[others.column], program.height) == 1
    companions = others.column[beside_one[others.row] & ~has_curve[others.column]]
    return balance_rows[~np.isin(island[program.width + balance_rows], island[companions])]


class Companions:
    """The outputs are the columns of `filtered_rows`, which are some of the `balance_rows`."""

    def __init__(self, lagrangian: Lagrangian, balance_rows: Ints, filtered_rows: Ints, clock: Clock) -> None:
        self._output, rows = _attached(lagrangian.linearised, balance_rows, filtered_rows)
        self._lines = [np.zeros((2, lagrangian.linearised.width))]  # each a slope and an intercept by output
        if len(rows):
            self._find_lines(lagrangian, rows, clock)

    def costs(self, columns: Ints, x: Floats) -> Floats:
        """The values of one line under E for each of the columns, at that column of x."""
        if len(self._lines) == 1:
            return np.zeros(x.shape)
        slopes, intercepts = np.stack(self._lines, axis=1)[:, :, columns]
        highest = (intercepts + slopes * x.mean(axis=0)).argmax(axis=0), np.arange(len(columns))
        return intercepts[highest] + slopes[highest] * x

    def _find_lines(self, lagrangian: Lagrangian, rows: Ints, clock: Clock) -> None:
        """From each end towards E's lowest point. Each slope is the chord from there to the last point."""
        model, weights = lagrangian.linearised, lagrangian.weights[rows]
        own, width = model.with_rows(rows), model.width
        own = replace(own, linear=take(entries := merged(own.linear), entries.value != 0))
        columns, position = np.unique(own.linear.column, return_inverse=True)
        output, matrix = self._output[columns], own.linear._replace(column=position)
        is_output, row_output = output == columns, np.zeros(len(rows), dtype=np.intp)
        row_output[matrix.row] = output[position]

        # A curved companion's reduced cost counts as zero.
        is_counted = ~is_output & ~lagrangian.priced.nonlinear_columns[columns]
        cost = is_counted * lagrangian.slope[columns]
        cost -= total(position, weights[matrix.row] * matrix.value, len(columns))
        limit = np.where(weights < 0, own.row_lower, np.where(weights > 0, own.row_upper, 0.0))
        constant = total(row_output, weights * limit, width)
        constant -= total(output, np.where(is_counted, lagrangian.minima[columns], 0.0), width)
        box = model.lower[columns], model.upper[columns]
        problem = Subproblem(cost, *box, matrix, own.row_lower, own.row_upper)

        def touch(slope: Floats) -> Floats | None:
            """Add the lines of these slopes, and return the outputs and costs at which they touch."""
            tilted = replace(problem, cost=cost - is_output * slope[columns])
            found = continuous.solve(tilted, clock)
            if found.status != "optimal" or found.x is None or found.duals is None:
                return None
            least = total(np.append(row_output, output), bound_terms(tilted, found.duals), width)
            self._lines.append(np.array([slope, constant + least]))
            return np.array([total(output, factor * found.x, width) for factor in (is_output, cost)])

        if (lowest := touch(np.zeros(width))) is None:
            return
        for side in (-1.0, 1.0):
            slope = total(output, is_output * side * _STEEP * abs(cost).max(), width)
            for _ in range(_LINES_PER_SIDE):
                if (point := touch(slope)) is None:
                    return
                run, rise = point - lowest
                slope = np.divide(rise, run, out=slope.copy(), where=abs(run) > 1e-9)


def _attached(model: Program, balance_rows: Ints, filtered_rows: Ints) -> tuple[Ints, Ints]:
    """For each column, the output that it is or accompanies, else −1; and the rows that tie them."""
    width, (in_balances, others) = model.width, _split_entries(model, balance_rows)
    is_output = np.isin(np.arange(width), in_balances.column[np.isin(in_balances.row, filtered_rows)])
    is_private = ~model.nonlinear_rows & (_count(others.row, is_output[others.column], model.height) <= 1)
    block = _joined(take(others, is_private[others.row]), model)
    outputs, companions, unbounded = (
        _count(block[:width], mask, len(block))
        for mask in (is_output, ~is_output, np.isinf(model.upper - model.lower))
    )
    chosen = np.flatnonzero(is_output & ((outputs == 1) & (companions > 0) & (unbounded == 0))[block[:width]])
    output = np.full(len(block), -1)
    output[block[chosen]] = chosen
    return output[block[:width]], np.flatnonzero(output[block[width:]] >= 0)


def _split_entries(program: Program, balance_rows: Ints) -> tuple[Entries, Entries]:
    """The linear entries of the balances, and those of the other constraints."""
    entries = merged(program.linear)
    entries = take(entries, (entries.value != 0) & (entries.row != OBJECTIVE))
    is_balance = np.isin(entries.row, balance_rows)
    return take(entries, is_balance), take(entries, ~is_balance)


def _joined(entries: Entries, program: Program) -> Ints:
    """A label for each column and then each row, the same for those that the entries connect."""
    return groups(entries.column, program.width + entries.row, program.width + program.height)


def _count(index: Ints, mask: Any, length: int) -> Ints:
    return np.bincount(index[mask], minlength=length)
