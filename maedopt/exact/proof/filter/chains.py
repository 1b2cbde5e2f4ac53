"""Ramp rows as chains of cells, along which the cheapest schedule of a unit is a shortest path."""

import numpy as np

from maedopt.arrays import Floats, Ints
from maedopt.exact.proof.day.hours import Ramp, ramps_among
from maedopt.exact.proof.filter.cells import Cells, ColumnCells, Costs
from maedopt.program.rows import Program

_SLACK = 1e-6


def ramps_between(program: Program, rows: Ints, period_of: dict[int, int]) -> list[Ramp]:
    """Those of the rows that limit the change of a column from one period to a later one.

    No column starts or ends more than one, so they form chains.
    """
    ramps, starts, ends = [], set(), set()
    for ramp in ramps_among(program, rows):
        in_order = period_of.get(ramp.start, np.inf) < period_of.get(ramp.end, -1)
        if in_order and ramp.start not in starts and ramp.end not in ends:
            starts.add(ramp.start)
            ends.add(ramp.end)
            ramps.append(ramp)
    return ramps


class Reach:
    """Which cells of a neighbouring column each cell of a column can be reached from."""

    def __init__(self, source: int, start: ColumnCells, end: ColumnCells, low: float, high: float) -> None:
        self.source, self.low, self.high = source, low, high
        first = np.searchsorted(start.high, end.low - high - _SLACK)
        stop = np.searchsorted(start.low, end.high - low + _SLACK, "right")
        # Pairs of bounds for reduceat; an empty range points at the infinity that `least` appends.
        self._ranges = np.where(first < stop, [first, stop], len(start.low)).T.ravel()

    def least(self, costs: Floats) -> Floats:
        """For each cell, the least of the source's costs within reach."""
        return np.minimum.reduceat(np.append(costs, np.inf), self._ranges)[::2]

    def best(self, costs: Floats, cell: int) -> int:
        first, stop = self._ranges[2 * cell : 2 * cell + 2]
        return int(first + costs[first:stop].argmin()) if first < stop else 0


class Chains:
    """A direction is +1 for forwards in time and −1 for backwards."""

    def __init__(self, cells: Cells, ramps: list[Ramp], periods: list[list[int]]) -> None:
        self._periods, of = periods, cells.by_column
        self.reach = {
            1: {r.end: Reach(r.start, of[r.start], of[r.end], r.least, r.most) for r in ramps},
            -1: {r.start: Reach(r.end, of[r.end], of[r.start], -r.most, -r.least) for r in ramps},
        }
        self.ramped = set(self.reach[1]) | set(self.reach[-1])
        self._last = [column for period in periods for column in period if column not in self.reach[-1]]

    def arrival(self, column: int, direction: int, totals: Costs) -> Floats | float:
        """The least cost of reaching each of a column's cells, given the totals of the column before."""
        reach = self.reach[direction].get(column)
        return 0.0 if reach is None else reach.least(totals[reach.source])

    def totals(self, costs: Costs, direction: int) -> Costs:
        """For each cell, the least cost of a path that ends in it, its own cost included."""
        totals: Costs = {}
        for period in self._periods[::direction]:
            for column in period:
                totals[column] = costs[column] + self.arrival(column, direction, totals)
        return totals

    def cheapest(self, costs: Costs) -> tuple[float, dict[int, int]]:
        """The least total of all chains, and each column's cell in it."""
        totals = self.totals(costs, 1)
        choice = {column: int(totals[column].argmin()) for column in self._last}
        least = sum(float(totals[column][cell]) for column, cell in choice.items())
        for period in self._periods[::-1]:
            for column in period:
                if reach := self.reach[1].get(column):
                    choice[reach.source] = reach.best(totals[reach.source], choice[column])
        return least, choice
