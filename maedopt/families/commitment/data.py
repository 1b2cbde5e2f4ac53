"""When a unit may be off, and what a start costs."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, Self

from pydantic import model_validator

from maedopt.family import START_COST, Family, Quantity
from maedopt.records import (
    Extensible,
    Fault,
    Flag,
    Hours,
    NonNegative,
    Number,
    Record,
    SignedHours,
    about,
    raise_faults,
)
from maedopt.size_limits import MAX_CURVE_PARTS, MAX_HOURS
from maedopt.wording import listed


class Commitment(Record):
    """The unit may be off, and then has no output, cost, emission or headroom."""

    min_up: Hours = about("Once started, it runs for so long, or to the last period.", "h", default=1)
    min_down: Hours = about("Once stopped, it is off for so long, or to the last period.", "h", default=1)
    initial_hours: SignedHours | None = about(
        "Above 0: on for so long before the first period. Below 0: off. When absent, it has long been on.",
        "h",
        default=None,
    )
    start_costs: tuple[tuple[Hours, Number], ...] = about(
        "[hours off, cost] pairs. A start pays the last whose hours it has reached, or else the first.",
        "h, $",
        default=(),
        max_length=MAX_CURVE_PARTS,
    )
    must_run: Flag = about("It is on in every period.", default=False)
    startup_limit: NonNegative | None = about(
        "Highest output in the first hour on; pmax when absent.", "MW", default=None
    )
    shutdown_limit: NonNegative | None = about(
        "Highest output in the last hour on, which may be p0; pmax when absent.", "MW", default=None
    )
    reserve_within_ramps: Flag = about(
        "Its headroom reaches no further than ramp_up and the limits of a start and a stop allow.",
        default=False,
    )
    shutdown_ceiling: NonNegative | None = about(
        "With reserve_within_ramps: the most output plus headroom in the last hour on, if that is more than "
        "shutdown_limit.",
        "MW",
        default=None,
    )

    @property
    def starts_on(self) -> bool:
        return self.initial_hours is None or self.initial_hours > 0

    @model_validator(mode="after")
    def _check(self) -> Self:
        raise_faults(self._faults())
        return self

    def _faults(self) -> Iterator[Fault]:
        if self.initial_hours == 0:
            yield ("initial_hours",), "must be above 0 for a unit that is on, or below 0 for one that is off"
        if any(later[0] <= earlier[0] for earlier, later in pairwise(self.start_costs)):
            yield ("start_costs",), "the hours must rise from each entry to the next"
        if self.shutdown_ceiling is not None:
            if not self.reserve_within_ramps:
                yield ("shutdown_ceiling",), "has no meaning without reserve_within_ramps"
            if self.shutdown_limit is None or self.shutdown_limit > self.shutdown_ceiling:
                yield ("shutdown_ceiling",), "needs a shutdown_limit that is no higher"


class UnitFields(Extensible):
    commitment: Commitment | None = about("Lets the unit be off; always on when absent.", default=None)

    @property
    def may_stop(self) -> bool:
        return self.commitment is not None

    @property
    def ramps_from(self) -> float | None:
        return self.p0 if self.commitment is None or self.commitment.starts_on else None

    def on_range(self, period: int = 0) -> tuple[int, int]:
        rules = self.commitment
        if rules is None or not self.in_service:
            return int(self.in_service), int(self.in_service)
        hours = rules.initial_hours or MAX_HOURS
        stays_on, stays_off = 0 < hours < rules.min_up - period, 0 < -hours < rules.min_down - period
        return int(rules.must_run or stays_on), int(not stays_off)

    @model_validator(mode="after")
    def _check_commitment(self) -> Self:
        if self.commitment is not None:
            if self.p0 and not self.commitment.starts_on:
                raise_faults([(("p0",), f"is {self.p0:g}, but initial_hours says that the unit was off")])
            if self.pmax is None:
                raise_faults([(("pmax",), "must be given for a unit that may be off")])
        return self


class CaseFields(Extensible):
    @property
    def has_commitment(self) -> bool:
        return any(unit.may_stop for unit in self.units)


def _doubts(case: Any) -> Iterator[str]:
    unsaid = (unit for unit in case.units if unit.may_stop and unit.commitment.initial_hours is None)
    if names := [unit.name for unit in unsaid if unit.p0 == 0 and unit.in_service and unit.limits(0)[0] > 0]:
        yield (
            f"p0 is 0, under pmin, but without initial_hours a unit has long been on, and ramps from there "
            f"({listed(names)}); if it was off, give initial_hours below 0"
        )


def _on_by_outputs(case: Any, outputs: Any) -> Any:
    """No output means off, unless the unit may run at 0 MW: then its rules tell, or nothing does (NaN)."""
    on = 1.0 * (outputs != 0)
    for number, unit in enumerate(case.units):
        may_idle = unit.may_stop and any(low <= 0 <= high for low, high in unit.allowed_ranges())
        for period in range(case.periods if may_idle else 0):
            (low, high), (least, most) = unit.limits(period), unit.on_range(period)
            if not on[period, number] and low <= 0 <= high:
                on[period, number] = least if least == most else math.nan
    return on


ON = Quantity(
    "on",
    "units",
    "on",
    variable="on",
    unit="",
    applies_to=lambda unit: unit.may_stop,
    if_absent=_on_by_outputs,
)
FAMILY = Family(
    lambda case: case.has_commitment,
    {"Unit": UnitFields, "Case": CaseFields},
    [ON],
    doubts=_doubts,
    forms=("transport", "dc"),
    apart_from_fuel=START_COST,
)
