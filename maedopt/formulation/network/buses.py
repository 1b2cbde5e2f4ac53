"""The loads of the buses, and the balance of real and reactive power at each."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.core as pyo

from maedopt.case.feeders import feeders
from maedopt.case.grid import Grid
from maedopt.case.network import Line
from maedopt.errors import warn
from maedopt.formulation.family import FamilyModel
from maedopt.formulation.indexing import Index, Model

Terms = dict[Any, list[Any]]  # by the key of a bus: what is fed into it


def add_loads(model: Model, grid: Grid, index: Index, form: str, families: list[FamilyModel]) -> None:
    """Each bus takes its share of `model.demand`, less its share of `model.injection`."""
    sets = index.sets(model, model.buses)
    model.bus_injection = pyo.Expression(*sets, doc="zero; an extension adds what it feeds into the bus")
    model.bus_load = pyo.Expression(*sets, doc="real load that the bus must serve")
    if form == "ac":
        model.reactive_load = pyo.Expression(*sets, doc="reactive load that the bus must serve")
    write_loads(model, grid, index, form, families, range(grid.size))
    for _, _, key in index.each(grid.buses):
        model.bus_injection[key] = 0.0
    _warn_of_scaling(grid)


def write_loads(
    model: Model, grid: Grid, index: Index, form: str, families: list[FamilyModel], buses: Iterable[int]
) -> None:
    figures = np.stack([*grid.listed_loads, *grid.shares, grid.listed_demand[:, grid.area]], axis=-1)
    for number in buses:
        for bus, period, key in index.each([grid.buses[number]]):
            load, reactive, share, reactive_share, listed = figures[period, number].tolist()
            area = index.key(bus.area, period)
            further = model.demand[area] - listed
            load = load + share * further if share else load
            reactive = reactive + reactive_share * further if reactive_share else reactive
            for family in families:
                load, reactive = family.served(grid, number, period, (load, reactive))
            model.bus_load[key] = load - share * model.injection[area] if share else load
            if form == "ac":
                model.reactive_load[key] = reactive if grid.live[number] else 0.0


def _warn_of_scaling(grid: Grid) -> None:
    """Over several periods, loads that are single numbers are only meant as proportions."""
    case = grid.case
    meant = {bus.area for bus in grid.buses if isinstance(bus.load, tuple) or not case.multi_period}
    for area, sums in zip(case.areas, grid.listed_demand.T.tolist(), strict=True):
        for period, listed in enumerate(sums if area.demand and area.name in meant else ()):
            if not math.isclose(area.demand_in(period), listed, rel_tol=1e-6, abs_tol=1e-6):
                when = f" in period {period}" * case.multi_period
                warn(
                    f"the loads of area {area.name}'s buses sum to {listed:.10g}{when}, "
                    f"and were scaled to its demand of {area.demand_in(period):.10g}"
                )
                break


def add_bus_balance(model: Model, grid: Grid, index: Index, form: str) -> None:
    """generation + feeders + injection − shunt − what the lines take − load = 0."""
    sets = index.sets(model, model.buses)
    model.bus_balance = pyo.Constraint(*sets, doc="balance of each bus; its dual is the bus's price")
    fed: Terms = defaultdict(list)
    for connection in grid.connections:
        for period in index.periods:
            fed[index.key(connection.bus, period)].append(model.power[index.key(connection.unit, period)])
    for (quantity, _, device), number in zip(feeders(grid.case), grid.feeder_bus, strict=True):
        for _, period, key in index.each([device]):
            fed[index.key(grid.buses[number].name, period)].append(model.component(quantity.variable)[key])
    for link, period, key in index.each(grid.links):
        if not isinstance(link, Line):
            start, end = model.dc_line_from[key], model.dc_line_to[key]
        else:
            start = model.line_flow[key]
            end = model.line_flow_to[key] if form == "ac" else -start
        fed[index.key(link.from_, period)].append(-start)
        fed[index.key(link.to, period)].append(-end)
    for bus, _, key in index.each(grid.buses):
        shunt = bus.shunt_load * model.voltage_squared[key] if bus.shunt_load else 0.0
        model.bus_balance[key] = sum(fed[key]) + model.bus_injection[key] - shunt - model.bus_load[key] == 0
    if form == "ac":
        _add_reactive_balance(model, grid, index)


def _add_reactive_balance(model: Model, grid: Grid, index: Index) -> None:
    model.reactive_balance = pyo.Constraint(*index.sets(model, model.buses), doc="of each bus")
    fed: Terms = defaultdict(list)
    for connection in grid.connections:
        for period in index.periods:
            supply = model.reactive_power[index.key(connection.unit, period)]
            fed[index.key(connection.bus, period)].append(supply)
    for link, period, key in index.each(grid.links):
        fed[index.key(link.from_, period)].append(-model.reactive_flow[key])
        fed[index.key(link.to, period)].append(-model.reactive_flow_to[key])
    for bus, _, key in index.each(grid.buses):
        shunt = bus.shunt_supply * model.voltage_squared[key] if bus.shunt_supply else 0.0
        model.reactive_balance[key] = sum(fed[key]) + shunt - model.reactive_load[key] == 0
