"""A unit's heat, boilers, and an area's demand for heat."""

import math
from collections.abc import Iterator
from typing import Any, Self

from pydantic import model_validator

from maedopt.cost import Cost
from maedopt.families.heat.region import convex_pieces, crossing
from maedopt.family import Copying, Family, Quantity, must_be_given
from maedopt.records import (
    Extensible,
    Fault,
    Name,
    NonNegative,
    Number,
    PerPeriod,
    Record,
    about,
    length_faults,
    order_faults,
    raise_faults,
)
from maedopt.size_limits import MAX_UNITS, MAX_VALVE_POINTS

MAX_CORNERS = 200


class Heat(Record):
    """The unit gives heat H beside its power P, and pays linear·H + quad·H² + cross·P·H more."""

    region: tuple[tuple[Number, Number], ...] = about(
        "The [power, heat] corners, in order, of the polygon in which the unit runs, convex or not.",
        "MW, MWth",
        min_length=1,
        max_length=MAX_CORNERS,
    )
    linear: Number = about("Coefficient of H.", "$/MWth·h", default=0.0)
    quad: Number = about("Coefficient of H².", "$/MWth²h", default=0.0)
    cross: Number = about("Coefficient of P·H.", "$/MW·MWth·h", default=0.0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if edges := crossing(self.region):
            one, other = (" to ".join(f"[{power:g}, {heat:g}]" for power, heat in edge) for edge in edges)
            cause = f"the edge from {one} meets the edge from {other}; list the corners in order around it"
            raise_faults([(("region",), cause)])
        convex_pieces(self.region)
        return self


class Boiler(Record):
    """A source of heat alone. It is always on."""

    name: Name = about("Unique among the boilers and cogeneration units.")
    area: Name = about("The area that it heats.")
    hmin: NonNegative = about("Lowest heat.", "MWth", default=0.0)
    hmax: NonNegative = about("Highest heat.", "MWth")
    cost: Cost = about("The cost curve, with the heat in place of P.")

    @classmethod
    def faults_between_parts(cls, data: Any) -> Iterator[Fault]:
        return order_faults(data, ("hmin", "hmax"))

    @model_validator(mode="after")
    def _check(self) -> Self:
        raise_faults(self.faults_between_parts(self))
        count = (self.hmax - self.hmin) * abs(self.cost.valve_freq) / math.pi
        if self.cost.valve_amp and count > MAX_VALVE_POINTS:
            cause = f"valve_freq gives {count:.3g} valve points; the limit is {MAX_VALVE_POINTS} per boiler"
            raise_faults([(("cost", "valve_freq"), cause)])
        return self


class UnitFields(Extensible):
    heat: Heat | None = about("Makes it a cogeneration unit.", default=None)


class AreaFields(Extensible):
    heat_demand: PerPeriod = about(
        "Heat that the area's own units and boilers must give, exactly; a list gives one per period.",
        "MWth",
        default=0.0,
    )


class CaseFields(Extensible):
    boilers: tuple[Boiler, ...] = about("Sources of heat alone.", default=(), max_length=MAX_UNITS)

    @property
    def heat_sources(self) -> tuple[Any, ...]:
        """The cogeneration units, and then the boilers."""
        return *(unit for unit in self.units if unit.heat), *self.boilers

    @model_validator(mode="after")
    def _check_heat(self) -> Self:
        raise_faults(length_faults(self, "areas", "heat_demand"))
        taken = {unit.name for unit in self.units if unit.heat} if self.boilers else set()
        raise_faults(
            (("boilers", index, "name"), f"duplicate name: a cogeneration unit is called {boiler.name!r} too")
            for index, boiler in enumerate(self.boilers)
            if boiler.name in taken
        )
        return self


def has_heat(case: Any) -> bool:
    return bool(case.heat_sources) or any(area.heat_demand for area in case.areas)


FAMILY = Family(
    has_heat,
    {"Unit": UnitFields, "Area": AreaFields, "Case": CaseFields},
    [
        Quantity(
            "heat",
            "heat_sources",
            "heat",
            variable="heat",
            unit="MWth",
            if_absent=must_be_given,
            words=("h",),
        ),
        Quantity("heat_prices", "areas", "heat price", unit="$/MWth·h", is_price=True),
    ],
    forms=("transport", "dc", "ac"),
    copying=Copying(scaled=["areas.heat_demand"], repeated=["boilers"]),
)
