"""A generating unit."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, Self

from pydantic import model_validator

from maedopt.case.curves import Fuel, IncrementalCost, Segment
from maedopt.cost import Cost
from maedopt.family import extended
from maedopt.records import (
    Extensible,
    Fault,
    Flag,
    Name,
    NonNegative,
    Number,
    PerPeriod,
    about,
    in_period,
    is_number,
    part,
    raise_faults,
)
from maedopt.size_limits import MAX_CURVE_PARTS, MAX_MAGNITUDE, MAX_VALVE_POINTS, UNLIMITED_POWER

_CURVES = ("cost", "fuels", "cost_points", "incremental_cost", "incremental_points")


@extended("Unit")
class Unit(Extensible):
    """A generator. It has exactly one of `cost` and the fields that stand instead of it."""

    name: Name = about("Unique among the units.")
    area: Name = about("The area that the unit feeds.")
    pmin: PerPeriod | None = about(
        "Lowest output; a list gives one per period. A convex case may leave it out for all units: 0.",
        "MW",
        default=None,
    )
    pmax: PerPeriod | None = about(
        "Highest output; a list gives one per period. A convex case may leave it out for all units: none.",
        "MW",
        default=None,
    )
    in_service: Flag = about("A unit out of service gives nothing and costs nothing.", default=True)
    cost: Cost | None = about("The cost curve.", default=None)
    fuels: tuple[Fuel, ...] = about(
        "Instead of cost: a curve per fuel. Where ranges meet or overlap, the cheaper counts.",
        default=(),
        max_length=MAX_CURVE_PARTS,
    )
    cost_points: tuple[tuple[Number, Number], ...] = about(
        "Instead of cost: [output, cost] points joined by straight lines, convex or not.",
        "MW, $/h",
        default=(),
        max_length=MAX_CURVE_PARTS,
    )
    zones: tuple[tuple[Number, Number], ...] = about(
        "Prohibited open intervals [low, high]; their edges are allowed.",
        "MW",
        default=(),
        max_length=MAX_CURVE_PARTS,
    )
    incremental_cost: IncrementalCost | None = about("Instead of cost: its slope, as a line.", default=None)
    incremental_points: tuple[tuple[Number, Number], ...] = about(
        "Instead of cost: [output, incremental cost] points joined by straight lines. The cost counts from 0 "
        "at the first point, and the end points are the limits where none are given. Two at one output "
        "make a step.",
        "MW, $/MWh",
        default=(),
        max_length=MAX_CURVE_PARTS,
    )
    fuel_price: NonNegative = about(
        "Multiplies the whole cost curve, which may then be a heat rate, such as MBtu/h.", default=1.0
    )

    @classmethod
    def positional_fields(cls) -> list[str]:
        return ["name", "area", "pmin", "pmax"]

    def limits(self, period: int = 0) -> tuple[float, float]:
        """pmin and pmax in a period."""
        low, high = self._given_limits()
        return in_period(low, period), in_period(high, period)

    def _given_limits(self) -> tuple[Any, Any]:
        return 0.0 if self.pmin is None else self.pmin, UNLIMITED_POWER if self.pmax is None else self.pmax

    def window(self, period: int = 0) -> tuple[float, float]:
        """The outputs that are open to the unit in a period. Families may narrow it, even to nothing."""
        return self.limits(period)

    @property
    def may_stop(self) -> bool:
        """Whether a dispatch says, by `on`, when the unit runs. A family decides that."""
        return False

    def on_range(self, period: int = 0) -> tuple[int, int]:
        """Whether the unit must run in a period, and whether it may: each 1 or 0."""
        return int(self.in_service), int(self.in_service)

    def span(self) -> tuple[float, float]:
        """The lowest pmin and the highest pmax of all periods."""
        low, high = self._given_limits()
        return min(low) if isinstance(low, tuple) else low, max(high) if isinstance(high, tuple) else high

    def curve(self) -> list[Segment]:
        """The cost curve at the fuel's price, before zones are cut out."""
        given = self._given_curve()
        return given if self.fuel_price == 1 else [segment.priced(self.fuel_price) for segment in given]

    def _given_curve(self) -> list[Segment]:
        if self.cost is not None:
            return [Segment.of(self.cost, *self.span())]
        if self.fuels:
            return [Segment.of(fuel, fuel.pmin, fuel.pmax, fuel.fuel) for fuel in self.fuels]
        if self.incremental_cost is not None:
            return [Segment(*self.span(), 0.0, self.incremental_cost.a, self.incremental_cost.b / 2)]
        if self.incremental_points:
            return _integrated(self.incremental_points)
        if not self.cost_points:  # a family's field stands instead of a curve, so the output is free
            return [Segment(*self.span())]
        lines = []
        for (low, low_cost), (high, high_cost) in pairwise(self.cost_points):
            slope = (high_cost - low_cost) / (high - low)
            lines.append(Segment(low, high, low_cost - slope * low, slope))
        return lines

    def segments(self) -> list[Segment]:
        """The parts of the cost curve on which the unit may run: within its span, outside its zones."""
        if self.cost is not None and not self.zones:
            return self.curve()
        return [
            segment._replace(low=max(low, segment.low), high=min(high, segment.high))
            for low, high in self.allowed_ranges()
            for segment in self.curve()
            if max(low, segment.low) <= min(high, segment.high)
        ]

    def allowed_ranges(self) -> list[tuple[float, float]]:
        """The span without the zones, as closed ranges in rising order. A range may be a single point."""
        start, end = self.span()
        ranges = []
        for low, high in sorted(self.zones):
            if start <= min(low, end):
                ranges.append((start, min(low, end)))
            start = max(start, high)
        return [*ranges, (start, end)] if start <= end else ranges

    def segment_at(self, power: float) -> Segment:
        """The segment that prices an output: the cheapest that holds it, or else the nearest."""
        return min(self.curve(), key=lambda s: (max(s.low - power, power - s.high, 0.0), s.at(power)))

    def cost_at(self, power: float) -> float:
        """The cost per hour at an output."""
        return float(self.cost_on(self.segment_at(power), power))

    def cost_on(self, segment: Segment, power: Any, ops: Any = math) -> Any:
        """The whole cost by the formula of one of the unit's segments."""
        return segment.at(power, ops) + self.cubic_cost * power**3

    @property
    def cubic_cost(self) -> float:
        """The coefficient of P³ at the fuel's price. It holds on every segment."""
        curve = self.fuels[0] if self.fuels else self.cost
        return self.fuel_price * curve.cubic if curve else 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self._is_plain():
            return self
        if points := self.incremental_points:
            ends = {"pmin": points[0][0], "pmax": points[-1][0]}
            self.__dict__.update({field: end for field, end in ends.items() if part(self, field) is None})
        raise_faults([*self.faults_between_parts(self), *self._shape_faults()])
        raise_faults(self._absence_faults())
        # These need sound limits and a well-formed curve.
        raise_faults([*self._coverage_faults(), *self._size_faults()])
        return self

    def _is_plain(self) -> bool:
        """One parabola between two ordered limits has no fault to find, and large cases are made of such."""
        if self.cost is None or self.cost.valve_amp or self.zones or len(self._curves_given()) > 1:
            return False
        low, high = self.pmin, self.pmax
        return isinstance(low, float) and isinstance(high, float) and low <= high

    @classmethod
    def faults_between_parts(cls, data: Any) -> Iterator[Fault]:
        yield from _limit_faults(part(data, "pmin"), part(data, "pmax"))
        zones = part(data, "zones")
        for index, zone in enumerate(zones if isinstance(zones, list | tuple) else ()):
            is_pair = isinstance(zone, list | tuple) and len(zone) == 2 and all(map(is_number, zone))
            if is_pair and zone[0] >= zone[1]:
                yield ("zones", index), f"the low edge {zone[0]:g} must be below the high edge {zone[1]:g}"

    def _curves_given(self) -> list[str]:
        return [field for field in _CURVES if self.__dict__[field]]

    def _shape_faults(self) -> Iterator[Fault]:
        if len(self._curves_given()) != 1:
            yield ("cost",), f"a unit needs exactly one of {', '.join(_CURVES[:-1])} and {_CURVES[-1]}"
        if len({fuel.cubic for fuel in self.fuels}) > 1:
            yield ("fuels",), "cubic must be the same for all the fuels of a unit"
        for field in ("cost_points", "incremental_points"):
            points = part(self, field)
            if len(points) == 1:
                yield (field,), "needs at least two points"
            lines = list(pairwise(points))
            if field == "incremental_points":  # two at one output are a step
                lines = [(left, right) for left, right in lines if left[0] != right[0]] or lines
            if any(right[0] <= left[0] for left, right in lines):
                yield (field,), "the outputs must rise from each point to the next"
            elif any(abs(c1 - c0) > MAX_MAGNITUDE * (p1 - p0) for (p0, c0), (p1, c1) in lines):
                yield (field,), f"the slope between two points is above the limit of {MAX_MAGNITUDE:g}"

    def _absence_faults(self) -> Iterator[Fault]:
        """Only a convex polynomial makes sense without its limits."""
        if None not in (self.pmin, self.pmax):
            return
        curve = self.curve()[0] if self.cost or self.incremental_cost else None
        if curve is None or curve.valve_amp or min(curve.quad, self.cubic_cost) < 0 or self.zones:
            yield from (((field,), "is missing") for field in ("pmin", "pmax") if part(self, field) is None)
        else:
            yield from _limit_faults(*self._given_limits())

    def _coverage_faults(self) -> Iterator[Fault]:
        ranges = self.allowed_ranges()
        if not ranges:
            yield ("zones",), "the zones prohibit every output from pmin to pmax"
        if self.cost is not None:
            return
        field = self._curves_given()[0]
        curve = sorted((segment.low, segment.high) for segment in self.curve())
        for start, end in ranges:
            reach = -math.inf
            for low, high in curve:
                if low <= max(reach, start) <= high:
                    reach = high
            if reach < end:
                reach = max(reach, start)
                resume = min([low for low, _ in curve if low > reach] + [end])
                yield (field,), f"no cost is given for outputs between {reach:g} and {resume:g}"

    def _size_faults(self) -> Iterator[Fault]:
        if self.fuels or (self.cost is not None and self.cost.valve_amp):
            count = sum((s.high - s.low) * s.valve_freq / math.pi for s in self.curve())
            if count > MAX_VALVE_POINTS:
                yield (
                    ("fuels",) if self.fuels else ("cost", "valve_freq"),
                    f"valve_freq gives {count:.3g} valve points; the limit is {MAX_VALVE_POINTS} per unit",
                )


def _integrated(points: tuple[tuple[float, float], ...]) -> list[Segment]:
    """The parabolas whose slopes run straight from point to point."""
    parabolas, cost = [], 0.0
    for (low, low_slope), (high, high_slope) in pairwise(points):
        if low == high:
            continue
        quad = (high_slope - low_slope) / (high - low) / 2
        linear = low_slope - 2 * quad * low
        parabolas.append(Segment(low, high, cost - (linear + quad * low) * low, linear, quad))
        cost += (low_slope + high_slope) / 2 * (high - low)
    return parabolas


def _limit_faults(pmin: Any, pmax: Any) -> Iterator[Fault]:
    """Either limit may be a number, a list, or something invalid."""
    lengths = {len(limit) for limit in (pmin, pmax) if isinstance(limit, list | tuple)}
    if 0 in lengths:
        return
    if len(lengths) > 1:
        yield ("pmax",), "pmin and pmax list different numbers of periods"
        return
    for period in range(max(lengths, default=1)):
        low, high = (limit[period] if isinstance(limit, list | tuple) else limit for limit in (pmin, pmax))
        if is_number(low) and is_number(high) and low > high:
            when = f" in period {period}" if lengths else ""
            yield ("pmin",), f"pmin {low:g} is above pmax {high:g}{when}"
            return
