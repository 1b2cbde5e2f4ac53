"""Schedules are made to meet the minimum times, and units are started and stopped in their order of merit."""

from typing import Any

import numpy as np

from maedopt.arrays import Floats
from maedopt.families.commitment.model import Block
from maedopt.formulation.variables import running_range
from maedopt.heuristics.spaces.family import Plan
from maedopt.heuristics.spaces.plans import Day, Margin, Pushed, Range
from maedopt.program.compiler import Compiled

ROUNDS = 4  # of starting units; ramps and the limit of a first hour may leave a need unmet
_SHORT_MW = -1e-6
_LONG_AGO = -(2**40)


class Repair(Plan):
    variable = "on"
    components = Block.components
    is_whole = True
    turn = 2

    def __init__(self, compiled: Compiled) -> None:
        super().__init__(compiled)
        case = self.case
        self._units = np.flatnonzero([unit.may_stop for unit in case.units])
        self.parts = units = [case.units[number] for number in self._units]
        rules = [unit.commitment for unit in units]
        self._was_on = np.array([[each.starts_on] for each in rules])
        self._min_up, self._min_down, self._startup, self._shutdown = (
            _column(rules, name) for name in ("min_up", "min_down", "startup_limit", "shutdown_limit")
        )
        self._rise, self._fall = _column(units, "ramp_up"), _column(units, "ramp_down")
        self.has_ramps = bool(np.isfinite([self._rise, self._fall]).any())
        ranges = [[running_range(unit, period) for unit in units] for period in range(case.periods)]
        self._low, self._high = np.moveaxis(np.array(ranges), 2, 0)[..., None]
        self._merit = np.argsort([unit.cost_at(most := unit.span()[1]) / max(most, 1e-9) for unit in units])
        # A unit stays on until it can have fallen from p0 to the limit of a last hour.
        excess = np.array([[(unit.ramps_from or 0.0)] for unit in units]) - self._shutdown
        fallen = np.cumsum([np.zeros_like(self._fall), *[self._fall] * (case.periods - 1)], axis=0)
        self._is_falling = fallen < excess - 1e-9

        self._on = compiled.positions_of("on", units)
        self._start, self._stop = self.following("start", units), self.following("stop", units)
        self._ceilings = Pushed(compiled.program, self.following("ceiling", units), 1)
        number = {unit.name: k for k, unit in enumerate(units)}
        keys, self._restart = self.following_entries("restart")
        self._restarts = np.array([(number[name], *hours) for name, *hours in keys], np.intp).reshape(-1, 3).T
        self._stopped_at = np.array([[_LONG_AGO if r.starts_on else r.initial_hours] for r in rules])

    def mend(self, genes: Floats, box: Range, day: Day) -> None:
        """Runs that are too short are dropped, and what is then missing is started."""
        must, may = (box[0] > 0) | self._is_falling, (box[1] > 0) & (self._low <= self._high)
        window = day.low[:, self._units], day.high[:, self._units]
        off = ((genes < 0.5) | ~may) & ~must
        on = ~_lasting(off, self._min_down, self._min_up, ~self._was_on) | must
        on = _lasting(on, self._min_up, self._min_down, self._was_on) & may
        self._narrow(day, on, window)
        if self._switch(on, False, ~must, day, 0):
            self._narrow(day, on, window)
        for spread in range(ROUNDS):
            if not self._switch(on, True, may, day, spread):
                break
            self._narrow(day, on, window)
        genes[:] = on

    def derive(self, x: Floats) -> None:
        on = x[self._on] > 0.5
        before = _previous(on, self._was_on)
        x[self._start], x[self._stop] = on & ~before, before & ~on
        unit, stop, start = self._restarts
        last_stop = _last(before & ~on, self._stopped_at)
        x[self._restart] = (on & ~before)[start, unit] & (last_stop[start, unit] == stop[:, None])
        self._ceilings(x)

    def _switch(self, on: Any, state: bool, allowed: Any, day: Day, spread: int) -> bool:
        """Switch units to this state where that helps a need, or within `spread` hours of there.

        Returns whether any need was unmet.
        """
        sign, margins = 1 if state else -1, day.margins()
        margins = [m for m in margins if (sign * m.per_unit > 0).any() and m.amounts.min() < _SHORT_MW]
        for _ in range(spread):
            for amounts, *_ in margins:
                amounts[:-1], amounts[1:] = (np.minimum(amounts[:-1], amounts[1:]),) * 2
        lengths = (self._min_up, self._min_down)[::sign]
        for k in self._merit[::sign] if margins else ():
            unit, before = self._units[k], on[:, k] == state
            regions = np.flatnonzero(day.regions[:, unit])
            wanted = before | (_helps(margins, regions, unit, sign) & allowed[:, k])
            if (wanted != before).any():
                after = _lasting(wanted, lengths[0][k], lengths[1][k], self._was_on[k] == state)
                # A start is worth a broken minimum time, which a search can see; a stop is not.
                after = (
                    after & allowed[:, k]
                    if state
                    else np.where((after & ~allowed[:, k]).any(0), before, after)
                )
                on[:, k] = after == state
                for amounts, per_unit, _ in margins:
                    amounts[:, regions] += (sign * per_unit[:, unit] * (after & ~before))[:, None]
        return bool(margins)

    def _narrow(self, day: Day, on: Any, window: Range) -> None:
        units, before = self._units, _previous(on, self._was_on)
        after = _previous(on[::-1], np.ones_like(self._was_on))[::-1]
        high = np.minimum(self._high, np.where(before, np.inf, self._startup))
        high = np.minimum(high, np.where(after, np.inf, self._shutdown))
        day.low[:, units] = np.clip(self._low * on, *window)
        day.high[:, units] = np.clip(np.maximum(high, self._low) * on, *window)
        day.running[:, units] = on
        if self.has_ramps:
            day.rise[:, units], day.fall[:, units] = (
                np.where(on & before, r, np.inf) for r in (self._rise, self._fall)
            )
            day.tighten()


def _helps(margins: list[Margin], regions: Any, unit: int, sign: int) -> Any:
    short = [
        (m.amounts[:, regions].min(axis=1) < _SHORT_MW) & (sign * m.per_unit[:, unit] > 0) for m in margins
    ]
    return np.any(short, axis=0)


def _lasting(state: Any, least: Floats, least_between: Floats, at_first: Any) -> Any:
    """The mask with its runs made `least` hours long, and the gaps under `least_between` filled."""
    hours = _hours(state)

    def filled(state: Any) -> Any:
        following = len(state) - 1 - _last(state[::-1], _LONG_AGO)[::-1]
        return state | (following - _last(state, np.where(at_first, -1, _LONG_AGO)) <= least_between)

    state = filled(state)
    return filled(state | (hours - _last(state & ~_previous(state, at_first), _LONG_AGO) < least))


def _last(mask: Any, otherwise: Any) -> Any:
    """For each hour, the latest so far in which the mask holds."""
    return np.maximum.accumulate(np.where(mask, _hours(mask), otherwise))


def _hours(like: Any) -> Any:
    return np.arange(len(like)).reshape(-1, *[1] * (like.ndim - 1))


def _previous(mask: Any, at_first: Any) -> Any:
    return np.concatenate([np.broadcast_to(at_first, mask.shape[1:])[None], mask[:-1]])


def _column(records: list[Any], field: str) -> Floats:
    values = (getattr(record, field) for record in records)
    return np.array([[np.inf if value is None else value] for value in values], dtype=float)
