"""Which limits a result runs into."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from maedopt.case import Case, Tie, Unit
from maedopt.case.dispatch import Dispatch
from maedopt.family import decisions
from maedopt.results.result import Result

TOUCHING_MW = 1e-5  # a little above the tolerance to which dispatches are checked


def figure(values: dict[str, Any], name: str, period: int = 0) -> Any:
    """An entry of one of a result's fields, or None where it has none."""
    value = values.get(name)
    return value[period] if isinstance(value, list) else value


def dispatch_of(result: Result) -> Dispatch:
    case, values = result.case, {}
    for quantity in decisions():
        named, parts = quantity.of(result), getattr(case, quantity.over)
        table = [[figure(named, part.name, t) or 0.0 for part in parts] for t in range(case.periods)]
        values[quantity.name] = np.array(table).reshape(case.periods, len(parts))
    return Dispatch(values)


def per_period(case: Case, names: Sequence[str]) -> Iterator[tuple[int | None, int, str]]:
    """Each period and name, with the period as shown: blank in a case without periods."""
    for period in range(case.periods):
        for name in names:
            yield period if case.multi_period else None, period, name


def limits(
    result: Result, variable: str, name: str, period: int, in_case: tuple[float, float]
) -> tuple[float, float]:
    """The lowest and highest value of a variable in the model that was solved."""
    low, high = (
        figure(result.overrides.get(f"{variable}_{end}", {}), name, period) for end in ("min", "max")
    )
    return (
        in_case[0] if low is None else -math.inf if low == "unlimited" else low,
        in_case[1] if high is None else math.inf if high == "unlimited" else high,
    )


def power_limits(unit: Unit, result: Result, period: int = 0) -> tuple[float, float]:
    return limits(result, "power", unit.name, period, unit.limits(period))


def flow_limits(tie: Tie, result: Result, period: int = 0) -> tuple[float, float]:
    return limits(result, "flow", tie.name, period, tie.flow_range())


def touches(value: float, limit: float) -> bool:
    return math.isclose(value, limit, rel_tol=1e-9, abs_tol=TOUCHING_MW)


def runs(unit: Unit, result: Result, period: int = 0) -> bool:
    return unit.in_service and not (
        unit.may_stop and figure(getattr(result, "on", {}), unit.name, period) == 0
    )


def unit_limit(unit: Unit, result: Result, period: int = 0) -> str:
    """The limit that holds the unit in a period; empty when it is free."""
    if not runs(unit, result, period):
        return "off" if unit.in_service else "out"
    output = figure(result.power, unit.name, period)
    low, high = power_limits(unit, result, period)
    edges = [("fixed", low)] if low == high else [("max", high), ("min", low)]
    before = unit.ramps_from
    if period:
        before = figure(result.power, unit.name, period - 1) if runs(unit, result, period - 1) else None
    if before is not None and unit.ramp_up is not None:
        edges.append(("ramp up", before + unit.ramp_up))
    if before is not None and unit.ramp_down is not None:
        edges.append(("ramp down", before - unit.ramp_down))
    edges += [("zone edge", edge) for zone in unit.zones for edge in zone]
    return next((name for name, edge in edges if touches(output, edge)), "")


def at_valve_point(unit: Unit, output: float) -> bool:
    if not unit.in_service or (not unit.fuels and not (unit.cost and unit.cost.valve_amp)):
        return False
    segment = unit.segment_at(output)
    slope = segment.valve_amp * segment.valve_freq
    return bool(slope) and abs(segment.wave(output)) <= slope * TOUCHING_MW


def tie_limit(tie: Tie, result: Result, period: int = 0) -> str:
    """What holds the tie's flow; empty when it is free."""
    if not tie.in_service:
        return "out"
    if tie.schedule is not None and touches(
        figure(result.flows, tie.name, period), tie.scheduled_flow(period)
    ):
        return "scheduled"
    (low, high), flow = flow_limits(tie, result, period), figure(result.flows, tie.name, period)
    is_priced = (figure(result.congestion_prices, tie.name, period) or 0.0) > 1e-4
    if low == high:
        return "fixed" if low else "closed"
    if (high > 0 and touches(flow, high)) or (low < 0 and touches(flow, low)):
        return "full"
    if touches(flow, low) or touches(flow, high):
        closed = f"idle, closed {'backwards' if touches(flow, low) else 'forwards'}"
        return "minimum" if not touches(flow, 0.0) else closed if is_priced else ""
    # An AC line's rating counts reactive power too, so it can bind at a lower real flow.
    return "full" if result.network == "ac" and is_priced else ""
