"""An interface: some ties or lines, and the limits on their summed flow."""

import math
from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, model_validator

from maedopt.errors import suggestion
from maedopt.family import Copying, Family, Quantity
from maedopt.records import Extensible, Fault, Name, Number, TwoWay, about, raise_faults
from maedopt.size_limits import MAX_TIES

Sign = Annotated[float, Field(strict=True)]


class Interface(TwoWay):
    """Ties or lines whose summed flow is limited, after an outage too. A line counts at its `from` end."""

    name: Name = about("Unique among the interfaces.")
    members: dict[Name, Sign] = about(
        "Its ties and lines by name, each with 1, or with -1 to count its flow backwards.",
        min_length=1,
        max_length=MAX_TIES,
    )
    limit: Number | None = about("Highest summed flow; null is unlimited.", "MW", default=None)
    reverse_limit: Number | None = about(
        "Highest summed flow backwards; null is unlimited. It equals limit when absent.", "MW", default=None
    )

    def flow_range(self) -> tuple[float, float]:
        """The lowest and highest summed flow, infinite where there is no limit."""
        return (
            -math.inf if self.reverse_limit is None else 0.0 - self.reverse_limit,
            math.inf if self.limit is None else self.limit,
        )

    def __hash__(self) -> int:
        return hash((self.name, frozenset(self.members.items()), self.flow_range()))

    @model_validator(mode="after")
    def _check(self) -> Self:
        raise_faults(self._faults())
        return self

    def _faults(self) -> Iterator[Fault]:
        for name, sign in self.members.items():
            if sign not in (1, -1):
                yield ("members", name), f"must be 1 or -1, not {sign:g}"
        low, high = self.flow_range()
        if self.limit is None and self.reverse_limit is None:
            yield ("limit",), "an interface needs a limit or a reverse_limit"
        elif high < 0 and "reverse_limit" not in self.model_fields_set:
            yield ("limit",), "a negative limit forces a flow backwards, and needs a reverse_limit beside it"
        elif low > high:
            yield ("limit",), f"no flow is at least {low:g} and at most {high:g}"


class CaseFields(Extensible):
    interfaces: tuple[Interface, ...] = about(
        "Limits on the summed flow of ties or lines.", default=(), max_length=MAX_TIES
    )

    @model_validator(mode="after")
    def _check_interfaces(self) -> Self:
        if self.interfaces:
            raise_faults(self._unknown_members())
        return self

    def _unknown_members(self) -> Iterator[Fault]:
        known = {link.name for link in (*self.ties, *(self.network.links if self.network else ()))}
        for index, interface in enumerate(self.interfaces):
            for name in [name for name in interface.members if name not in known][:3]:
                hint = suggestion(name, known) if index < 10 else ""
                yield ("interfaces", index, "members"), f"unknown tie or line {name!r}{hint}"


FAMILY = Family(
    lambda case: bool(case.interfaces),
    {"Case": CaseFields},
    [
        Quantity("interface_flows", "interfaces", "flow"),
        Quantity("interface_prices", "interfaces", "price", unit="$/MWh", is_price=True),
    ],
    forms=("transport", "dc", "ac"),
    copying=Copying(scaled=["interfaces.limit", "interfaces.reverse_limit"]),
)
