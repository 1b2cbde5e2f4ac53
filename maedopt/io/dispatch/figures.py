"""The figures of a dispatch as arrays, each with its count of decimals."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from difflib import get_close_matches
from numbers import Real
from typing import Any

import numpy as np

from maedopt.arrays import Floats, Ints
from maedopt.case import Case
from maedopt.errors import Location, Problem, Problems, suggestion
from maedopt.family import FLOWS, POWER, Quantity, decisions
from maedopt.size_limits import MAX_MAGNITUDE
from maedopt.wording import noun_of

EXACT_DECIMALS = 15  # of a figure that was not given, such as the zero of a unit out of service

FIELDS = (*(quantity.name for quantity in decisions()), "cost", "emission")


class FigureReader:
    """Collects every fault while it fills the arrays."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.problems = Problems()
        self.implied: list[Quantity] = []

    def fault(self, location: Location, cause: str) -> None:
        self.problems.append(Problem(cause, ".".join(map(str, location)), location))

    def refuse_misspelt(self, document: Mapping[str, Any]) -> None:
        """Other fields are labels, but "flow" for "flows" would silently drop a claim."""
        for key in document:
            if key not in FIELDS and (near := get_close_matches(str(key).lower()[:50], FIELDS, 1, 0.8)):
                self.fault((key,), f"is not a known field; did you mean {near[0]!r}?")

    def table(self, quantity: Quantity, given: Any, stand_ins: Any = None) -> tuple[Floats, Ints]:
        """Figures and their decimals. `stand_ins` serve for the parts that are left out, unless NaN."""
        name, parts, kind = quantity.name, getattr(self.case, quantity.over), noun_of(quantity.over)
        values = np.zeros((self.case.periods, len(parts)))
        decimals = np.full(values.shape, EXACT_DECIMALS, dtype=np.intp)
        if given is None and quantity is FLOWS:
            return values, decimals
        concerned = [quantity.concerns(part) for part in parts]
        values[:, concerned] = np.broadcast_to(np.nan if stand_ins is None else stand_ins, values.shape)[
            :, concerned
        ]
        usual = [part.name for part, is_concerned in zip(parts, concerned, strict=True) if is_concerned]
        is_absent = given is None and quantity is not POWER
        by_name = {} if is_absent else self._by_name(name, unwrapped(given), parts, usual, kind)
        left_out = [column for column, part in enumerate(parts) if part.name not in (by_name or {})]
        if by_name is not None and (
            missing := [parts[c].name for c in left_out if np.isnan(values[:, c]).any()]
        ):
            more = f" and {len(missing) - 10} more" if len(missing) > 10 else ""
            self.fault((name,), f"no figure is given for {kind} {', '.join(missing[:10])}{more}")
        values = np.nan_to_num(values)
        self.implied += [quantity] * bool(values[:, left_out].any())
        for column, part in enumerate(parts):
            if by_name and part.name in by_name:
                series = self._series(by_name[part.name], (name, part.name), quantity.is_flag)
                for period, figure in enumerate(series):
                    values[period, column], decimals[period, column] = figure
                has_no_choice = quantity.is_flag and part.in_service and not quantity.applies_to(part)
                if has_no_choice and any(figure != 1 for figure, _ in series):
                    self.fault((name, part.name), f"must be 1: in this case that {kind} is always {name}")
        return values, decimals

    def figure(self, value: Any, location: Location, largest: float = MAX_MAGNITUDE) -> tuple[float, int]:
        """A number and its count of decimals."""
        if isinstance(value, bool) or not isinstance(value, Real | Decimal):
            self.fault(location, f"must be a number, not {'null' if value is None else repr(value)[:60]}")
            return 0.0, 0
        exact = Decimal(value) if isinstance(value, Decimal | int) else Decimal(repr(float(value)))
        if not abs(float(exact)) < largest:
            self.fault(location, f"must be a finite number below {MAX_MAGNITUDE:g}, not {float(exact):g}")
            return 0.0, 0
        fewest = 0 if largest < math.inf else -EXACT_DECIMALS  # a claim of 1.59e4 is rounded to hundreds
        return float(exact), min(max(-int(exact.as_tuple().exponent), fewest), EXACT_DECIMALS)

    def mapping(self, value: Any, location: Location) -> dict[str, Any]:
        if value is not None and not isinstance(value, Mapping):
            self.fault(location, "must be an object with named fields")
        return dict(value) if isinstance(value, Mapping) else {}

    def state(self, given: Any) -> dict[str, Any]:
        """The bus and line quantities of a network result."""
        state: dict[str, Any] = {}
        for quantity, values in self.mapping(given, ("state",)).items():
            state[quantity] = with_floats(self.mapping(values, ("state", quantity)))
            for name, value in state[quantity].items():
                for entry in value if isinstance(value, list) else [value]:
                    if entry is not None:
                        self.figure(entry, ("state", quantity, name), math.inf)
        return state

    def _by_name(
        self, name: str, given: Any, parts: Sequence[Any], usual: list[str], kind: str
    ) -> dict[str, Any] | None:
        """None after a fault in its shape. A list has an entry for every part, or for the `usual` ones."""
        names = [part.name for part in parts]
        if isinstance(given, list | tuple):
            return self._in_order(name, [unwrapped(entry) for entry in given], names, usual, kind)
        if not isinstance(given, Mapping):
            self.fault((name,), f"must give a figure for each {kind}, by name or in order")
            return None
        by_name, known = {str(key): value for key, value in given.items()}, set(names)
        for count, key in enumerate(key for key in by_name if key not in known):
            hint = suggestion(key, names) if count < 10 else ""
            self.fault((name, key), f"the case has no {kind} {key!r}{hint}")
        return by_name

    def _in_order(
        self, name: str, given: list[Any], names: list[str], needed: list[str], kind: str
    ) -> dict[str, Any] | None:
        """A figure per part, or a row per period, or else a row per part."""
        widths = {len(row) if isinstance(row, list | tuple) else None for row in given}
        if len(given) == self.case.periods and widths in ({len(names)}, {len(needed)}):
            given = [list(column) for column in zip(*given, strict=True)]
        for candidates in (names, needed):
            if len(given) == len(candidates):
                return dict(zip(candidates, given, strict=True))
        periods = f" and {self.case.periods} periods" if self.case.multi_period else ""
        self.fault((name,), f"lists {len(given)} entries, but the case has {len(names)} {kind}s{periods}")
        return None

    def _series(self, value: Any, location: Location, is_flag: bool) -> list[tuple[float, int]]:
        value = unwrapped(value)
        entries = value if isinstance(value, list | tuple) else [value]
        if len(entries) != self.case.periods:
            self.fault(location, f"needs one figure per period: {self.case.periods}, not {len(entries)}")
            return []
        entries = [int(entry) if is_flag and isinstance(entry, bool) else entry for entry in entries]
        return [self.figure(entry, location) for entry in entries]


def unwrapped(value: Any) -> Any:
    """Arrays, series and data frames as lists and dictionaries."""
    if hasattr(value, "columns"):
        return value.to_dict("list")
    if hasattr(value, "to_dict") and hasattr(value, "index") and value.index.dtype.kind not in "iu":
        return value.to_dict()
    return value.tolist() if hasattr(value, "tolist") else value


def with_floats(value: Any, depth: int = 4) -> Any:
    if isinstance(value, Mapping) and depth:
        return {key: with_floats(entry, depth - 1) for key, entry in value.items()}
    if isinstance(value, list) and depth:
        return [with_floats(entry, depth - 1) for entry in value]
    return float(value) if isinstance(value, Decimal) else value
