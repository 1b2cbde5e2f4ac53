"""Which limits a result runs into."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from maedopt.system import Case, Tie, Unit

if TYPE_CHECKING:
    from maedopt.result import Result

TOUCHING_MW = 1e-5  # a little above the tolerance to which dispatches are checked


def figure(values: dict[str, Any], name: str, period: int = 0) -> Any:
    """An entry of one of a result's fields, or None where it has none."""
    value = values.get(name)
    return value[period] if isinstance(value, list) else value


def per_period(case: Case, names: Sequence[str]) -> Iterator[tuple[int | None, int, str]]:
    """Each period and name, with the period as shown: blank in a case without periods."""
    for period in range(case.periods):
        for name in names:
            yield period if case.multi_period else None, period, name


def unit_limit(unit: Unit, power: dict[str, Any], period: int = 0) -> str:
    """The limit that holds the unit in a period; empty when it is free."""
    if not unit.in_service:
        return "out"
    output = figure(power, unit.name, period)
    low, high = unit.limits(period)
    limits = [("fixed", low)] if low == high else [("max", high), ("min", low)]
    before = figure(power, unit.name, period - 1) if period else unit.p0
    if before is not None and unit.ramp_up is not None:
        limits.append(("ramp up", before + unit.ramp_up))
    if before is not None and unit.ramp_down is not None:
        limits.append(("ramp down", before - unit.ramp_down))
    limits += [("zone edge", edge) for zone in unit.zones for edge in zone]
    return next((name for name, limit in limits if abs(output - limit) <= TOUCHING_MW), "")


def at_valve_point(unit: Unit, output: float) -> bool:
    if not unit.in_service or (not unit.fuels and not (unit.cost and unit.cost.valve_amp)):
        return False
    segment = unit.segment_at(output)
    slope = segment.valve_amp * segment.valve_freq
    return bool(slope) and abs(segment.wave(output)) <= slope * TOUCHING_MW


def tie_limit(tie: Tie, result: "Result", period: int = 0) -> str:
    """Whether the tie is "out", "closed" or "full"; empty when it is free."""
    if not tie.in_service:
        return "out"
    (low, high), flow = tie.flow_range(), figure(result.flows, tie.name, period)
    if low == high:
        return "closed"
    # An AC line's rating counts reactive power too, so it can bind at a lower real flow.
    rated = result.network == "ac" and (figure(result.congestion_prices, tie.name, period) or 0.0) > 1e-4
    return "full" if rated or min(flow - low, high - flow) <= TOUCHING_MW else ""
