"""Outputs and tie flows, within their limits."""

from collections.abc import Iterable
from typing import Any

import pyomo.core as pyo

from maedopt.case import Case, Tie, Unit
from maedopt.formulation.indexing import Index, Model, finite


def add_power(model: Model, case: Case, index: Index) -> None:
    """pmin ≤ P ≤ pmax, or a narrower window. A unit out of service is held at zero.

    A unit that may stop gets a binary `on`, and bounds that take in zero. Its family ties the two together.
    """
    sets = index.sets(model, model.units)
    model.power = pyo.Var(*sets, doc="output of each unit")
    if any(unit.may_stop for unit in case.units):
        model.on = pyo.Var(*sets, dense=False, domain=pyo.Binary, doc="1 where a unit that may stop runs")
    for unit, period, key in index.each(case.units):
        low, high = running_range(unit, period) if unit.in_service else (0.0, 0.0)
        if unit.may_stop and unit.in_service:
            model.on[key].bounds = unit.on_range(period)
            low, high = min(low, 0.0), max(high, 0.0)
        model.power[key].bounds = low, high


def running_range(unit: Unit, period: int) -> tuple[float, float]:
    """The lowest and highest output while the unit runs. A zone may cut off an end of its window."""
    low, high = unit.window(period)
    if unit.zones:
        ranges = unit.allowed_ranges()
        low, high = max(low, ranges[0][0]), min(high, ranges[-1][1])
    return low, high


def running(model: Model, unit: Unit, key: Any) -> Any:
    """1 where the unit runs and 0 where it does not: a number, or the binary of a unit that may stop."""
    return model.on[key] if unit.may_stop and unit.in_service else int(unit.in_service)


def add_flows(model: Model, case: Case, index: Index) -> None:
    sets = index.sets(model, model.ties)
    model.flow = pyo.Var(*sets, doc="power sent over each tie, positive from `from` to `to`")
    write_flows(model, index, case.ties)


def write_flows(model: Model, index: Index, ties: Iterable[Tie]) -> None:
    """−reverse_limit ≤ flow ≤ limit."""
    for tie, _, key in index.each(ties):
        model.flow[key].bounds = tuple(map(finite, tie.flow_range()))
