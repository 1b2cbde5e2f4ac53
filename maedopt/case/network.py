"""The buses and lines under a case's areas.

A line or DC line between two areas is also a tie, of the same name. An area's demand is shared among its
buses in proportion to their loads, so a change of demand reaches every form of the network.
"""

from collections.abc import Iterator, Sequence
from typing import Any, Literal, Self

from pydantic import model_validator

from maedopt.case.tie import Tie
from maedopt.case.unit import Unit
from maedopt.family import extended
from maedopt.records import (
    Extensible,
    Fault,
    Flag,
    Name,
    NonNegative,
    Number,
    PerPeriod,
    Record,
    about,
    order_faults,
    raise_faults,
)

MAX_BUSES = 200_000
MAX_LINES = 400_000
MIN_TAP = 1e-3


class Bus(Record):
    """A node of the network."""

    name: Name = about("Unique among the buses.")
    area: Name = about("The area that the bus lies in.")
    load: PerPeriod = about(
        "Real load; a list gives one per period. An area's loads are scaled to sum to its demand.",
        "MW",
        default=0.0,
    )
    reactive_load: PerPeriod = about(
        "Reactive load; a list gives one per period. It is scaled with the area's loads.", "MVAr", default=0.0
    )
    shunt_load: Number = about("Real power that the shunt takes at a voltage of 1.", "MW", default=0.0)
    shunt_supply: Number = about(
        "Reactive power that the shunt gives at a voltage of 1.", "MVAr", default=0.0
    )
    vmin: NonNegative = about("Lowest voltage.", "p.u.", default=0.9)
    vmax: Number = about("Highest voltage.", "p.u.", default=1.1, gt=0)
    reference: Flag = about(
        "The first such bus of each island has angle 0 and the slack unit.", default=False
    )
    voltage: NonNegative = about("The voltage that a power flow starts from.", "p.u.", default=1.0)
    angle: Number = about("The angle that a power flow starts from.", "degrees", default=0.0)

    @classmethod
    def faults_between_parts(cls, data: Any) -> Iterator[Fault]:
        return order_faults(data, ("vmin", "vmax"))

    @model_validator(mode="after")
    def _check(self) -> Self:
        raise_faults(self.faults_between_parts(self))
        return self


class Line(Record):
    """A line or transformer: an ideal transformer at the `from` end, then a pi section."""

    name: Name = about("Unique among the lines and DC lines. Between areas, also the name of its tie.")
    from_: Name = about("The bus at the tapped end.", alias="from")
    to: Name = about("The bus at the other end.")
    reactance: Number = about("Series reactance.", "p.u.")
    resistance: Number = about("Series resistance.", "p.u.", default=0.0)
    charging: Number = about("Total charging susceptance.", "p.u.", default=0.0)
    tap: Number = about("Turns ratio.", default=1.0, gt=MIN_TAP)
    shift: Number = about("Phase shift; a positive one delays the `to` end.", "degrees", default=0.0)
    limit: NonNegative | None = about("Rating at each end; null is unlimited.", "MVA", default=None)
    emergency_rating: NonNegative | None = about(
        "Its limit after an outage; the rating where this is 0 or absent.", "MVA", default=None
    )
    angle_min: Number | None = about("Least angle of `from` over `to`.", "degrees", default=None)
    angle_max: Number | None = about("Largest angle of `from` over `to`.", "degrees", default=None)
    in_service: Flag = about("A line out of service carries nothing.", default=True)

    @classmethod
    def faults_between_parts(cls, data: Any) -> Iterator[Fault]:
        return order_faults(data, ("angle_min", "angle_max"))

    @model_validator(mode="after")
    def _check(self) -> Self:
        raise_faults(self.faults_between_parts(self))
        return self


@extended("DcLine")
class DcLine(Extensible):
    """A link whose flow is chosen freely. Its flow is the power sent, positive from `from` to `to`."""

    name: Name = about("Unique among the lines and DC lines. Between areas, also the name of its tie.")
    from_: Name = about("The bus that a positive flow leaves.", alias="from")
    to: Name = about("The bus that a positive flow enters.")
    pmin: Number = about("Lowest flow; negative when power may be sent backwards.", "MW")
    pmax: Number = about("Highest flow.", "MW")
    loss: NonNegative = about("The fraction of the sent power that is lost.", default=0.0, lt=1)
    fixed_loss: NonNegative = about("A further loss at any flow, taken at the `to` end.", "MW", default=0.0)
    qmin_from: Number | None = about(
        "Least reactive power given to `from`; null is no limit.", "MVAr", default=0.0
    )
    qmax_from: Number | None = about(
        "Most reactive power given to `from`; null is no limit.", "MVAr", default=0.0
    )
    qmin_to: Number | None = about(
        "Least reactive power given to `to`; null is no limit.", "MVAr", default=0.0
    )
    qmax_to: Number | None = about(
        "Most reactive power given to `to`; null is no limit.", "MVAr", default=0.0
    )
    scheduled: Number = about("The flow before any dispatch.", "MW", default=0.0)
    in_service: Flag = about("A line out of service carries and loses nothing.", default=True)

    @classmethod
    def faults_between_parts(cls, data: Any) -> Iterator[Fault]:
        return order_faults(data, ("pmin", "pmax"), ("qmin_from", "qmax_from"), ("qmin_to", "qmax_to"))

    @model_validator(mode="after")
    def _check(self) -> Self:
        raise_faults(self.faults_between_parts(self))
        return self


class Connection(Record):
    """Where a unit joins the network, and what it can do for the voltage there."""

    unit: Name = about("The unit's name. Every unit has one connection.")
    bus: Name = about("A bus in the unit's area.")
    qmin: Number | None = about("Lowest reactive output; no limit when absent.", "MVAr", default=None)
    qmax: Number | None = about("Highest reactive output; no limit when absent.", "MVAr", default=None)
    reactive_ratio: Number | None = about(
        "Reactive output per MW of output, which holds the power factor; free when absent.",
        "MVAr/MW",
        default=None,
    )
    voltage: Number = about("The voltage that the unit holds before any dispatch.", "p.u.", default=1.0, gt=0)
    scheduled: Number = about("The output before any dispatch.", "MW", default=0.0)

    @classmethod
    def faults_between_parts(cls, data: Any) -> Iterator[Fault]:
        return order_faults(data, ("qmin", "qmax"))

    @model_validator(mode="after")
    def _check(self) -> Self:
        raise_faults(self.faults_between_parts(self))
        return self


class Network(Record):
    """What the DC and AC forms need beyond areas, units and ties."""

    base_mva: Number = about("The base of the per-unit quantities.", "MVA", default=100.0, gt=1e-6)
    susceptance: Literal["reactance", "series"] = about(
        'In the DC form. "reactance" is 1/(x·tap); "series" is x/(r² + x²), without taps or shifts.',
        default="reactance",
    )
    buses: tuple[Bus, ...] = about("The buses.", min_length=1, max_length=MAX_BUSES)
    connections: tuple[Connection, ...] = about("The bus of each unit.", max_length=MAX_BUSES)
    lines: tuple[Line, ...] = about("The lines and transformers.", default=(), max_length=MAX_LINES)
    dc_lines: tuple[DcLine, ...] = about("The DC lines.", default=(), max_length=MAX_LINES)

    @property
    def links(self) -> tuple[Line | DcLine, ...]:
        """The lines, then the DC lines."""
        return (*self.lines, *self.dc_lines)

    def __repr__(self) -> str:
        return f"<Network: {len(self.buses)} buses, {len(self.links)} lines>"

    __str__ = __repr__

    def faults_in(self, case: Any) -> Iterator[Fault]:
        """Where the network and the rest of its case disagree, as locations in the case."""
        areas, units, ties = case.areas, case.units, case.ties
        names = {area.name for area in areas}
        for index, bus in enumerate(self.buses):
            if bus.area not in names:
                yield ("network", "buses", index, "area"), f"unknown area {bus.area!r}"
        yield from self._period_faults(case.periods if case.multi_period else None)
        area_of = {bus.name: bus.area for bus in self.buses}
        with_buses = set(area_of.values())
        for index, area in enumerate(areas):
            if area.name not in with_buses:
                yield ("areas", index, "name"), "no bus of the network lies in this area"
        yield from self._unit_faults(units, area_of)
        yield from self._tie_faults({tie.name: tie for tie in ties}, area_of)

    def _period_faults(self, periods: int | None) -> Iterator[Fault]:
        expected = f"the first list of demands has {periods}" if periods else "no demand is a list"
        for index, bus in enumerate(self.buses):
            for field in ("load", "reactive_load"):
                if isinstance(loads := getattr(bus, field), tuple) and len(loads) != periods:
                    advice = "; leave the demands out, and they are summed from the buses" * (not periods)
                    yield (
                        ("network", "buses", index, field),
                        f"lists {len(loads)} periods, but {expected}{advice}",
                    )

    def _unit_faults(self, units: Sequence[Unit], area_of: dict[str, str]) -> Iterator[Fault]:
        unconnected = {unit.name: index for index, unit in enumerate(units)}
        for index, connection in enumerate(self.connections):
            at = ("network", "connections", index)
            if connection.unit not in unconnected:
                yield (*at, "unit"), f"unknown unit {connection.unit!r}"
                continue
            unit, area = units[unconnected.pop(connection.unit)], area_of[connection.bus]
            if unit.area != area:
                yield (*at, "bus"), f"the bus lies in area {area!r}, but {unit.name} in area {unit.area!r}"
        for index in unconnected.values():
            yield ("units", index, "name"), "the network has no connection for this unit"

    def _tie_faults(self, ties: dict[str, Tie], area_of: dict[str, str]) -> Iterator[Fault]:
        for kind in ("lines", "dc_lines"):
            for index, link in enumerate(getattr(self, kind)):
                at, tie = ("network", kind, index), ties.get(link.name)
                start, end = area_of[link.from_], area_of[link.to]
                if tie is None:
                    if start != end:
                        yield (
                            (*at, "name"),
                            f"it joins areas {start!r} and {end!r}, so it needs a tie of its name",
                        )
                elif (tie.from_, tie.to) != (start, end):
                    yield (*at, "name"), f"it runs from area {start!r} to {end!r}, unlike the tie of its name"
                elif tie.in_service and not link.in_service:
                    yield (*at, "in_service"), "it is out of service, so the tie of its name must be too"

    @model_validator(mode="after")
    def _check(self) -> Self:
        raise_faults([*self._duplicate_faults(), *self._end_faults()])
        return self

    def _duplicate_faults(self) -> Iterator[Fault]:
        for kinds, field in (
            (("buses",), "name"),
            (("lines", "dc_lines"), "name"),
            (("connections",), "unit"),
        ):
            seen = set()
            for kind in kinds:
                for index, entry in enumerate(getattr(self, kind)):
                    if (name := getattr(entry, field)) in seen:
                        yield (
                            (kind, index, field),
                            f"duplicate name: two {kinds[0]} have the {field} {name!r}",
                        )
                    seen.add(name)

    def _end_faults(self) -> Iterator[Fault]:
        buses = {bus.name for bus in self.buses}
        for index, connection in enumerate(self.connections):
            if connection.bus not in buses:
                yield ("connections", index, "bus"), f"unknown bus {connection.bus!r}"
        for kind in ("lines", "dc_lines"):
            for index, link in enumerate(getattr(self, kind)):
                for field, bus in (("from", link.from_), ("to", link.to)):
                    if bus not in buses:
                        yield (kind, index, field), f"unknown bus {bus!r}"
                if link.from_ == link.to:
                    yield (kind, index, "to"), f"the line starts and ends at the same bus, {link.to!r}"
