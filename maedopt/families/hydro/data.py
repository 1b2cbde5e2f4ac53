"""A hydro plant: its reservoir, its output, and the plant that its water goes on to."""

from collections.abc import Iterator
from itertools import product
from typing import Any, Self

from pydantic import model_validator

from maedopt.errors import suggestion
from maedopt.family import Copying, Family, Quantity, must_be_given
from maedopt.records import (
    Extensible,
    Fault,
    Flag,
    Hours,
    Name,
    Number,
    PerPeriod,
    Record,
    about,
    order_faults,
    raise_faults,
)
from maedopt.size_limits import MAX_CURVE_PARTS

Range = tuple[float, float]

_OTHER_KINDS = ("commitment", "heat", "wind")  # of unit


class Output(Record):
    """A plant's power, as a quadratic in its volume V at the end of the hour and its discharge Q."""

    const: Number = about("Constant term.", "MW", default=0.0)
    volume: Number = about("Coefficient of V.", "MW/water", default=0.0)
    discharge: Number = about("Coefficient of Q.", "MWh/water", default=0.0)
    volume_squared: Number = about("Coefficient of V².", "MW/water²", default=0.0)
    discharge_squared: Number = about("Coefficient of Q².", "MW·h²/water²", default=0.0)
    cross: Number = about("Coefficient of V·Q.", "MWh/water²", default=0.0)

    def at(self, volume: Any, discharge: Any) -> Any:
        terms = [
            (self.volume, volume),
            (self.discharge, discharge),
            (self.volume_squared, volume**2),
            (self.discharge_squared, discharge**2),
            (self.cross, volume * discharge),
        ]
        return self.const + sum(coefficient * term for coefficient, term in terms if coefficient)

    def extremes(self, volumes: Range, discharges: Range) -> Range:
        """The least and the most over a box: at a corner, or where an edge or the whole surface is level."""
        vv, qq, vq = 2 * self.volume_squared, 2 * self.discharge_squared, self.cross
        points = list(product(volumes, discharges))
        points += [(v, -(self.discharge + vq * v) / qq) for v in volumes if qq]
        points += [(-(self.volume + vq * q) / vv, q) for q in discharges if vv]
        if determinant := vv * qq - vq**2:
            level = vq * self.discharge - qq * self.volume, vq * self.volume - vv * self.discharge
            points.append((level[0] / determinant, level[1] / determinant))
        values = [
            self.at(min(max(v, volumes[0]), volumes[1]), min(max(q, discharges[0]), discharges[1]))
            for v, q in points
        ]
        return min(values), max(values)


class Hydro(Record):
    """A reservoir and its turbines. Water is in any one measure, such as 10⁴ m³, and none is spilled."""

    output: Output = about("The power, which the unit's output equals.")
    volume_min: Number = about("Least volume at the end of an hour.", "water", default=0.0)
    volume_max: Number = about("Largest volume at the end of an hour.", "water")
    volume_initial: Number = about("Volume before the first hour.", "water")
    volume_final: Number = about("Volume at the end of the last hour, exactly.", "water")
    discharge_min: Number = about("Least discharge.", "water/h", default=0.0)
    discharge_max: Number = about("Largest discharge.", "water/h")
    discharge_zones: tuple[tuple[Number, Number], ...] = about(
        "Prohibited open intervals [low, high] of discharge; their edges are allowed.",
        "water/h",
        default=(),
        max_length=MAX_CURVE_PARTS,
    )
    inflow: PerPeriod = about("Natural inflow; a list gives one per period.", "water/h", default=0.0)
    flows_to: Name | None = about("The hydro unit whose reservoir receives the discharge.", default=None)
    delay: Hours = about("Whole hours until the discharge gets there.", "h", default=0)
    negative_is_zero: Flag = about("Whether a negative value of `output` counts as 0 MW.", default=False)

    def allowed_discharges(self) -> list[Range]:
        """The limits without the zones, as closed ranges in rising order. A range may be a single point."""
        start, end, ranges = self.discharge_min, self.discharge_max, []
        for low, high in sorted(self.discharge_zones):
            if start <= min(low, end):
                ranges.append((start, min(low, end)))
            start = max(start, high)
        return [*ranges, (start, end)] if start <= end else ranges

    def discharge_span(self) -> Range:
        """The limits, less any zone that cuts off an end."""
        ranges = self.allowed_discharges()
        return ranges[0][0], ranges[-1][1]

    def volume_range(self, is_last_hour: bool) -> Range:
        return (self.volume_final,) * 2 if is_last_hour else (self.volume_min, self.volume_max)

    @classmethod
    def faults_between_parts(cls, data: Any) -> Iterator[Fault]:
        return order_faults(data, ("volume_min", "volume_max"), ("discharge_min", "discharge_max"))

    @model_validator(mode="after")
    def _check(self) -> Self:
        raise_faults(self.faults_between_parts(self))
        raise_faults(self._range_faults())
        return self

    def _range_faults(self) -> Iterator[Fault]:
        if not self.volume_min <= self.volume_final <= self.volume_max:
            limits = f"the limits of {self.volume_min:g} to {self.volume_max:g}"
            yield ("volume_final",), f"{self.volume_final:g} is outside {limits}"
        for index, (low, high) in enumerate(self.discharge_zones):
            if low >= high:
                yield ("discharge_zones", index), f"the low edge {low:g} must be below the high edge {high:g}"
        if not self.allowed_discharges():
            yield ("discharge_zones",), "the zones prohibit every discharge within the limits"


class UnitFields(Extensible):
    hydro: Hydro | None = about("Instead of cost: a hydro plant, whose water is free.", default=None)

    def _curves_given(self) -> list[str]:
        return super()._curves_given() or ["hydro"] * (self.hydro is not None)  # type: ignore[misc]

    @model_validator(mode="after")
    def _check_hydro(self) -> Self:
        if self.hydro is not None:
            others = [*self._curves_given(), *(kind for kind in _OTHER_KINDS if self.__dict__.get(kind))]
            raise_faults(
                ((field,), f"a hydro unit cannot have {field}") for field in others if field != "hydro"
            )
        return self


class CaseFields(Extensible):
    @model_validator(mode="after")
    def _check_cascades(self) -> Self:
        raise_faults(_cascade_faults(self))
        return self


def _cascade_faults(case: Any) -> Iterator[Fault]:
    below = {unit.name: unit.hydro.flows_to for unit in plants(case)}
    if not below:
        return
    periods = case.periods if case.multi_period else None
    expected = f"the first list of demands has {periods}" if periods else "no demand is a list"
    seen: set[str] = set()
    for index, unit in enumerate(case.units):
        if unit.hydro is None:
            continue
        at, inflow, target = ("units", index, "hydro"), unit.hydro.inflow, unit.hydro.flows_to
        if isinstance(inflow, tuple) and len(inflow) != periods:
            yield (*at, "inflow"), f"lists {len(inflow)} periods, but {expected}"
        if target is not None and target not in below:
            hint = suggestion(target, below) if len(seen) < 100 else ""  # finding the nearest name is slow
            yield (*at, "flows_to"), f"there is no hydro unit {target!r}{hint}"
        river, name = [], unit.name
        while name in below and name not in seen:
            seen.add(name)
            river.append(name)
            name = below[name]
        if name in river:
            yield (
                (*at, "flows_to"),
                f"water flows in a loop: {' → '.join([*river[river.index(name) :], name])}",
            )


def is_plant(unit: Any) -> bool:
    return unit.hydro is not None


def plants(case: Any) -> list[Any]:
    """The hydro units, those out of service included: their water still runs."""
    return [unit for unit in case.units if unit.hydro is not None]


FAMILY = Family(
    lambda case: any(map(is_plant, case.units)),
    {"Unit": UnitFields, "Case": CaseFields},
    [
        Quantity(
            "discharge",
            "units",
            "discharge",
            variable="discharge",
            unit="water/h",
            applies_to=is_plant,
            if_absent=must_be_given,
            words=["q"],
            letter="h",
            needs_service=False,
        ),
        Quantity("volume", "units", "volume", unit="water", applies_to=is_plant),
    ],
    forms=("transport", "dc", "ac"),
    copying=Copying(references=["units.hydro.flows_to"]),
)
