"""The members' outputs cut into cells of one width, each with a lower bound on its reduced cost."""

from typing import NamedTuple

import numpy as np

from maedopt.arrays import Floats, Ints, members, spread
from maedopt.exact.bounds.intervals import Intervals
from maedopt.exact.bounds.lagrangian import Lagrangian
from maedopt.exact.proof.companions import Companions
from maedopt.exact.proof.filter.coupling import Coupling
from maedopt.exact.proof.search import Abandoned

MAX_CELLS = 3_000_000

Costs = dict[int, Floats]  # by column: a value for each of its cells


class ColumnCells(NamedTuple):
    """The cells in which a column can still lie. In cell k, coefficient·x is within
    origin + number[k]·width + [0, slack]."""

    origin: float
    slack: float
    number: Ints
    cost: Floats
    low: Floats
    high: Floats
    place: Floats  # about where in the cell its cost is least


class Cells:
    def __init__(
        self,
        lagrangian: Lagrangian,
        coupling: Coupling,
        domain: Intervals,
        width: float,
        companions: Companions | None = None,
    ) -> None:
        self.width = width
        self._parts, index, origin, top = _cut(domain, coupling.coefficient, width)
        self._cost, place = lagrangian.reduced_costs(self._parts)
        if companions is not None:
            ends = np.array([self._parts.low, self._parts.high])
            self._cost += np.maximum(companions.costs(self._parts.column, ends).min(axis=0), 0.0)

        # A cell may hold parts of several pieces, and takes the cost of the cheapest.
        order = np.lexsort((self._cost, index, self._parts.column))
        column = self._parts.column[order]
        opens = np.append(True, (column[1:] != column[:-1]) | (index[order][1:] != index[order][:-1]))
        starts = np.flatnonzero(opens)
        self._cell = np.empty(len(order), dtype=np.intp)
        self._cell[order] = np.cumsum(opens) - 1
        cheapest = order[starts]
        low = np.minimum.reduceat(self._parts.low[order], starts)
        high = np.maximum.reduceat(self._parts.high[order], starts)
        top = np.maximum.reduceat(top[order], starts)
        self.by_column: dict[int, ColumnCells] = {}
        for at in members(column[starts]):
            member, part = int(column[starts[at[0]]]), cheapest[at]
            fields = index[part], self._cost[part], low[at], high[at], place[part]
            self.by_column[member] = ColumnCells(origin[member], top[at].max(), *fields)

    @property
    def costs(self) -> Costs:
        return {column: own.cost for column, own in self.by_column.items()}

    def survivors(self, rest: Costs, budget: float) -> Intervals:
        """The outputs whose own reduced cost, with the least `rest` of their cell, is within the budget."""
        others = np.concatenate([rest[column] for column in self.by_column])[self._cell]
        return self._parts.take((self._cost + others <= budget) & (others < np.inf)).fused()

    def point(self, choice: dict[int, int], x: Floats) -> Floats:
        """A copy of x with the members in their chosen cells."""
        x = x.copy()
        for column, cell in choice.items():
            if column < len(x):
                x[column] = self.by_column[column].place[cell]
        return x


def member_domain(
    lagrangian: Lagrangian, coupling: Coupling, domain: Intervals, cutoff: float
) -> Intervals | None:
    """The members' intervals, with a range for each linear one; None if a member or the bound is infinite."""
    if not np.isfinite(lagrangian.bound):
        return None
    budget = max(cutoff - lagrangian.bound, 0.0)
    model, is_member = lagrangian.linearised, coupling.coefficient != 0
    known = domain.take(is_member[domain.column])
    if not np.isfinite((model.upper - model.lower)[known.column]).all():
        return None
    is_member[known.column] = False
    linear = np.flatnonzero(is_member)
    low, high = model.lower.copy(), model.upper.copy()
    rate = np.where(is_member & ~lagrangian.negligible, lagrangian.slope, 0.0)
    rising, falling = rate > 0, rate < 0
    high[rising] = np.minimum(high[rising], low[rising] + budget / rate[rising])
    low[falling] = np.maximum(low[falling], high[falling] + budget / rate[falling])
    if not np.isfinite(high[linear] - low[linear]).all() or not len(linear) + known.size:
        return None
    return known.with_ranges(linear, low, high)


def mean_extent(domain: Intervals, coupling: Coupling) -> float:
    """The members' mean range, in the units of their rows."""
    widths = (domain.high - domain.low) * abs(coupling.coefficient[domain.column])
    return float(widths.sum()) / len(np.unique(domain.column))


def _cut(domain: Intervals, coefficient: Floats, width: float) -> tuple[Intervals, Ints, Floats, Floats]:
    """Cut the domain at equal steps of coefficient·x.

    Returns the parts, the number of each one's cell, each column's origin, and how far each part reaches
    above its cell's start.
    """
    factor = coefficient[domain.column]
    ends = np.sort([factor * domain.low, factor * domain.high], axis=0)
    origin = np.full(len(coefficient), np.inf)
    np.minimum.at(origin, domain.column, ends[0])
    first, last = np.floor((ends - origin[domain.column]) / width)
    if (last - first).sum() > MAX_CELLS or last.max() > MAX_CELLS:
        raise Abandoned
    which, place = spread((last - first).astype(np.intp))
    edges = origin[domain.column[which]] + (first[which] + place + 1) * width
    parts = domain.cut(which, edges / factor[which])

    factor = coefficient[parts.column]
    ends = np.sort([factor * parts.low, factor * parts.high], axis=0) - origin[parts.column]
    index = np.floor(ends.mean(axis=0) / width).astype(np.intp)
    return parts, index, origin, ends[1] - index * width
