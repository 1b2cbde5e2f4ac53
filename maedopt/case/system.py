"""The data of a case: areas, units and ties that refer to each other soundly."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any, Self

import numpy as np
from pydantic import field_validator, model_validator

from maedopt.case.area import BASE_NEEDS_MW, Area
from maedopt.case.feeders import bus_faults
from maedopt.case.formats import NEWEST_FORMAT, oldest_format
from maedopt.case.network import Network
from maedopt.case.tie import Tie
from maedopt.case.unit import Unit
from maedopt.errors import suggestion
from maedopt.family import extended
from maedopt.records import Extensible, Fault, about, is_number, part, raise_faults
from maedopt.size_limits import MAX_AREAS, MAX_CELLS, MAX_TIES, MAX_UNIT_PERIODS, MAX_UNITS, UNLIMITED_POWER

_LISTS, _LABELS = (list, tuple), (str, int, float)


@extended("Case")
class System(Extensible):
    """The fields of a case, and what must hold between them. `Case` adds the ways to change one."""

    format: int = about(
        "The version of the file format: the oldest that holds the case.", default=1, strict=True
    )
    name: str = about("A label.", default="")
    description: str = about("What the system is.", default="")
    source: str = about("Where its numbers come from, and what is doubtful.", default="")
    power_unit: str = about("The label of power in outputs; nothing is converted.", default="MW")
    areas: tuple[Area, ...] = about("The areas.", min_length=1, max_length=MAX_AREAS)
    units: tuple[Unit, ...] = about("The generating units.", min_length=1, max_length=MAX_UNITS)
    ties: tuple[Tie, ...] = about("The tie lines.", default=(), max_length=MAX_TIES)
    network: Network | None = about("Buses and lines, for the DC and AC forms.", default=None)

    @property
    def multi_period(self) -> bool:
        """Whether demands are lists. Results are then lists too, even of one period."""
        return any(isinstance(area.demand, tuple) for area in self.areas)

    @property
    def periods(self) -> int:
        return next((len(area.demand) for area in self.areas if isinstance(area.demand, tuple)), 1)

    def peak_demand(self) -> float:
        return max(sum(area.demand_in(period) for area in self.areas) for period in range(self.periods))

    def units_by_area(self) -> dict[str, list[Unit]]:
        """Each area's units in file order, those out of service included."""
        members: dict[str, list[Unit]] = {area.name: [] for area in self.areas}
        for unit in self.units:
            members[unit.area].append(unit)
        return members

    def to_dict(self) -> dict[str, Any]:
        return {"format": self.format} | super().to_dict()

    def __repr__(self) -> str:
        counts = {"area": len(self.areas), "unit": len(self.units), "tie": len(self.ties)}
        counts |= {"period": self.periods} if self.multi_period else {}
        sizes = ", ".join(f"{count} {noun}{'s' * (count != 1)}" for noun, count in counts.items())
        return f"<Case {self.name!r}: {sizes}>"

    __str__ = __repr__

    @field_validator("format")
    @classmethod
    def _known_format(cls, version: int) -> int:
        if not 1 <= version <= NEWEST_FORMAT:
            raise ValueError(f"format {version} is unknown; this release reads formats 1 to {NEWEST_FORMAT}")
        return version

    @model_validator(mode="before")
    @classmethod
    def _check_loss_bases(cls, data: Any) -> Any:
        """Comes first, since a loss forgets its base once it is converted."""
        if (power := _label(data, "power_unit") or "MW").lower() != "mw":
            raise_faults(
                (("areas", index, "loss", "base_mva"), BASE_NEEDS_MW.format(power))
                for index in loss_bases(data)
            )
        return data

    @model_validator(mode="before")
    @classmethod
    def _sum_absent_demands(cls, data: Any) -> Any:
        areas = _entries(part(data, "areas"))
        absent = [isinstance(area, dict) and "demand" not in area for area in areas]
        if not (any(absent) and (sums := demands_of_buses(part(part(data, "network"), "buses")))):
            return data
        summed = [
            area | {"demand": sums.get(_label(area, "name"), 0.0)} if is_absent else area
            for area, is_absent in zip(areas, absent, strict=True)
        ]
        return {**data, "areas": summed}

    @model_validator(mode="after")
    def _check(self) -> Self:
        raise_faults(self.faults_between_parts(self))
        if len(self.units) * self.periods > MAX_UNIT_PERIODS:
            raise_faults([(("units",), f"units times periods is above the limit of {MAX_UNIT_PERIODS}")])
        if self.network is not None:
            raise_faults(self.network.faults_in(self))
        raise_faults(bus_faults(self))
        if self.units[0].pmax is None and 100 * self.peak_demand() > UNLIMITED_POWER:
            raise_faults([(("units", 0, "pmax"), "must be given, since the demand is so large")])
        self.__dict__["format"] = oldest_format(self)
        return self

    @classmethod
    def faults_between_parts(cls, data: Any) -> Iterator[Fault]:
        parts = {kind: _entries(part(data, kind)) for kind in cls.model_fields}  # the families' lists too
        yield from _blank_limit_faults(parts["units"])
        yield from _name_faults(parts)
        yield from _period_faults(parts["areas"], parts["units"])
        yield from _loss_faults(parts["areas"], parts["units"])


def loss_bases(data: Any) -> list[int]:
    """The positions of the areas whose losses are per unit, in a case's raw data."""
    areas = enumerate(_entries(part(data, "areas")))
    return [index for index, area in areas if part(part(area, "loss"), "base_mva") is not None]


def demands_of_buses(buses: Any) -> dict[str | None, float | list[float]]:
    """Each area's sum of loads, from raw data or records. What is invalid is left for its bus to report."""
    buses = _entries(buses)
    lists = (_entries(part(bus, field)) for bus in buses for field in ("load", "reactive_load"))
    periods = next(filter(None, map(len, lists)), 0)
    if periods * len(buses) > MAX_CELLS:
        raise ValueError(f"buses times periods is above the limit of {MAX_CELLS}")
    sums: dict[str | None, Any] = defaultdict(lambda: np.zeros(periods or 1))
    for bus in buses:
        loads = _entries(part(bus, "load")) or [part(bus, "load")]
        is_valid = len(loads) in (1, periods) and all(map(is_number, loads))
        sums[_label(bus, "area")] += loads if is_valid else 0.0
    return {
        area: total.round(10).tolist() if periods else round(total.item(), 10) for area, total in sums.items()
    }


def _entries(value: Any) -> list[Any]:
    return list(value) if isinstance(value, _LISTS) else []


def _label(entry: Any, field: str) -> str | None:
    value = part(entry, field)
    return str(value) if isinstance(value, _LABELS) else None


def _name_faults(parts: dict[str, list[Any]]) -> Iterator[Fault]:
    for kind, entries in parts.items():
        seen = set()
        for index, entry in enumerate(entries):
            name = _label(entry, "name")
            if name is not None and name in seen:
                yield (kind, index, "name"), f"duplicate name: two {kind} are called {name!r}"
            seen.add(name)
    devices = [kind for kind in parts if kind not in ("areas", "units", "ties")]
    to_areas = [("units", "area"), *product(["ties", *devices], ("area", "from", "to"))]
    yield from _reference_faults(parts, "area", to_areas)
    yield from _reference_faults(parts, "unit", product(devices, ("unit", "units")))


def _reference_faults(
    parts: dict[str, list[Any]], noun: str, fields: Iterable[tuple[str, str]]
) -> Iterator[Fault]:
    """Each of `fields` is a list of the case, and a field of its entries that names areas, or units."""
    known = {name for entry in parts[noun + "s"] if (name := _label(entry, "name"))}
    hints: dict[str, str] = {}
    for kind, field in fields:
        for index, entry in enumerate(parts[kind] if known else ()):
            value = part(entry, field)
            names = (str(name) for name in _entries(value) or [value] if isinstance(name, _LABELS))
            for name in [name for name in names if name and name not in known][:3]:
                if name not in hints:  # finding the nearest name is slow, so only the first few get one
                    hints[name] = suggestion(name, known) if len(hints) < 10 else ""
                yield (kind, index, field), f"unknown {noun} {name!r}{hints[name]}"


def _period_faults(areas: list[Any], units: list[Any]) -> Iterator[Fault]:
    periods = next((len(demand) for area in areas if (demand := _entries(part(area, "demand")))), None)
    expected = f"the first list of demands has {periods}" if periods else "no demand is a list"
    for kind, entries, field in (
        ("areas", areas, "demand"),
        ("units", units, "pmin"),
        ("units", units, "pmax"),
    ):
        for index, entry in enumerate(entries):
            values = _entries(part(entry, field))
            if values and len(values) != periods:
                yield (kind, index, field), f"lists {len(values)} periods, but {expected}"


def _blank_limit_faults(units: list[Any]) -> Iterator[Fault]:
    """A limit is left out for all units or for none: a single blank is more likely an oversight."""
    for field in ("pmin", "pmax"):
        absent = ((index, unit) for index, unit in enumerate(units) if part(unit, field) is None)
        blank = [index for index, unit in absent if not part(unit, "incremental_points")]
        if len(blank) < len(units):
            yield from ((("units", index, field), "is missing") for index in blank)


def _loss_faults(areas: list[Any], units: list[Any]) -> Iterator[Fault]:
    if all(part(area, "loss") is None for area in areas):
        return
    unit_counts = Counter(_label(unit, "area") for unit in units)
    for index, area in enumerate(areas):
        loss, count = part(area, "loss"), unit_counts[_label(area, "name")]
        matrix, vector = _entries(part(loss, "B")), _entries(part(loss, "B0"))
        if matrix and (len(matrix) != count or any(len(_entries(row)) != count for row in matrix)):
            cause = f"B must be {count} by {count}: a row and a column for each of the area's units"
            yield ("areas", index, "loss", "B"), cause
        if vector and len(vector) != count:
            cause = f"B0 has {len(vector)} entries, but the area has {count} units"
            yield ("areas", index, "loss", "B0"), cause
