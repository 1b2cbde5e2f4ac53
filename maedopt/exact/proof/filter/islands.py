"""The cheapest ways for an island's members to balance, by min-plus convolution over its coupling tree.

Rounding outputs down to cells is paid for with slack in every balance, so all costs here are valid lower
bounds, and they tighten as the cells shrink.
"""

import math
from dataclasses import dataclass
from importlib import import_module

import numpy as np

from maedopt.clock import Clock
from maedopt.exact.proof.filter.cells import Cells, Costs
from maedopt.exact.proof.filter.coupling import Coupling, Group
from maedopt.exact.proof.filter.minplus import Pair, Sum, WithLinkCost, cheapest_choice, rests
from maedopt.exact.proof.search import Abandoned

MAX_TABLE_ENTRIES = 30_000_000  # held at once, 8 bytes each
_REPAYS_LOADING = 6e6  # the work of one convolution, of which a round has dozens


@dataclass
class WorkLimit:
    """Counts the work and the memory of convolutions, and stops them at their limits."""

    clock: Clock
    allowance: float = math.inf
    work: int = 0
    entries: int = 0

    def admit(self, work: float, entries: int) -> None:
        self.entries += entries
        if self.clock.expired or self.work + work > self.allowance or self.entries > MAX_TABLE_ENTRIES:
            raise Abandoned
        if work >= _REPAYS_LOADING and self.clock.can_load("numba"):
            import_module("maedopt.exact.proof.kernels")  # from here on, the convolutions are compiled ones


class Balanced:
    """`least` is the lowest total of `costs` and the links' costs, or inf if that is beyond `budget`."""

    def __init__(
        self, coupling: Coupling, island: Group, cells: Cells, costs: Costs, budget: float, limit: WorkLimit
    ) -> None:
        self._coupling, self._cells, self._budget, self._limit = coupling, cells, budget, limit
        self._leaves: dict[int, Sum] = {}
        self._minima = {column: float(costs[column].min()) for column in island.members}
        for column, minimum in self._minima.items():
            own = cells.by_column[column]
            limit.admit(0, int(own.number[-1]))
            table = np.full(own.number[-1] + 1, np.inf)
            table[own.number] = costs[column] - minimum
            self._leaves[column] = Sum(own.origin, cells.width, own.slack, table)

        # An area's total is already uncertain by a cell per member, so wider cells above cost little.
        areas = sum(len(cluster.parts) for cluster in island.parts)
        self._coarsening = max(len(self._leaves) // (4 * areas), 1) if areas > 2 else 1
        self._root = self._sum(island)
        self._offset = sum(self._minima.values())
        self.least = self._offset + float(self._root.cost.min(initial=np.inf))

    def rests(self, budget: float = math.inf) -> Costs:
        """For each member's cells, the least cost of all else; inf where the total exceeds `budget`."""
        by_leaf, cells = rests(self._root, budget - self._offset), self._cells.by_column
        return {
            column: by_leaf[id(leaf)][cells[column].number] + (self._offset - self._minima[column])
            for column, leaf in self._leaves.items()
        }

    def choice(self) -> dict[int, int]:
        """Each member's cell in a cheapest balance."""
        by_leaf = cheapest_choice(self._root)
        return {
            column: int(np.searchsorted(self._cells.by_column[column].number, by_leaf[id(leaf)]))
            for column, leaf in self._leaves.items()
        }

    def _sum(self, group: Group) -> Sum:
        parts = [self._leaves[column] for column in group.columns] + [self._sum(p) for p in group.parts]
        parts.sort(key=lambda part: len(part.cost))  # the tables stay short for as long as possible
        link_cost = self._coupling.link_cost(group, self._budget)
        low, high = link_cost.window
        low, high = low - sum(part.top for part in parts[1:]), high - sum(part.origin for part in parts[1:])
        total = parts[0]
        for part in parts[1:]:
            low, high = low + part.top, high + part.origin
            size = len(total.cost) + len(part.cost)
            shifts = min(np.count_nonzero(table.cost < np.inf) for table in (total, part))
            self._limit.admit(shifts * min(size, (high - low) / part.step) / 8, size)
            total = Pair(total, part, low, high, self._budget)
            self._limit.work += total.work
        starts = total.origin + total.step * np.arange(len(total.cost))
        factor = self._coarsening if group.columns else 1
        return WithLinkCost(total, link_cost.least(starts, starts + total.slack), factor, self._budget)
