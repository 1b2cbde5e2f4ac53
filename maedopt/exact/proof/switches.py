"""Columns that a binary switches off: least·z ≤ x ≤ most·z, found by the shape of those rows."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from maedopt.arrays import Floats, Ints, members
from maedopt.exact.bounds.intervals import Intervals
from maedopt.program.rows import Entries, Program, join, merged, take
from maedopt.solvers.problem import Subproblem


class Switches(NamedTuple):
    """Sorted by column."""

    column: Ints
    binary: Ints
    least: Floats  # of the column, where its binary is 1

    def take(self, chosen: Any) -> "Switches":
        return Switches(*(field[chosen] for field in self))

    def narrowed(self, domain: Intervals) -> Intervals:
        """The domain without what lies between 0 and a column's least value."""
        if not len(self.column):
            return domain
        at = np.searchsorted(self.column, domain.column).clip(max=len(self.column) - 1)
        least = np.where(self.column[at] == domain.column, self.least[at], 0.0)
        off = domain.take((least > 0) & (domain.low == 0))
        on = domain._replace(low=np.where(least > 0, np.clip(least, domain.low, domain.high), domain.low))
        on = on.take((least == 0) | (domain.high >= least * (1 - 1e-9)))
        narrowed = off._replace(high=off.low).joined(on)
        return narrowed.joined(
            domain.take(~np.isin(domain.column, narrowed.column))
        )  # the rows rule these out


def switches_of(program: Program) -> Switches:
    """Those that are curved or have a least value. The others gain nothing from being known."""
    row, column, value = program.linear
    is_pair = ~program.nonlinear_rows & (np.bincount(row, minlength=program.height) == 2)
    entries = np.flatnonzero(is_pair[row])
    x_at, z_at = entries[np.lexsort((program.integer[column[entries]], row[entries]))].reshape(-1, 2).T
    x, z, rows = column[x_at], column[z_at], row[x_at]
    is_binary = program.integer & (program.lower >= 0) & (program.upper <= 1)
    fits = is_binary[z] & ~program.integer[x] & (program.lower[x] == 0) & np.isfinite(program.upper[x])
    has_zero = np.array([program.row_lower[rows] == 0, program.row_upper[rows] == 0]) & fits
    is_floor, is_cap = np.where(value[x_at] > 0, has_zero, has_zero[::-1]) & (value[x_at] != 0)

    binary, least = np.full(program.width, -1), np.zeros(program.width)
    binary[x[is_cap]] = z[is_cap]
    is_floor &= binary[x] == z
    np.maximum.at(least, x[is_floor], -value[z_at[is_floor]] / value[x_at[is_floor]])
    switched = np.flatnonzero((binary >= 0) & (program.nonlinear_columns | (least > 0)))
    return Switches(switched, binary[switched], least[switched])


def with_capacity_rows(problem: Subproblem, switches: Switches) -> Subproblem:
    """Subtract a balance from each inequality that holds its switched columns in the same proportions.

    The problem stays the same. But a reserve then reads Σ pmax·z ≥ demand + reserve, a knapsack, from which
    HiGHS derives far stronger cuts.
    """
    matrix, is_equation = merged(problem.matrix), problem.row_lower == problem.row_upper
    outputs = take(matrix, np.isin(matrix.column, switches.column) & (matrix.value != 0))
    counts = np.bincount(outputs.row, minlength=len(is_equation))
    balances = take(outputs, is_equation[outputs.row] & (counts[outputs.row] > 2))
    balance, weight = np.full(len(problem.cost), -1), np.ones(len(problem.cost))
    balance[balances.column], weight[balances.column] = balances.row, balances.value
    row, column, value = take(outputs, ~is_equation[outputs.row] & (counts[outputs.row] > 2))
    added, shift = [matrix], np.zeros(len(is_equation))
    for at in members(row * (len(counts) + 1) + balance[column] + 1):
        target, source, ratios = row[at[0]], balance[column[at[0]]], value[at] / weight[column[at]]
        if source >= 0 and len(at) == counts[source] and (ratios == ratios[0]).all():
            terms = take(matrix, matrix.row == source)
            added.append(Entries(np.full(len(terms.row), target), terms.column, -ratios[0] * terms.value))
            shift[target] -= ratios[0] * problem.row_lower[source]
    lower, upper = problem.row_lower + shift, problem.row_upper + shift
    return replace(problem, matrix=join(*added), row_lower=lower, row_upper=upper)
