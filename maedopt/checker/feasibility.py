"""The independent checker: which of the case's constraints a dispatch breaks, and by how much."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from maedopt.arrays import Floats
from maedopt.case import Case
from maedopt.case.dispatch import Dispatch
from maedopt.case.goal import Goal
from maedopt.case.grid import Grid, require_form
from maedopt.checker.accounts import area_surplus
from maedopt.checker.family import Excess, Fault, Violation, checks
from maedopt.checker.network_faults import balance_excesses, claim_excesses, limit_excesses
from maedopt.checker.security import outage_faults
from maedopt.powerflow.operating_point import OperatingPoint, has_state
from maedopt.powerflow.running import run_power_flow
from maedopt.tolerances import OWN_TOLERANCE_MW, tolerance_at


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

    `injection` is what an extension feeds in: periods by areas, or by buses in the DC and AC forms. In those
    forms a dispatch without a state gets one from a power flow, and its tie flows too if they are all zero.
    """
    found: list[Violation] = []
    families = checks(case)
    for family in families:
        found += family.violations(dispatch, goal or Goal(), tolerance)
    tolerance = tolerance_at(power_size(case), tolerance)
    if network != "transport":
        dispatch, in_network = _network_violations(case, dispatch, tolerance, network, injection, goal)
        found += in_network
    else:
        found += outage_violations(case, goal, network, dispatch.flows, tolerance)
        surplus = area_surplus(case, dispatch) + (0.0 if injection is None else injection)
    for period, running in enumerate(dispatch.running(case).tolist()):
        faults = [*_unit_faults(case, dispatch, period, running), *_tie_faults(case, dispatch, period)]
        if network == "transport":
            faults += _area_faults(case, surplus[period])
        for family in families:
            faults += family.faults(dispatch, period, network)
        found += [_worded(case, fault, period) for fault in faults if not fault[2] <= tolerance]  # NaN too
    return sorted(dict.fromkeys(found), key=lambda violation: -violation.amount)


def power_size(case: Case) -> float:
    """The largest power that every dispatch of the case must have: a demand, or a unit's least output."""
    demands = np.hstack([area.demand for area in case.areas])
    least = (max(low, -high) for low, high in (unit.span() for unit in case.units if unit.on_range()[0]))
    return max([float(abs(demands).max()), *least])


def _worded(case: Case, fault: Fault, period: int, unit: str = "") -> Violation:
    constraint, where, amount, sentence = fault
    before, _, after = sentence.rpartition("{amount}")  # the last, as a name may hold the same letters
    when = f" in period {period}" if case.multi_period else ""
    detail = f"{before}{amount:.6g} {unit or case.power_unit}{after}{when}"
    return Violation(constraint, where, amount, period if when else None, detail)


def _network_violations(
    case: Case, dispatch: Dispatch, tolerance: float, form: str, injection: Floats | None, goal: Goal | None
) -> tuple[Dispatch, list[Violation]]:
    """The violations in the network, and the dispatch with the tie flows that the other checks need."""
    require_form(case, form)
    if has_state(dispatch, form):
        point = OperatingPoint.from_state(Grid(case), form, dispatch.state)
    else:
        point, _, converged = run_power_flow(case, dispatch, form)
        if not converged.all():
            sentence = "the power flow finds no voltages at which the network carries these {amount}"
            periods = np.flatnonzero(~converged).tolist()
            faults = {
                t: ("power_flow", "system", float(abs(dispatch.power[t]).sum()), sentence) for t in periods
            }
            return dispatch, [_worded(case, fault, period) for period, fault in faults.items()]
        dispatch = replace(dispatch, state={}) if dispatch.flows.any() else point.completing(dispatch)
    excesses = [
        *balance_excesses(point, dispatch, 0.0 if injection is None else injection),
        *limit_excesses(point),
        *claim_excesses(point, dispatch),
        *(excess for family in checks(case) for excess in family.excesses(dispatch, point)),
    ]
    found = [violation for excess in excesses for violation in _above(case, excess, tolerance)]
    return dispatch, found + outage_violations(case, goal, form, point.link_flows, tolerance)


def outage_violations(
    case: Case, goal: Goal | None, form: str, flows: Floats, tolerance: float
) -> list[Violation]:
    """`flows` are the ties', or in a network the links'."""
    faults = outage_faults(case, goal.secure, form, flows) if goal and goal.secure else ()
    return [_worded(case, fault, period) for fault, period in faults if not fault[2] <= tolerance]


def _above(case: Case, excess: Excess, tolerance: float) -> Iterator[Violation]:
    for period, number in np.argwhere(~(excess.amounts * excess.weight <= tolerance)).tolist():
        name, amount = excess.parts[number].name, float(excess.amounts[period, number])
        fault = excess.constraint, name, amount, excess.sentence.replace("{name}", name)
        yield _worded(case, fault, period, excess.unit)


def _unit_faults(case: Case, dispatch: Dispatch, period: int, running: list[bool]) -> Iterator[Fault]:
    for unit, power, runs in zip(case.units, dispatch.power[period].tolist(), running, strict=True):
        name = unit.name
        if not unit.in_service:
            yield "out_of_service", name, abs(power), f"{name} is out of service but gives {{amount}}"
            continue
        if not runs:
            yield "off", name, abs(power), f"{name} is off but gives {{amount}}"
            continue
        low, high = unit.limits(period)
        if not low <= power:
            yield "pmin", name, low - power, f"{name} is {{amount}} under its minimum of {low:g}"
        if power > high:
            yield "pmax", name, power - high, f"{name} is {{amount}} over its maximum of {high:g}"
        for start, end in unit.zones:
            if start < power < end:
                sentence = f"{name} is {{amount}} inside its prohibited zone {start:g} to {end:g}"
                yield "zone", name, min(power - start, end - power), sentence


def _tie_faults(case: Case, dispatch: Dispatch, period: int) -> Iterator[Fault]:
    for tie, flow in zip(case.ties, dispatch.flows[period].tolist(), strict=True):
        name, (low, high) = tie.name, tie.flow_range()
        if not tie.in_service:
            yield "out_of_service", name, abs(flow), f"{name} is out of service but carries {{amount}}"
        elif not low <= flow <= high:
            limit = high if flow > 0 else -low
            yield "tie_limit", name, abs(flow) - limit, f"{name} is {{amount}} over its limit of {limit:g}"


def _area_faults(case: Case, surplus: Floats) -> Iterator[Fault]:
    for area, excess in zip(case.areas, surplus.tolist(), strict=True):
        state = "in surplus" if excess > 0 else "short"
        yield "balance", area.name, abs(excess), f"area {area.name} is {{amount}} {state}"
