"""Each unit's cost in each hour, as a piecewise linear function that lies under the true one."""

from typing import NamedTuple

import numpy as np

from maedopt.arrays import Bools, Floats, Ints, members, spread
from maedopt.exact.bounds.intervals import Intervals
from maedopt.exact.bounds.lagrangian import Lagrangian
from maedopt.exact.proof.day.hours import AFTER, BEFORE, RAMP_SLACK, Hour, neighbour

_RAMPS_IN_A_ROW = 3
_SAME_OUTPUT = 1e-10


class Table(NamedTuple):
    """An hour's breakpoints, unit after unit. Cell k runs from breakpoint k to the next."""

    start: Ints  # each unit's first breakpoint, and then their number
    output: Floats
    cost: Floats
    joined: Bools  # whether the cell is in the domain; never at a unit's last breakpoint


class Tables:
    def __init__(
        self, hours: list[Hour], domain: Intervals, lagrangian: Lagrangian, step: float, through: Floats
    ) -> None:
        """Breakpoints are the multiples of `step`, and the likely outputs: the ends of the domain's
        intervals, the point `through`, and what is a few full ramps away from those."""
        own = {int(domain.column[at[0]]): at for at in members(domain.column)}
        ends = {column: np.union1d(domain.low[at], domain.high[at]) for column, at in own.items()}
        likely = _with_full_ramps(hours, {column: np.append(ends[column], through[column]) for column in own})
        first, last = np.zeros((2, domain.size), dtype=np.intp)
        outputs, count = [], 0
        for column in np.concatenate([hour.columns for hour in hours]):
            at = own[column]
            points = _breakpoints(domain.low[at], domain.high[at], ends[column], likely[column], step)
            first[at], last[at] = count + np.searchsorted(points, [domain.low[at], domain.high[at]])
            outputs.append(points)
            count += len(points)
        output = np.concatenate(outputs)

        interval, place = spread(np.maximum(last - first, 1))
        self._left = first[interval] + place
        right = np.minimum(self._left + 1, last[interval])
        self._cells = domain.take(interval)._replace(low=output[self._left], high=output[right])
        cost, joined = np.full(count, np.inf), np.zeros(count, dtype=bool)
        joined[self._left[right > self._left]] = True
        at_low, in_middle, at_high = lagrangian.polylines(self._cells)
        sag = np.maximum((at_low + at_high) / 2 - in_middle, 0.0)  # by which the chord must be lowered
        np.minimum.at(cost, np.append(self._left, right), np.append(at_low - sag, at_high - sag))

        self.by_hour: list[Table] = []
        starts = np.cumsum([0] + [len(points) for points in outputs])
        for hour in hours:
            start, starts = starts[: len(hour.columns) + 1], starts[len(hour.columns) :]
            part = slice(start[0], start[-1])
            self.by_hour.append(Table(start - start[0], output[part], cost[part], joined[part]))

    def cost_at(self, hours: list[Hour], x: Floats) -> float:
        return sum(
            float(np.interp(x[column], table.output[first:stop], table.cost[first:stop]))
            for hour, table in zip(hours, self.by_hour, strict=True)
            for column, first, stop in zip(hour.columns, table.start[:-1], table.start[1:], strict=True)
        )

    def survivors(self, is_kept: list[Bools]) -> Intervals:
        """The domain that remains of the cells, each named by its hour and its first breakpoint."""
        return self._cells.take(np.concatenate(is_kept)[self._left]).fused()


def within_ramps(hours: list[Hour], domain: Intervals) -> Intervals | None:
    """The outputs from which each unit can get through the whole day. None if some unit has none."""
    own = {int(domain.column[at[0]]): domain.take(at) for at in members(domain.column)}
    if len(own) < sum(len(hour.columns) for hour in hours):
        return None
    for side in (BEFORE, AFTER):
        for column, source, least, most in _ramps_from(hours, side):
            order = np.argsort(own[source].low)
            low = own[source].low[order] - most - RAMP_SLACK
            high = np.maximum.accumulate(own[source].high[order]) - least + RAMP_SLACK
            apart = low[1:] > high[:-1]
            low = np.maximum.outer(own[column].low, low[np.append(True, apart)])
            high = np.minimum.outer(own[column].high, high[np.append(apart, True)])
            meet = low <= high
            if not meet.any():
                return None
            own[column] = own[column].take(meet.nonzero()[0])._replace(low=low[meet], high=high[meet])
    return Intervals(*(np.concatenate(fields) for fields in zip(*own.values(), strict=True)))


def _ramps_from(hours: list[Hour], side: int) -> list[tuple[int, int, float, float]]:
    """Each column with its partner on one side and the steps to it, starting at that side of the day."""
    return [
        (hour.columns[unit], hours[neighbour(h, side)].columns[partner], least, most)
        for h, hour in list(enumerate(hours))[:: 1 - 2 * side]
        for unit, (partner, least, most) in enumerate(
            zip(hour.partner[side], hour.least_step[side], hour.most_step[side], strict=True)
        )
        if partner >= 0
    ]


def _with_full_ramps(hours: list[Hour], outputs: dict[int, Floats]) -> dict[int, Floats]:
    found = {column: [own] for column, own in outputs.items()}
    for side in (BEFORE, AFTER):
        recent = {column: [np.array([own, own])] for column, own in outputs.items()}
        for column, source, least, most in _ramps_from(hours, side):
            moved = [pair - [[least], [most]] for pair in recent[source][:_RAMPS_IN_A_ROW]]
            recent[column] += moved
            found[column] += [pair.ravel() for pair in moved]
    return {column: np.concatenate(parts) for column, parts in found.items()}


def _breakpoints(low: Floats, high: Floats, ends: Floats, likely: Floats, step: float) -> Floats:
    """All the ends, and those of the other candidates that lie in the intervals and repeat nothing."""
    first = np.ceil(low / step)
    interval, place = spread((np.floor(high / step) - first + 1).astype(np.intp))
    others = np.append((first[interval] + place) * step, likely)
    others = np.sort(others[((low[:, None] < others) & (others < high[:, None])).any(axis=0)])
    others = others[np.diff(others, prepend=-np.inf) > _SAME_OUTPUT]
    is_new = np.searchsorted(ends, others - _SAME_OUTPUT) == np.searchsorted(ends, others + _SAME_OUTPUT)
    return np.union1d(ends, others[is_new])
