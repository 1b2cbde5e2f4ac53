"""The independent checker: which of the case's constraints a dispatch breaks, and by how much."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from maedopt.system import Case, Unit
from maedopt.system.dispatch import Dispatch, Floats
from maedopt.system.goal import Goal
from maedopt.verify.accounts import area_surplus, total_emission
from maedopt.verify.reserves import reserve_shortfalls

OWN_TOLERANCE_MW = 1e-6  # what maedopt's own dispatches must meet


@dataclass(frozen=True)
class Violation:
    """A broken constraint. `amount` is positive; `period` counts from 0 and is None without periods."""

    constraint: str
    where: str
    amount: float
    period: int | None = None
    detail: str = ""  # a sentence for the user


def violations(
    case: Case,
    dispatch: Dispatch,
    tolerance: float = OWN_TOLERANCE_MW,
    *,
    goal: Goal | None = None,
    network: str = "transport",
    injection: Floats | None = None,
) -> list[Violation]:
    """Every violation above the tolerance, largest first.

    `injection` is what an extension feeds into each area, periods by areas.
    """
    found = []
    for period in range(case.periods):
        when = f" in period {period}" if case.multi_period else ""
        for constraint, where, amount, detail in (
            *_unit_faults(case, dispatch, period),
            *_tie_faults(case, dispatch, period),
            *_area_faults(case, dispatch, period, injection),
            *reserve_shortfalls(case, dispatch, period),
        ):
            if not amount <= tolerance:  # NaN is a violation too
                text = detail.replace("{amount}", f"{amount:.6g} {case.power_unit}") + when
                found.append(Violation(constraint, where, amount, period if when else None, text))
    if goal is not None and goal.emission_cap is not None:
        excess = total_emission(case, dispatch) - goal.emission_cap
        if not excess <= tolerance:
            found.append(
                Violation("emission_cap", "system", excess, None, f"emission is {excess:.6g} over its cap")
            )
    return sorted(found, key=lambda violation: -violation.amount)


Fault = tuple[str, str, float, str]  # constraint, where, amount, and a sentence with an {amount} in it


def _unit_faults(case: Case, dispatch: Dispatch, period: int) -> Iterator[Fault]:
    for column, (unit, power) in enumerate(zip(case.units, dispatch.power[period].tolist(), strict=True)):
        name = unit.name
        if not unit.in_service:
            yield "out_of_service", name, abs(power), f"{name} is out of service but gives {{amount}}"
            continue
        low, high = unit.limits(period)
        if not low <= power:
            yield "pmin", name, low - power, f"{name} is {{amount}} under its minimum of {low:g}"
        if power > high:
            yield "pmax", name, power - high, f"{name} is {{amount}} over its maximum of {high:g}"
        for start, end in unit.zones:
            if start < power < end:
                depth = min(power - start, end - power)
                yield (
                    "zone",
                    name,
                    depth,
                    f"{name} is {{amount}} inside its prohibited zone {start:g} to {end:g}",
                )
        before = float(dispatch.power[period - 1, column]) if period else unit.p0
        if before is not None:
            yield from _ramp_faults(unit, power - before)


def _ramp_faults(unit: Unit, rise: float) -> Iterator[Fault]:
    for constraint, verb, change, limit in (
        ("ramp_up", "rises", rise, unit.ramp_up),
        ("ramp_down", "falls", -rise, unit.ramp_down),
    ):
        if limit is not None and change > limit:
            detail = f"{unit.name} {verb} {{amount}} more than its ramp limit of {limit:g}"
            yield constraint, unit.name, change - limit, detail


def _tie_faults(case: Case, dispatch: Dispatch, period: int) -> Iterator[Fault]:
    for tie, flow in zip(case.ties, dispatch.flows[period].tolist(), strict=True):
        low, high = tie.flow_range()
        if not tie.in_service:
            yield (
                "out_of_service",
                tie.name,
                abs(flow),
                f"{tie.name} is out of service but carries {{amount}}",
            )
        elif not low <= flow <= high:
            limit = high if flow > 0 else -low
            yield (
                "tie_limit",
                tie.name,
                abs(flow) - limit,
                f"{tie.name} is {{amount}} over its limit of {limit:g}",
            )


def _area_faults(case: Case, dispatch: Dispatch, period: int, injection: Floats | None) -> Iterator[Fault]:
    surplus = area_surplus(case, dispatch, period) + (0.0 if injection is None else injection[period])
    for area, excess, shed in zip(case.areas, surplus.tolist(), dispatch.shed[period].tolist(), strict=True):
        state = "in surplus" if excess > 0 else "short"
        yield "balance", area.name, abs(excess), f"area {area.name} is {{amount}} {state}"
        allowed = 0.0 if area.shed_price is None else max(area.demand_in(period), 0.0)
        outside = abs(shed - float(np.clip(shed, 0.0, allowed)))
        yield "shed", area.name, outside, f"the load shed in area {area.name} is {{amount}} outside its range"
