"""Whether each unit's hours on and off keep to its rules, and what its starts cost."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from maedopt.arrays import Floats
from maedopt.case import Case, Unit
from maedopt.case.dispatch import Dispatch
from maedopt.case.goal import Goal
from maedopt.checker.family import FamilyCheck, Fault, Violation


class Switch(NamedTuple):
    period: int  # the first in the new state
    is_start: bool
    hours: float  # spent in the state before


class Check(FamilyCheck):
    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._units = [(n, unit) for n, unit in enumerate(case.units) if unit.may_stop and unit.in_service]

    def unit_costs(self, dispatch: Dispatch) -> Floats:
        costs = np.zeros(dispatch.power.shape)
        for number, unit in self._units:
            prices = unit.commitment.start_costs
            for period, is_start, hours in _switches(unit, dispatch["on"][:, number]) if prices else ():
                reached = [prices[0], *(entry for entry in prices if entry[0] <= hours)]
                costs[period, number] += is_start * reached[-1][1]
        return costs

    def violations(self, dispatch: Dispatch, goal: Goal, tolerance: float) -> Iterator[Violation]:
        for number, unit in enumerate(self.case.units):
            broken = _broken_rules(unit, dispatch["on"][:, number]) if unit.may_stop else ()
            for constraint, period, amount, sentence in broken:
                when = period if self.case.multi_period else None
                detail = f"{unit.name} {sentence}" + f" in period {period}" * (when is not None)
                yield Violation(constraint, unit.name, amount, when, detail)

    def faults(self, dispatch: Dispatch, period: int, network: str) -> Iterator[Fault]:
        for number, unit in self._units:
            rules, name = unit.commitment, unit.name
            was_on, is_on = (_is_on(unit, dispatch, number, at) for at in (period - 1, period))
            before = dispatch.power[period - 1, number] if period else unit.p0
            if is_on and not was_on and (limit := rules.startup_limit) is not None:
                sentence = f"{name} starts {{amount}} over its startup limit of {limit:g}"
                yield "startup_limit", name, float(dispatch.power[period, number] - limit), sentence
            if (
                was_on
                and not is_on
                and before is not None
                and (rules.shutdown_limit is not None or not period)
            ):
                limit = min(
                    unit.span()[1], math.inf if rules.shutdown_limit is None else rules.shutdown_limit
                )
                sentence = f"{name} stops from {{amount}} over its shutdown limit of {limit:g}"
                yield "shutdown_limit", name, float(before - limit), sentence

    def ceilings(self, dispatch: Dispatch, period: int) -> Iterator[tuple[int, float]]:
        for number, unit in self._units:
            rules = unit.commitment
            if not rules.reserve_within_ramps:
                continue
            before = dispatch.power[period - 1, number] if period else unit.p0
            limits = []
            if not _is_on(unit, dispatch, number, period - 1):
                limits.append(rules.startup_limit)
            elif before is not None and unit.ramp_up is not None:
                limits.append(before + unit.ramp_up)
            if period + 1 < self.case.periods and not _is_on(unit, dispatch, number, period + 1):
                limits.append(
                    rules.shutdown_limit if rules.shutdown_ceiling is None else rules.shutdown_ceiling
                )
            yield number, min((limit for limit in limits if limit is not None), default=math.inf)

    def rounding(self, violation: Violation, errors: Dispatch) -> float:
        period = (violation.period or 0) - (violation.constraint == "shutdown_limit")
        if violation.constraint not in ("startup_limit", "shutdown_limit") or period < 0:
            return 0.0
        return float(errors.power[period, [unit.name for unit in self.case.units].index(violation.where)])


def _is_on(unit: Unit, dispatch: Dispatch, number: int, period: int) -> bool:
    return bool(unit.commitment.starts_on if period < 0 else dispatch["on"][period, number] > 0.5)


def _switches(unit: Unit, states: Any) -> Iterator[Switch]:
    initial = unit.commitment.initial_hours
    was_on, hours = unit.commitment.starts_on, math.inf if initial is None else abs(initial)
    for period, is_on in enumerate((states > 0.5).tolist()):
        if is_on != was_on:
            yield Switch(period, is_on, hours)
            was_on, hours = is_on, 0
        hours += 1


def _broken_rules(unit: Unit, states: Floats) -> Iterator[tuple[str, int, float, str]]:
    """The constraint, period, amount and words of each. They count in hours, so they have no tolerance."""
    rules = unit.commitment
    for period, state in enumerate(states.tolist()):
        if state not in (0, 1):
            yield "on", period, 1.0, f"must have 1 or 0 for on, but has {state:g}"
        elif not unit.in_service and state:
            yield "on", period, 1.0, "is out of service, but on"
        elif unit.in_service and rules.must_run and not state:
            yield "must_run", period, 1.0, "must run, but is off"
    for period, is_start, hours in _switches(unit, states) if unit.in_service else ():
        constraint, verb, state = ("min_down", "starts", "off") if is_start else ("min_up", "stops", "on")
        if hours < (least := getattr(rules, constraint)):
            sentence = f"has a {constraint} of {least} h, but {verb} after {hours:g} h {state}"
            yield constraint, period, float(least - hours), sentence
