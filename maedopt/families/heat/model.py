"""Σ H = heat_demand in each area, with each cogeneration unit's (P, H) in its region.

A region is cut into convex pieces, and a binary z_k chooses one. With a·(P, H) ≤ b for a side,

    a·(P, H) ≤ b·on                    for each side of the region's convex hull,
    a·(P, H) ≤ b·on + M·(on − z_k)     for each other side of piece k,       Σ z_k = on,

where M is how far the hull reaches beyond that side. So without whole z_k, what is left is the hull.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from maedopt.arrays import Floats
from maedopt.case import Tie, Unit
from maedopt.case.curves import Segment
from maedopt.families.heat.data import Boiler, has_heat
from maedopt.families.heat.region import convex_pieces, hull, sides
from maedopt.formulation.family import Component, FamilyModel, Role, Solved
from maedopt.formulation.variables import running
from maedopt.records import in_period

_BALANCE = ("the heat balance of area {}", "the heat balances of areas {}")
_REGION = ("the region of {}", "the regions of {}")


class Block(FamilyModel):
    components = (
        Component("heat", "heat_sources"),
        Component("heat_cost", "heat_sources", Role.COST),
        Component("heat_supply", "areas", states=["heat_balance"]),
        Component("heat_balance", "areas", states=["heat_balance"], phrases=_BALANCE),
        Component("region_piece", "", affects=["region"]),
        Component("one_region_piece", "", affects=["region"]),
        Component("region_side", "", affects=["region"], phrases=_REGION),
        Component("boiler_ripple", "", Role.COST),
        Component("over_boiler_wave", "", Role.COST | Role.IDENTITY),
    )

    def add(self) -> None:
        model, index, sources = self.model, self.index, self.case.heat_sources
        if not has_heat(self.case):
            return
        model.heat_sources = pyo.Set(initialize=[source.name for source in sources], dimen=1)
        by_source, by_area = index.sets(model, model.heat_sources), index.sets(model, model.areas)
        model.heat = pyo.Var(*by_source, doc="heat of each cogeneration unit and boiler")
        model.heat_cost = pyo.Expression(*by_source, doc="a boiler's cost, or what heat adds to a unit's")
        model.heat_supply = pyo.Expression(*by_area, doc="heat given in each area")
        model.heat_balance = pyo.Constraint(*by_area, doc="its dual is the price of heat")
        model.region_piece = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary, doc="1 on the piece in use")
        model.one_region_piece = pyo.Constraint(pyo.Any, doc="a unit that runs is on one piece")
        model.region_side = pyo.Constraint(pyo.Any, doc="the sides of each region's hull and pieces")
        model.boiler_ripple = pyo.Var(pyo.Any, dense=False, doc="valve-point cost of a boiler")
        model.over_boiler_wave = pyo.Constraint(pyo.Any, doc="the ripple lies over ± its wave")

        given: dict[Any, list[Any]] = {key: [] for _, _, key in index.each(self.case.areas)}
        for source, period, key in index.each(sources):
            given[index.key(source.area, period)].append(model.heat[key])
            if isinstance(source, Boiler):
                self._add_boiler(source, period, key)
            elif source.in_service:
                self._add_cogeneration(source, period, key)
            else:
                self._take_out(key)
        for area, period, key in index.each(self.case.areas):
            model.heat_supply[key] = sum(given[key])
            if given[key] or in_period(area.heat_demand, period):
                model.heat_balance[key] = model.heat_supply[key] == in_period(area.heat_demand, period)

    def rewrite(self, units: Sequence[Unit], ties: Sequence[Tie]) -> None:
        out = [unit for unit in units if unit.heat]
        for _, _, key in self.index.each(out):
            self._take_out(key)
        names = {unit.name for unit in out}
        for rows in (self.model.region_side, self.model.one_region_piece) if out else ():
            for key in [key for key in rows if key[0] in names]:
                rows[key].deactivate()

    def cost(self) -> Any:
        return sum(self.model.heat_cost.values()) if has_heat(self.case) else 0

    def prices(self, solved: Solved) -> dict[str, Floats]:
        """An area without a source of heat has no price for it."""
        heated = {source.area for source in self.case.heat_sources}
        has_price = [area.name in heated for area in self.case.areas]
        return {"heat_prices": np.where(has_price, solved.dual("heat_balance"), np.nan)} if heated else {}

    def _take_out(self, key: Any) -> None:
        self.model.heat[key].bounds = 0.0, 0.0
        self.model.heat_cost[key] = 0.0

    def _add_boiler(self, boiler: Boiler, period: int, key: Any) -> None:
        model, heat = self.model, self.model.heat[key]
        curve = Segment.of(boiler.cost, boiler.hmin, boiler.hmax)
        heat.bounds = boiler.hmin, boiler.hmax
        cost = _polynomial(heat, curve.const, curve.linear, curve.quad, boiler.cost.cubic)
        if curve.valve_amp:
            ripple = model.boiler_ripple[boiler.name, period]
            ripple.bounds = 0.0, curve.valve_amp
            for sign in (1, -1):
                model.over_boiler_wave[boiler.name, period, sign] = ripple >= sign * curve.wave(heat, ops=pyo)
            cost += ripple
        model.heat_cost[key] = cost

    def _add_cogeneration(self, unit: Unit, period: int, key: Any) -> None:
        model, terms, place = self.model, unit.heat, (unit.name, period)
        power, heat, on = model.power[key], model.heat[key], running(model, unit, key)
        outer, pieces = hull(terms.region), convex_pieces(terms.region)
        heats = [corner[1] for corner in outer] + [0.0] * unit.may_stop
        heat.bounds = min(heats), max(heats)
        cost = _polynomial(heat, 0.0, terms.linear, terms.quad)
        model.heat_cost[key] = unit.fuel_price * (cost + terms.cross * power * heat if terms.cross else cost)

        limits = [(side, side.limit * on) for side in sides(outer)]
        if len(pieces) > 1:
            chosen = [model.region_piece[*place, number] for number in range(len(pieces))]
            model.one_region_piece[place] = sum(chosen) == on
            limits += [
                (side, side.limit * on + reach * (on - is_chosen))
                for piece, is_chosen in zip(pieces, chosen, strict=True)
                for side in sides(piece)
                if (reach := side.overshoot(outer))
            ]
        for number, (side, limit) in enumerate(limits):
            position = side.per_power * power + side.per_heat * heat
            model.region_side[*place, number] = position == limit if side.is_equation else position <= limit


def _polynomial(heat: Any, const: float, *factors: float) -> Any:
    """GLPK and CBC refuse a square, even one that is multiplied by zero."""
    return const + sum(factor * heat**degree for degree, factor in enumerate(factors, start=1) if factor)
