"""What a sweep varies, and the case at each of its values."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from itertools import islice
from numbers import Real
from typing import Any

from maedopt.case import Case
from maedopt.case import scenarios as change
from maedopt.errors import InputError, suggestion
from maedopt.size_limits import MAX_MAGNITUDE

MAX_SCENARIOS = 100_000
KINDS = ("demand", "area", "bus", "tie", "line", "outages")
OUTAGE_GROUPS = ("units", "ties", "lines")

Outage = tuple[str, str]  # "unit", "tie" or "line", and its name
Value = float | Outage | None  # None is the case as it stands


@dataclass(frozen=True)
class Axis:
    kind: str
    name: str = ""

    @classmethod
    def parse(cls, over: str) -> "Axis":
        kind, _, name = str(over).partition("=")
        if kind not in KINDS:
            forms = "demand, area=NAME, bus=NAME, tie=NAME, line=NAME or outages"
            raise InputError(f"a sweep is over {forms}, not {over!r}{suggestion(kind, KINDS)}")
        if kind == "outages" and name not in ("", *OUTAGE_GROUPS):
            raise InputError(f"the outages are those of units, ties or lines, not {name!r}")
        if kind == "demand" and name:
            raise InputError(f"the total demand takes no name; for one area's, write area={name}")
        if kind not in ("demand", "outages") and not name:
            raise InputError(f"say which {kind}, as in {kind}=NAME")
        return cls(kind, name)

    @property
    def label(self) -> str:
        labels = {"demand": "total demand", "outages": "out", "area": "demand of area", "bus": "load at bus"}
        return f"{labels.get(self.kind, 'limit of')} {'' if self.kind == 'outages' else self.name}".strip()

    def values(self, case: Case, form: str, given: Iterable[Any] | str | None) -> list[Value]:
        """The checked values. Outages default to each part in service, after the case as it stands."""
        if self.kind == "outages":
            return [None, *self._outages(case, form, given)]
        if given is None:
            raise InputError(f"a sweep over the {self.label} needs values, such as 100:500:50")
        numbers = numbers_in(given)
        for extreme in (min(numbers), max(numbers)):
            self.case_at(case, extreme)
        if self.kind in ("tie", "line") and form == "transport":
            name = change.link_name(case, self.name)
            if name not in {tie.name for tie in case.ties}:
                raise InputError(
                    f"line {name} lies inside an area, so only the dc and ac forms see its limit"
                )
        return [*numbers]

    def case_at(self, case: Case, value: Value) -> Case:
        if value is None:
            return case
        if isinstance(value, tuple):
            kind, name = value
            take_out = change.with_units_out if kind == "unit" else change.with_links_out
            return take_out(case, {name})
        if self.kind == "demand":
            return change.with_total_demand(case, value)
        setters = {"area": change.with_area_load, "bus": change.with_bus_load}
        return setters.get(self.kind, change.with_limit)(case, self.name, value)

    def _outages(self, case: Case, form: str, given: Iterable[Any] | str | None) -> list[Outage]:
        ties = {tie.name for tie in case.ties}
        lines = case.network.links if case.network is not None and form != "transport" else ()
        groups: dict[str, Any] = {"unit": case.units, "tie": case.ties}
        groups["line"] = [line for line in lines if line.name not in ties]
        if self.name == "lines" and form == "transport":
            raise InputError("the transport form has no lines to take out; choose the dc or ac network")
        kinds = {"": groups, "units": ["unit"], "ties": ["tie"], "lines": ["tie", "line"]}[self.name]
        outages = [(kind, part.name) for kind in kinds for part in groups[kind] if part.in_service]
        if given is None:
            return outages
        kind_of = {name: kind for kind, name in reversed(outages)}
        names = [name.strip() for name in given.split(",")] if isinstance(given, str) else map(str, given)
        chosen = [name if name in kind_of else change.link_name(case, name) for name in names]
        for name in chosen:
            if name not in kind_of:
                hint = suggestion(name, kind_of)
                raise InputError(f"the {form} form has nothing in service called {name!r}{hint}")
        return [(kind_of[name], name) for name in chosen]


def numbers_in(given: Iterable[Any] | str) -> list[float]:
    if isinstance(given, str):
        given = (number for piece in given.split(",") for number in _parse_piece(piece))
    elif not isinstance(given, Iterable):
        given = [given]
    numbers = list(islice(given, MAX_SCENARIOS + 1))
    if not 0 < len(numbers) <= MAX_SCENARIOS:
        raise InputError(f"a sweep needs from 1 to {MAX_SCENARIOS} values")
    for number in numbers:
        is_number = isinstance(number, Real) and not isinstance(number, bool)
        if not (is_number and abs(float(number)) <= MAX_MAGNITUDE):
            raise InputError(f"a sweep's values must be finite numbers, not {number!r}")
    return [float(number) for number in numbers]


def _parse_piece(piece: str) -> Iterable[float]:
    """A number, or FIRST:LAST:STEP with both ends included. Decimals keep 0.1 + 0.2 from missing 0.3."""
    try:
        figures = [Decimal(figure) for figure in piece.split(":")]
    except InvalidOperation:
        figures = []
    if len(figures) not in (1, 3) or not all(f.is_finite() and math.isfinite(f) for f in figures):
        raise InputError(f"a sweep's values are numbers or FIRST:LAST:STEP, joined by commas, not {piece!r}")
    if len(figures) == 1:
        return [float(figures[0])]
    first, last, step = figures
    if not float(step) or (last - first) * step < 0:
        raise InputError(f"the step of {piece!r} never leads from its first value to its last")
    return (float(first + step * count) for count in range(int((last - first) / step) + 1))
