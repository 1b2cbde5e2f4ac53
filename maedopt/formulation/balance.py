"""Demand, losses and the balance of each area."""

from typing import Any

import pyomo.core as pyo

from maedopt.case import Case
from maedopt.case.feeders import feeders
from maedopt.formulation.family import FamilyModel
from maedopt.formulation.indexing import Index, Model


def add_demand(model: Model, case: Case, index: Index) -> None:
    """Demands, which may be changed on the built model."""
    sets = index.sets(model, model.areas)
    demands = {key: area.demand_in(period) for area, period, key in index.each(case.areas)}
    model.demand = pyo.Param(*sets, initialize=demands, mutable=True, within=pyo.Reals, doc="demand")
    model.injection = pyo.Expression(*sets, doc="zero; an extension adds what it feeds into the area")
    for key in demands:
        model.injection[key] = 0.0


def add_area_balance(model: Model, case: Case, index: Index, families: list[FamilyModel]) -> None:
    """generation + injection + what families supply − loss − exports = demand."""
    sets = index.sets(model, model.areas)
    model.loss = pyo.Expression(*sets, doc="loss inside each area")
    model.net_export = pyo.Expression(*sets, doc="what the ties take out of each area")
    model.balance = pyo.Constraint(*sets, doc="balance of each area; its dual is the price")

    exports: dict[Any, list[Any]] = {key: [] for _, _, key in index.each(case.areas)}
    for tie, period, key in index.each(case.ties):
        special = filter(None, (family.exports(tie, key) for family in families))
        for name, export in zip(
            (tie.from_, tie.to), next(special, (model.flow[key], -model.flow[key])), strict=True
        ):
            exports[index.key(name, period)].append(export)
    supplied: dict[Any, list[Any]] = {key: [] for key in exports}
    for key, amount in (entry for family in families for entry in family.supply()):
        supplied[key].append(amount)
    for quantity, _, device in feeders(case):
        for _, period, key in index.each([device]):
            supplied[index.key(device.area, period)].append(model.component(quantity.variable)[key])

    members = case.units_by_area()
    for area, period, key in index.each(case.areas):
        power = [model.power[index.key(unit.name, period)] for unit in members[area.name]]
        model.loss[key] = area.loss.at(power) if area.loss else 0.0
        model.net_export[key] = sum(exports[key])
        supply = sum(power) + model.injection[key] + sum(supplied[key])
        model.balance[key] = supply - model.loss[key] - model.net_export[key] == model.demand[key]
