"""A group of units, and the limits on their summed output."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Self

from pydantic import model_validator

from maedopt.family import Copying, Family, Quantity
from maedopt.records import (
    Extensible,
    Fault,
    Name,
    PerPeriod,
    Record,
    about,
    in_period,
    length_faults,
    raise_faults,
)
from maedopt.size_limits import MAX_UNITS


class Group(Record):
    """Units whose summed output is limited. They may lie in any areas, and be in other groups too."""

    name: Name = about("Unique among the groups.")
    units: tuple[Name, ...] = about("The names of its units.", min_length=1, max_length=MAX_UNITS)
    limit: PerPeriod | None = about("Highest summed output; a list gives one per period.", "MW", default=None)
    minimum: PerPeriod | None = about(
        "Lowest summed output; a list gives one per period.", "MW", default=None
    )

    def limits(self, period: int = 0) -> tuple[float, float]:
        """The lowest and highest summed output, infinite where there is no limit."""
        return (
            -math.inf if self.minimum is None else in_period(self.minimum, period),
            math.inf if self.limit is None else in_period(self.limit, period),
        )


class CaseFields(Extensible):
    groups: tuple[Group, ...] = about(
        "Limits on the summed output of units.", default=(), max_length=MAX_UNITS
    )

    @model_validator(mode="after")
    def _check_groups(self) -> Self:
        if self.groups:
            raise_faults(length_faults(self, "groups", "limit", "minimum"))
            raise_faults(self._group_faults())
        return self

    def _group_faults(self) -> Iterator[Fault]:
        for index, group in enumerate(self.groups):
            at = "groups", index
            if len(set(group.units)) < len(group.units):
                yield (*at, "units"), "names a unit twice"
            if group.limit is None and group.minimum is None:
                yield at, "a group needs a limit or a minimum"
            crossed = ((low, high) for low, high in map(group.limits, range(self.periods)) if low > high)
            for low, high in islice(crossed, 1):
                yield (*at, "minimum"), f"the minimum {low:g} is above the limit {high:g}"


FAMILY = Family(
    lambda case: bool(case.groups),
    {"Case": CaseFields},
    [
        Quantity("group_power", "groups", "power"),
        Quantity("group_prices", "groups", "price", unit="$/MWh", is_price=True),
    ],
    forms=("transport", "dc", "ac"),
    copying=Copying(repeated=["groups"], unit_references=["groups.units"]),
)
