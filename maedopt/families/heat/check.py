"""Whether heat meets its demand, with each unit in its region and each boiler within its limits."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from maedopt.arrays import Floats
from maedopt.case.dispatch import Dispatch
from maedopt.checker.family import FamilyCheck, Fault, Violation
from maedopt.records import in_period


class Check(FamilyCheck):
    def unit_costs(self, dispatch: Dispatch) -> Floats:
        costs = np.zeros(dispatch.power.shape)
        running = dispatch.running(self.case)
        for number, column in self._cogeneration.values():
            unit, power = self.case.units[number], dispatch.power[:, number]
            terms, heat = unit.heat, dispatch["heat"][:, column]
            fuel = terms.linear * heat + terms.quad * heat**2 + terms.cross * power * heat
            costs[:, number] = running[:, number] * unit.fuel_price * fuel
        return costs

    def cost(self, dispatch: Dispatch) -> Floats:
        cost = super().cost(dispatch)
        for boiler, heat in zip(self.case.boilers, self._of_boilers(dispatch).T, strict=True):
            curve = boiler.cost
            origin = boiler.hmin if curve.valve_origin is None else curve.valve_origin
            cost += curve.const + curve.linear * heat + curve.quad * heat**2 + curve.cubic * heat**3
            cost += abs(curve.valve_amp * np.sin(curve.valve_freq * (origin - heat)))
        return cost

    def faults(self, dispatch: Dispatch, period: int, network: str) -> Iterator[Fault]:
        yield from self._unit_faults(dispatch, period) if self._cogeneration else ()
        for boiler, heat in zip(self.case.boilers, self._of_boilers(dispatch)[period].tolist(), strict=True):
            name, low, high = boiler.name, boiler.hmin, boiler.hmax
            yield "hmin", name, low - heat, f"boiler {name} is {{amount}} under its minimum of {low:g}"
            yield "hmax", name, heat - high, f"boiler {name} is {{amount}} over its maximum of {high:g}"
        for area in self.case.areas:
            if (columns := self._in_area.get(area.name, [])) or area.heat_demand:
                excess = float(dispatch["heat"][period, columns].sum()) - in_period(area.heat_demand, period)
                sentence = f"heat in area {area.name} is {{amount}} {'in surplus' if excess > 0 else 'short'}"
                yield "heat_balance", area.name, abs(excess), sentence

    def _unit_faults(self, dispatch: Dispatch, period: int) -> Iterator[Fault]:
        running = dispatch.running(self.case, period)
        for name, (number, column) in self._cogeneration.items():
            power, heat = float(dispatch.power[period, number]), float(dispatch["heat"][period, column])
            if running[number]:
                distance = _distance_outside(self.case.units[number].heat.region, power, heat)
                yield "region", name, distance, f"{name} is {{amount}} outside its region of power and heat"
            else:
                yield "idle_heat", name, abs(heat), f"{name} is not running but gives {{amount}} of heat"

    def rounding(self, violation: Violation, errors: Dispatch) -> float:
        period, where = violation.period or 0, violation.where
        if violation.constraint == "heat_balance":
            return float(errors["heat"][period, self._in_area.get(where, [])].sum())
        if violation.constraint == "region":
            number, column = self._cogeneration[where]
            return math.hypot(errors.power[period, number], errors["heat"][period, column])
        if violation.constraint in ("hmin", "hmax"):
            names = [boiler.name for boiler in self.case.boilers]
            return float(self._of_boilers(errors)[period, names.index(where)])
        return 0.0

    def _of_boilers(self, dispatch: Dispatch) -> Floats:
        return dispatch["heat"][:, len(self._cogeneration) :]

    @cached_property
    def _cogeneration(self) -> dict[str, tuple[int, int]]:
        """By name, each such unit's place among the units, and among the sources of heat."""
        numbers = [number for number, unit in enumerate(self.case.units) if unit.heat]
        return {self.case.units[number].name: (number, column) for column, number in enumerate(numbers)}

    @cached_property
    def _in_area(self) -> dict[str, list[int]]:
        columns: dict[str, list[int]] = {}
        for column, source in enumerate(self.case.heat_sources):
            columns.setdefault(source.area, []).append(column)
        return columns


def _distance_outside(region: Sequence[tuple[float, float]], power: float, heat: float) -> float:
    """A point is inside the polygon if a ray from it cuts an odd number of edges."""
    starts = np.array(region) - (power, heat)
    ends = np.roll(starts, -1, axis=0)
    steps = ends - starts
    level = (starts[:, 1] > 0) != (ends[:, 1] > 0)
    cuts = starts[level, 0] - starts[level, 1] * steps[level, 0] / steps[level, 1]
    if (cuts > 0).sum() % 2:
        return 0.0
    squares = (steps**2).sum(axis=1)
    nearest = np.clip(-(starts * steps).sum(axis=1) / np.where(squares > 0, squares, 1.0), 0.0, 1.0)
    return float(np.hypot(*(starts + nearest[:, None] * steps).T).min())
