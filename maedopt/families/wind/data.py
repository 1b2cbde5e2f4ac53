"""The wind at a farm, and the prices of scheduling too much or too little of it."""

import math
from collections.abc import Iterator
from typing import Any, Self

from pydantic import model_validator

from maedopt.family import Family, Quantity
from maedopt.records import Extensible, Fault, NonNegative, Number, Record, about, order_faults, raise_faults

SHAPES = (0.01, 100.0)  # real winds have 1 to 4
_LARGEST_LOGARITHM = 690.0  # of a float


class Wind(Record):
    """The available power w is 0 under cut_in and over cut_out, linear up to rated_speed, then pmax."""

    weibull_scale: Number = about("Scale of the wind speed's Weibull distribution.", "m/s")
    weibull_shape: Number = about("Its shape, from 0.01 to 100.")
    cut_in: NonNegative = about("The speed from which the turbines give power.", "m/s")
    rated_speed: NonNegative = about("The speed from which they give pmax.", "m/s")
    cut_out: NonNegative = about("The speed above which they give nothing.", "m/s")
    reserve_price: NonNegative = about(
        "Price of the expected shortfall, E[max(P − w, 0)].", "$/MWh", default=0.0
    )
    penalty_price: NonNegative = about(
        "Price of the expected surplus, E[max(w − P, 0)].", "$/MWh", default=0.0
    )

    @classmethod
    def faults_between_parts(cls, data: Any) -> Iterator[Fault]:
        return order_faults(data, ("cut_in", "rated_speed"), ("rated_speed", "cut_out"))

    @model_validator(mode="after")
    def _check(self) -> Self:
        raise_faults([*self.faults_between_parts(self), *self._distribution_faults()])
        return self

    def _distribution_faults(self) -> Iterator[Fault]:
        if not SHAPES[0] <= self.weibull_shape <= SHAPES[1]:
            yield ("weibull_shape",), f"must be from {SHAPES[0]:g} to {SHAPES[1]:g}"
        elif self.weibull_scale <= 0:
            yield ("weibull_scale",), "must be above 0"
        elif (self.weibull_shape + 2) * math.log(1 + self.cut_out / self.weibull_scale) > _LARGEST_LOGARITHM:
            yield ("weibull_scale",), "is so far under cut_out that the distribution cannot be computed"


class UnitFields(Extensible):
    wind: Wind | None = about("Makes the unit a wind farm, whose rating is pmax.", default=None)

    @property
    def has_headroom(self) -> bool:
        return self.wind is None and super().has_headroom  # type: ignore[misc]

    @model_validator(mode="after")
    def _check_wind(self) -> Self:
        if self.wind is not None:
            raise_faults(self._wind_faults())
        return self

    def _wind_faults(self) -> Iterator[Fault]:
        if self.pmax is None:
            yield ("pmax",), "is missing: it is the wind farm's rating"
        elif self.span()[0] < 0:
            yield ("pmin",), "must not be negative for a wind farm"
        for field in ("commitment", "heat", "hydro"):
            if getattr(self, field, None) is not None:
                yield ("wind",), f"a wind farm cannot also have {field}"


def is_farm(unit: Any) -> bool:
    return unit.wind is not None


FAMILY = Family(
    lambda case: any(map(is_farm, case.units)),
    {"Unit": UnitFields},
    [Quantity("wind_cost", "units", "wind cost", unit="$/h", applies_to=is_farm, letter="w")],
    forms=("transport", "dc", "ac"),
    apart_from_fuel="wind cost",
)
