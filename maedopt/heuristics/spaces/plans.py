"""A population over all its periods, as a family's `Plan` sees it, and tools for mending it.

The axes of every array here are periods, parts and members; the last may have length 1.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from maedopt.arrays import Floats, Ints
from maedopt.heuristics.spaces.rows import Rows
from maedopt.program.compiler import ABSENT
from maedopt.program.rows import OBJECTIVE, Program, take

Range = tuple[Floats, Floats]


class Margin(NamedTuple):
    """How far each region is from a need that no balancing can meet. Regions: the areas, then the system."""

    amounts: Floats  # negative where the need is not met
    per_unit: Floats  # what a unit adds to its regions by running
    per_load: int = 0  # what one more MW of load in a region adds


@dataclass
class Day:
    """A population before its periods are balanced. A plan narrows what that balancing may do."""

    power: Floats  # the outputs that the members ask for
    low: Floats
    high: Floats
    rise: Floats  # into each period
    fall: Floats
    running: Any  # a mask
    regions: Floats  # by regions and units: 1 for the region's own
    changes: Callable[[Floats, Floats], Floats]  # divides an amount among rooms, as the repair in force does
    generation_range: Callable[[], Range]  # by region: what its load and its ties leave to its units
    margins: Callable[[], list[Margin]]

    def tighten(self) -> None:
        """Drop the outputs that the ramps rule out, as far as any are left."""
        if np.isfinite(self.rise).any() or np.isfinite(self.fall).any():
            low, high = self.low.copy(), self.high.copy()
            tighten_by_ramps(low, high, self.rise, self.fall)
            self.low = np.minimum(low, self.high)
            self.high = np.maximum(high, self.low)


def tighten_by_ramps(lower: Floats, upper: Floats, rise: Floats, fall: Floats) -> None:
    """Drop the values that no earlier period can reach, and those from which no later one can be reached."""
    for t in range(1, len(lower)):
        lower[t] = np.maximum(lower[t], lower[t - 1] - fall[t])
        upper[t] = np.minimum(upper[t], upper[t - 1] + rise[t])
    for t in range(len(lower) - 1, 0, -1):
        lower[t - 1] = np.maximum(lower[t - 1], lower[t] - rise[t])
        upper[t - 1] = np.minimum(upper[t - 1], upper[t] + fall[t])


def steered(steps: Floats, allowed: Range, start: Floats, levels: Range) -> Floats:
    """Allowed steps, near these, that keep a level within its range from `start` on, if any do.

    What the last level would miss is first shared among all periods, or the last few would always pay.
    """
    (least, most), (floor, ceiling) = allowed, levels
    steps = np.clip(steps, least, most)
    end = start + steps.sum(axis=0)
    missing = np.clip(end, floor[-1], ceiling[-1]) - end
    room = np.where(missing > 0, most, least) - steps
    steps = steps + room * np.minimum(abs(missing) / np.maximum(abs(room.sum(axis=0)), 1e-300), 1.0)

    # From between these levels, every later range can still be reached.
    gained, lost = most.cumsum(axis=0), least.cumsum(axis=0)
    floor = np.maximum.accumulate((floor - gained)[::-1])[::-1] + gained
    ceiling = np.minimum.accumulate((ceiling - lost)[::-1])[::-1] + lost
    level = start
    for t, step in enumerate(steps):
        wanted = np.minimum(np.maximum(step, floor[t] - level), ceiling[t] - level)
        step[...] = np.minimum(np.maximum(wanted, least[t]), most[t])
        level = level + step
    return steps


class Pushed:
    """Columns that go as far up (+1) or down (−1) as their rows and bounds allow. No such row holds two."""

    def __init__(self, program: Program, columns: Ints, direction: int) -> None:
        self.columns, self._direction = columns[columns != ABSENT], direction
        entries = take(program.linear, np.isin(program.linear.column, self.columns))
        rises = entries.value * direction > 0
        limits = np.where(rises, program.row_upper[entries.row], program.row_lower[entries.row])
        binding = np.isfinite(limits)
        self._entries, self._limits = take(entries, binding), limits[binding, None]
        self._rows = Rows(program, self._entries.row.tolist() or [OBJECTIVE])
        self._bound = (program.upper if direction > 0 else program.lower)[self.columns, None]

    def __call__(self, x: Floats) -> None:
        x[self.columns] = self._bound
        if len(self._limits):
            _, column, value = self._entries
            reached = x[column] + (self._limits - self._rows.values(x)) / value[:, None]
            (np.minimum if self._direction > 0 else np.maximum).at(x, column, reached)
