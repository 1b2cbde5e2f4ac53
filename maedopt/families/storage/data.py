"""A store: its size, its power limits, its efficiencies, and the levels at which it starts and ends."""

from collections.abc import Iterator
from typing import Any, Self

from pydantic import model_validator

from maedopt.family import Copying, Family, Quantity, must_be_given
from maedopt.records import (
    Extensible,
    Fault,
    Name,
    NonNegative,
    Number,
    Record,
    about,
    order_faults,
    raise_faults,
)
from maedopt.size_limits import MAX_UNITS

LEAST_EFFICIENCY = 1e-3  # below it, the solvers' tolerances would be worth much of a level


def _efficiency(meaning: str) -> Any:
    return about(f"{meaning}, as a fraction.", default=1.0, ge=LEAST_EFFICIENCY, le=1)


class Store(Record):
    """It charges or discharges in each hour, never both. It costs nothing, and gives no headroom."""

    name: Name = about("Unique among the stores.")
    area: Name = about("The area that the store is in.")
    bus: Name | None = about(
        "Its bus, which the DC and AC forms need unless its area has only one.", default=None
    )
    energy: NonNegative = about("The highest level; the lowest is 0.", "MWh")
    charge_limit: NonNegative = about("The most that it draws from the grid.", "MW")
    discharge_limit: NonNegative = about("The most that it gives to the grid.", "MW")
    charge_efficiency: Number = _efficiency("How much of what it draws is stored")
    discharge_efficiency: Number = _efficiency("How much of what leaves the store reaches the grid")
    initial: NonNegative = about("The level before the first period.", "MWh", default=0.0)
    final: NonNegative | None = about(
        "The level after the last period; `initial` when absent.", "MWh", default=None
    )

    @property
    def final_level(self) -> float:
        return self.initial if self.final is None else self.final

    @classmethod
    def faults_between_parts(cls, data: Any) -> Iterator[Fault]:
        return order_faults(data, ("initial", "energy"), ("final", "energy"))

    @model_validator(mode="after")
    def _check(self) -> Self:
        raise_faults(self.faults_between_parts(self))
        return self


class CaseFields(Extensible):
    storage: tuple[Store, ...] = about("Batteries and other stores.", default=(), max_length=MAX_UNITS)


FAMILY = Family(
    lambda case: bool(case.storage),
    {"Case": CaseFields},
    [
        Quantity(
            "storage_power",
            "storage",
            "power",
            variable="storage_power",
            title="storage",
            if_absent=must_be_given,
            feeds_balance=True,
            ways=("discharge", "charge"),
        ),
        Quantity("stored", "storage", "stored", unit="MWh", title="stored energy"),
    ],
    forms=("transport", "dc", "ac"),
    copying=Copying(repeated=["storage"]),
    most_supply=lambda case: sum(store.discharge_limit for store in case.storage),
)
