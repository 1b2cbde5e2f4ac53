"""The price of an area's unserved demand."""

from typing import Any, Self

from maedopt.family import Family, Quantity
from maedopt.records import Extensible, NonNegative, about


class AreaFields(Extensible):
    shed_price: NonNegative | None = about(
        "The cost of demand left unserved; when absent, all demand must be met.", "$/MWh", default=None
    )


class CaseFields(Extensible):
    def with_shedding(self, price: float) -> Self:
        """A copy in which every area may leave demand unserved, at a price per MWh."""
        return self.replace(areas=[area.replace(shed_price=price) for area in self.areas])


def may_shed(area: Any) -> bool:
    return area.shed_price is not None


FAMILY = Family(
    lambda case: any(map(may_shed, case.areas)),
    {"Area": AreaFields, "Case": CaseFields},
    [Quantity("shed", "areas", "shed", variable="shed", title="demand shed", applies_to=may_shed)],
    forms=("transport", "dc", "ac"),
    apart_from_fuel="cost of shedding",
)
