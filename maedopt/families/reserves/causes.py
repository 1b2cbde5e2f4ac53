"""Why a reserve cannot be held."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from maedopt.arrays import Floats, total
from maedopt.checker.accounts import area_of_units
from maedopt.clock import Clock
from maedopt.infeasibility.causes import short
from maedopt.infeasibility.conflict import least_slack
from maedopt.infeasibility.family import Cause, FamilyCauses, Test
from maedopt.infeasibility.reach import NOISE_MW, Reach
from maedopt.infeasibility.regions import delivered, sent_in
from maedopt.infeasibility.requirements import Requirement, Requirements
from maedopt.program.compiler import Compiled
from maedopt.wording import figure

_KINDS = ("contingency_reserve", "reserve", "pool_reserve")


class Causes(FamilyCauses):
    def tests(self, periods: list[Reach]) -> Sequence[Test]:
        return _headroom_shortages, _contingency_shortages, _shared_reserve_shortages, _pool_shortage

    def advice_on(
        self, compiled: Compiled, requirements: Requirements, conflict: list[Requirement], clock: Clock
    ) -> str:
        """How much reserve is lacking, if that is all that is wrong with the conflict."""
        reserves = [requirement for requirement in conflict if requirement.kind in _KINDS]
        if not reserves or not compiled.is_as_built:
            return ""
        rows = requirements.kept_rows(conflict).searchsorted([row for each in reserves for row in each.rows])
        size = least_slack(requirements.only(conflict), rows, 1.0, math.inf, clock)
        unit = self.case.power_unit + " in all" * (len(reserves) > 1)
        return f"At best, the reserve is {figure(size)} {unit} short" if size else ""


def _contingency_shortages(reach: Reach) -> Iterator[Cause]:
    held = np.array([area.reserves_in(reach.period)[0] for area in reach.case.areas])
    given_up = np.maximum(reach.high - (reach.capacity - held), 0.0) * reach.least_yield
    if held.any():
        yield from short(reach, reach.net_high - given_up, delivered, (held, "contingency reserve"))


def _shared_reserve_shortages(reach: Reach) -> Iterator[Cause]:
    # Power and promised reserve share the ties, so together they are one flow.
    if any(area.reserve for area in reach.case.areas):
        held = np.array([area.reserves_in(reach.period)[1] for area in reach.case.areas])
        yield from short(reach, reach.capacity - reach.least_loss - held, sent_in, (held, "reserve"))


def _headroom_shortages(reach: Reach) -> Iterator[Cause]:
    case = reach.case
    rooms = total(area_of_units(case), _most_headroom(reach), len(case.areas))
    for area, room in zip(case.areas, rooms.tolist(), strict=True):
        if (required := area.reserves_in(reach.period)[0]) - room > NOISE_MW:
            yield Cause(
                f"area {area.name} is at least {reach.amount(required - room)} short of its "
                f"contingency reserve of {reach.amount(required)}{reach.when}: even at their "
                f"lowest outputs its units have {reach.amount(room)} of headroom"
            )


def _pool_shortage(reach: Reach) -> Iterator[Cause]:
    case = reach.case
    if not case.pool_reserve:
        return
    required = case.pooled_reserve_in(reach.period)
    capacity, lowest, room = reach.capacity.sum(), reach.low.sum(), _most_headroom(reach).sum()
    output = max((reach.firm_demand + reach.least_loss).sum(), lowest)
    if (lack := required + output - capacity) > NOISE_MW:
        lossy = any(area.loss for area in case.areas) or any(tie.loss for tie in case.ties)
        yield Cause(
            f"the reserve pool is {'at least ' * lossy}{reach.amount(lack)} short{reach.when}: all reserves "
            f"add up to {reach.amount(required)}, and the units must give {reach.amount(output)} of their "
            f"{reach.amount(capacity)}",
            less_demand_helps=required <= room,
        )
    elif required - room > NOISE_MW:
        yield Cause(
            f"the reserve pool is at least {reach.amount(required - room)} short{reach.when}: all reserves "
            f"add up to {reach.amount(required)}, and even at their lowest outputs the units have "
            f"{reach.amount(room)} of headroom"
        )


def _most_headroom(reach: Reach) -> Floats:
    """By unit. One that is off has none, so its lowest output is that of a running one."""
    period = reach.period
    return np.array(
        [
            unit.limits(period)[1] - max(low, unit.limits(period)[0])
            if unit.has_headroom and unit.on_range(period)[1]
            else 0.0
            for unit, low in zip(reach.case.units, reach.unit_low.tolist(), strict=True)
        ]
    )
