"""The cheapest ways for an island's members to balance, by min-plus convolution over its coupling tree.

Rounding outputs down to cells is paid for with slack in every balance, so all costs here are valid lower
bounds, and they tighten as the cells shrink.
"""

import math
from dataclasses import dataclass

import numpy as np

from maedopt.clock import Clock
from maedopt.exact.proof.filter.coupling import Coupling, Group
from maedopt.exact.proof.filter.grid import Abandoned, Costs, Grid
from maedopt.exact.proof.filter.minplus import Charged, Pair, Sum, cheapest_choice, rests

MAX_TABLE_ENTRIES = 30_000_000  # held at once, 8 bytes each


@dataclass
class Meter:
    """Counts the work and the memory of convolutions, and stops them at their limits."""

    clock: Clock
    allowance: float = math.inf
    work: int = 0
    entries: int = 0

    def admit(self, work: float, entries: int) -> None:
        self.entries += entries
        if self.clock.expired or self.work + work > self.allowance or self.entries > MAX_TABLE_ENTRIES:
            raise Abandoned


class Balanced:
    """`least` is the lowest total of `costs` and the links' costs, or inf if that is beyond `budget`."""

    def __init__(
        self, coupling: Coupling, island: Group, grid: Grid, costs: Costs, budget: float, meter: Meter
    ) -> None:
        self._coupling, self._grid, self._budget, self._meter = coupling, grid, budget, meter
        self._leaves: dict[int, Sum] = {}
        self._floors = {column: float(costs[column].min()) for column in island.members}
        for column, floor in self._floors.items():
            axis = grid.axes[column]
            meter.admit(0, int(axis.number[-1]))
            table = np.full(axis.number[-1] + 1, np.inf)
            table[axis.number] = costs[column] - floor
            self._leaves[column] = Sum(axis.origin, grid.width, axis.slack, table)

        # An area's total is already uncertain by a cell per member, so a coarser grid above costs little.
        areas = sum(len(zone.parts) for zone in island.parts)
        self._coarsening = max(len(self._leaves) // (4 * areas), 1) if areas > 2 else 1
        self._root = self._sum(island)
        self._floor = sum(self._floors.values())
        self.least = self._floor + float(self._root.cost.min(initial=np.inf))

    def rests(self, budget: float = math.inf) -> Costs:
        """For each member's cells, the least cost of all else; inf where the total exceeds `budget`."""
        by_leaf = rests(self._root, budget - self._floor)
        return {
            column: by_leaf[id(leaf)][self._grid.axes[column].number] + (self._floor - self._floors[column])
            for column, leaf in self._leaves.items()
        }

    def choice(self) -> dict[int, int]:
        """Each member's cell in a cheapest balance."""
        by_leaf = cheapest_choice(self._root)
        return {
            column: int(np.searchsorted(self._grid.axes[column].number, by_leaf[id(leaf)]))
            for column, leaf in self._leaves.items()
        }

    def _sum(self, group: Group) -> Sum:
        parts = [self._leaves[column] for column in group.columns] or [
            self._sum(part) for part in group.parts
        ]
        parts.sort(key=lambda part: len(part.cost))  # the tables stay short for as long as possible
        charge = self._coupling.charge(group, self._budget)
        low, high = charge.window
        low, high = low - sum(part.top for part in parts[1:]), high - sum(part.origin for part in parts[1:])
        total = parts[0]
        for part in parts[1:]:
            low, high = low + part.top, high + part.origin
            size = len(total.cost) + len(part.cost)
            shifts = min(np.count_nonzero(table.cost < np.inf) for table in (total, part))
            self._meter.admit(shifts * min(size, (high - low) / part.step) / 8, size)
            total = Pair(total, part, low, high, self._budget)
            self._meter.work += total.work
        starts = total.origin + total.step * np.arange(len(total.cost))
        factor = self._coarsening if group.columns else 1
        return Charged(total, charge.least(starts, starts + total.slack), factor, self._budget)
