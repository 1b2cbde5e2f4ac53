"""The reserve that areas and the whole system require."""

from typing import Self

from pydantic import model_validator

from maedopt.family import Copying, Family, Quantity
from maedopt.records import (
    Extensible,
    Flag,
    NonNegativePerPeriod,
    about,
    in_period,
    length_faults,
    raise_faults,
)


class UnitFields(Extensible):
    holds_reserve: Flag = about("Its headroom counts as reserve.", default=True)

    @property
    def has_headroom(self) -> bool:
        """A later family overrides this for a kind of unit that never holds reserve."""
        return self.holds_reserve and self.in_service


class AreaFields(Extensible):
    contingency_reserve: NonNegativePerPeriod = about(
        "Headroom that the area's own units must hold; a list gives one per period.", "MW", default=0.0
    )
    reserve: NonNegativePerPeriod = about(
        "Further headroom, which other areas may supply over the ties' spare capacity; a list gives one per "
        "period.",
        "MW",
        default=0.0,
    )

    def reserves_in(self, period: int) -> tuple[float, float]:
        """Its contingency reserve, and that with its further reserve."""
        own = in_period(self.contingency_reserve, period)
        return own, own + in_period(self.reserve, period)


class CaseFields(Extensible):
    pool_reserve: NonNegativePerPeriod = about(
        "Spinning reserve held anywhere, on top of all the areas' requirements; a list gives one per period.",
        "MW",
        default=0.0,
    )

    def pooled_reserve_in(self, period: int) -> float:
        """All that the pool and the areas require."""
        return in_period(self.pool_reserve, period) + sum(area.reserves_in(period)[1] for area in self.areas)

    @model_validator(mode="after")
    def _check_reserves(self) -> Self:
        raise_faults(length_faults(self, "areas", "contingency_reserve", "reserve"))
        raise_faults(length_faults(self, "", "pool_reserve"))
        return self

    @property
    def has_reserve(self) -> bool:
        return bool(self.pool_reserve) or any(a.contingency_reserve or a.reserve for a in self.areas)


FAMILY = Family(
    lambda case: case.has_reserve,
    {"Unit": UnitFields, "Area": AreaFields, "Case": CaseFields},
    [
        Quantity("held", "areas", "held", group="reserves"),
        Quantity("imported", "areas", "imported", group="reserves"),
        Quantity("price", "areas", "price", group="reserves", unit="$/MWh", is_price=True),
        Quantity("shared_price", "areas", "shared price", group="reserves", unit="$/MWh", is_price=True),
        Quantity("pool_price", "areas", "pool price", group="reserves", unit="$/MWh", is_price=True),
    ],
    forms=("transport", "dc", "ac"),
    copying=Copying(scaled=["areas.contingency_reserve", "areas.reserve", "pool_reserve"]),
)
