"""The expected cost of a wind farm.

With v(x) the speed at which the farm gives x, and S(v) = exp(−(v/scale)^shape) the chance of a faster wind,

    E[min(P, w)] = ∫₀ᴾ S(v(x)) dx − S(cut_out)·P
    wind_cost = reserve_price·(P − E[min(P, w)]) + penalty_price·(E[w] − E[min(P, w)])

S falls, so the cost is convex for every shape and scale.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import pyomo.core as pyo

from maedopt.case import Tie, Unit
from maedopt.families.wind.data import Wind, is_farm
from maedopt.formulation.family import Component, FamilyModel, Role
from maedopt.formulation.integrals import Integral


class Block(FamilyModel):
    components = (Component("wind_integral", "units", Role.COST), Component("wind_cost", "units", Role.COST))

    def add(self) -> None:
        model, farms = self.model, [unit for unit in self.case.units if is_farm(unit)]
        if not farms:
            return
        model.wind_farms = pyo.Set(initialize=[unit.name for unit in farms])
        sets = self.index.sets(model, model.wind_farms)
        model.wind_integral = pyo.Expression(*sets, doc="E[min(P, w)], if the turbines never cut out")
        model.wind_cost = pyo.Expression(*sets, doc="of the expected shortfall and surplus")
        self.rewrite(farms, ())

    def rewrite(self, units: Sequence[Unit], ties: Sequence[Tie]) -> None:
        model = self.model
        for unit, period, key in self.index.each(filter(is_farm, units)):
            wind, rating, power = unit.wind, unit.limits(period)[1], model.power[key]
            if not unit.in_service:
                model.wind_integral[key] = model.wind_cost[key] = 0.0
                continue
            if integral := _integral(unit, period, key):
                model.wind_integral[key], whole = integral.written_out(power), integral.at(rating)
            else:
                running = _faster_than(wind, wind.cut_in)
                model.wind_integral[key], whole = running * power, running * rating
            stormy = _faster_than(wind, wind.cut_out)
            used, available = model.wind_integral[key] - stormy * power, whole - stormy * rating
            both = wind.reserve_price + wind.penalty_price
            model.wind_cost[key] = wind.reserve_price * power + wind.penalty_price * available - both * used

    def cost(self) -> Any:
        return sum(self.model.wind_cost.values()) if any(map(is_farm, self.case.units)) else 0

    def integrals(self) -> Iterator[Integral]:
        farms = (unit for unit in self.case.units if is_farm(unit) and unit.in_service)
        return filter(None, (_integral(*entry) for entry in self.index.each(farms)))


def _integral(unit: Unit, period: int, key: Any) -> Integral | None:
    """None where the farm gives all or nothing, so that its cost is a line."""
    wind, rating = unit.wind, unit.limits(period)[1]
    if not rating or wind.rated_speed == wind.cut_in:
        return None
    start, rise = (speed / wind.weibull_scale for speed in (wind.cut_in, wind.rated_speed - wind.cut_in))
    return Integral("wind_integral", key, start, rise / rating, wind.weibull_shape, rating)


def _faster_than(wind: Wind, speed: float) -> float:
    return math.exp(-((speed / wind.weibull_scale) ** wind.weibull_shape))
