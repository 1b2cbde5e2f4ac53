"""What units and areas can give at all. Every range here contains all feasible dispatches."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from maedopt.arrays import Floats
from maedopt.case import Case, Loss, Unit
from maedopt.checker.accounts import area_of_units
from maedopt.wording import figure

NOISE_MW = 1e-9  # a smaller shortfall may be the rounding of a sum

Range = tuple[float, float]


def unit_ranges(unit: Unit, periods: int) -> Iterator[tuple[Range, list[Range]]]:
    """Per period: the outputs that the ramps can reach, and those of them that limits and zones allow.

    It stops after a period that allows none.
    """
    up, down = (np.inf if ramp is None else ramp for ramp in (unit.ramp_up, unit.ramp_down))
    before = (-np.inf, np.inf) if unit.ramps_from is None else (unit.p0, unit.p0)
    outside_zones = unit.allowed_ranges()
    for period in range(periods):
        reached, limits = (before[0] - down, before[1] + up), unit.limits(period)
        low, high = max(reached[0], limits[0]), min(reached[1], limits[1])
        clipped = [(max(low, start), min(high, end)) for start, end in outside_zones]
        allowed = [(start, end) for start, end in clipped if start <= end + NOISE_MW]
        must_run, may_run = unit.on_range(period)
        allowed *= may_run
        if not must_run and not any(start <= 0 <= end for start, end in allowed):
            allowed = sorted([(0.0, 0.0), *allowed])
        yield reached, allowed
        if not allowed:
            return
        before = (allowed[0][0], allowed[-1][1]) if must_run else (-np.inf, np.inf)  # a start obeys no ramp


def stranded_units(case: Case) -> Iterator[str]:
    """A sentence for each unit that has no allowed output in some period."""
    for unit in (unit for unit in case.units if unit.in_service):
        for period, (reached, allowed) in enumerate(unit_ranges(unit, case.periods)):
            if not allowed:
                when = f" in period {period}" if case.multi_period else ""
                reason = _why_stranded(unit, period, reached, case.power_unit)
                yield f"{unit.name} has no allowed output{when}: {reason}"


def _why_stranded(unit: Unit, period: int, reached: Range, mw: str) -> str:
    low, high = unit.limits(period)
    if not unit.on_range(period)[1]:
        return "it must run, but its minimum time off has not passed"
    origin = "" if period or unit.ramps_from is None else f"from its p0 of {figure(unit.p0)} {mw} "
    if reached[1] < low:
        gap = f"{figure(low - reached[1])} {mw} under its minimum of {figure(low)} {mw}"
        return f"{origin}it can ramp up to {figure(reached[1])} {mw}, {gap}"
    if reached[0] > high:
        gap = f"{figure(reached[0] - high)} {mw} over its maximum of {figure(high)} {mw}"
        return f"{origin}it can ramp down to {figure(reached[0])} {mw}, {gap}"
    window = f"{figure(max(low, reached[0]))} to {figure(min(high, reached[1]))} {mw}"
    return f"{origin}its limits and ramps leave {window}, which lies in a prohibited zone"


@dataclass(frozen=True)
class Reach:
    """One period of a case without stranded units. Arrays run over the areas unless noted."""

    case: Case
    period: int
    allowed: list[list[Range]]  # per unit
    unit_low: Floats
    unit_high: Floats
    low: Floats  # of the units' total output
    high: Floats
    capacity: Floats  # the sum of pmax
    demand: Floats
    firm_demand: Floats  # what the units must meet
    net_low: Floats  # of the output less the losses
    net_high: Floats
    least_loss: Floats
    least_yield: Floats  # the least that one more MW of output adds to the net supply

    @classmethod
    def of_periods(cls, case: Case, firm: Callable[[Floats], Floats]) -> list[Self]:
        idle = [[(0.0, 0.0)]] * case.periods
        schedules = [
            [allowed for _, allowed in unit_ranges(unit, case.periods)] if unit.in_service else idle
            for unit in case.units
        ]
        return [
            cls._of(case, t, list(allowed), firm) for t, allowed in enumerate(zip(*schedules, strict=True))
        ]

    @classmethod
    def _of(
        cls, case: Case, period: int, allowed: list[list[Range]], firm: Callable[[Floats], Floats]
    ) -> Self:
        home = area_of_units(case)
        unit_low, unit_high = np.array([(ranges[0][0], ranges[-1][1]) for ranges in allowed]).T
        pmax = np.array([unit.limits(period)[1] * unit.on_range(period)[1] for unit in case.units])
        pmax = np.maximum(pmax, unit_high)  # a unit that only takes power may be off
        low, high, capacity = (
            np.bincount(home, each, len(case.areas)).astype(float) for each in (unit_low, unit_high, pmax)
        )
        net = np.array([low, high, np.zeros_like(low), np.ones_like(low)], dtype=float)
        for number, area in enumerate(case.areas):
            if area.loss is not None:
                net[:, number] = _net_supply(area.loss, unit_low[home == number], unit_high[home == number])
        demand = np.array([area.demand_in(period) for area in case.areas])
        return cls(
            case, period, allowed, unit_low, unit_high, low, high, capacity, demand, firm(demand), *net
        )

    def amount(self, power: float) -> str:
        return f"{figure(power)} {self.case.power_unit}"

    @property
    def when(self) -> str:
        return f" in period {self.period}" if self.case.multi_period else ""


def _net_supply(loss: Loss, low: Floats, high: Floats) -> tuple[float, float, float, float]:
    """By the mean value theorem. The net range is exact when more output always gives more net supply."""
    count, width = len(low), high - low
    matrix = np.array(loss.B) if loss.B else np.zeros((count, count))
    corners = np.array([(matrix + matrix.T) * low, (matrix + matrix.T) * high])
    linear = np.array(loss.B0) if loss.B0 else np.zeros(count)
    least_slope, most_slope = (linear + ends.sum(axis=1) for ends in (corners.min(0), corners.max(0)))
    dip = np.maximum(most_slope - 1, 0.0) @ width
    at_low, at_high = loss.at(low.tolist()), loss.at(high.tolist())
    return (
        low.sum() - at_low - dip,
        high.sum() - at_high + dip,
        at_low + np.minimum(least_slope, 0.0) @ width,
        max(1 - most_slope.max(), 0.0) if count else 1.0,
    )
