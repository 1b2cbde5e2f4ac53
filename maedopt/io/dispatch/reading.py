"""Reading someone's dispatch: a result, a JSON or CSV file, or numbers pasted from a paper."""

import csv
import math
import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from difflib import get_close_matches
from itertools import islice
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from maedopt.arrays import Floats, Ints
from maedopt.bundled import catalogue as cases
from maedopt.case import Case
from maedopt.case.dispatch import Dispatch, Statement
from maedopt.errors import InputError, Location, Problem, Problems, in_file, suggestion
from maedopt.family import FLOWS, POWER, Quantity, decisions, family_decisions, has_costs_apart_from_fuel
from maedopt.io.dispatch.cells import MAX_DISPATCHES
from maedopt.io.dispatch.labels import quantity_of
from maedopt.io.dispatch.text import parse_dispatch_text
from maedopt.io.text.csv_text import unguard
from maedopt.io.text.decoding import ZIP_SIGNATURE, decode, read_bytes, read_stream
from maedopt.io.text.json_text import parse_json
from maedopt.size_limits import MAX_MAGNITUDE
from maedopt.wording import noun_of

EXACT_DECIMALS = 15  # of a figure that was not given, such as the zero of a unit out of service

_FIELDS = (*(quantity.name for quantity in decisions()), "cost", "emission")
_DECIMAL = re.compile(r"-?\d+(\.\d*)?(e[-+]?\d+)?")
_SETTINGS = ("format", "case", "source", "network", "goal", "state")  # which say what is to be judged


@dataclass(frozen=True)
class GivenDispatch:
    """A dispatch with what its source claims about it.

    `decimals` has an array for each of the dispatch's. They count the decimals of each figure as
    written; JSON and Python drop trailing zeros, so a printed 500.0000 may arrive with one decimal or none.
    """

    dispatch: Dispatch  # `state` is a result's
    has_flows: bool
    decimals: Mapping[str, Ints]
    implied: Sequence[Quantity] = ()  # those that it lacks in part, and that were taken from its outputs
    cost: float | None = None  # as claimed
    cost_decimals: int | None = None
    emission: float | None = None
    emission_decimals: int | None = None
    computed: bool = False  # it is a result of `solve`, so nothing in it was rounded
    network: str | None = None
    goal: dict[str, Any] = field(default_factory=dict)
    case_name: str = ""  # the case that it says it belongs to
    source: str = ""  # where it says that it was printed
    statements: Sequence[Statement] = ()  # what it states beyond its whole cost and emission
    fuels: Mapping[str, list[str]] = field(default_factory=dict)  # as stated, by unit and period
    ignored: Sequence[str] = ()  # the parts of the source that were not read
    period_names: Sequence[str] = ()  # as the source has them: "Hour 1"


def read_dispatch(source: Any, case: Case) -> GivenDispatch:
    """Read the one dispatch of `case` that `source` holds."""
    first, *others = (found := read_dispatches(source, case)).values()
    if others:
        raise InputError(f"there are {len(found)} dispatches where one is needed: {_listed(found)}")
    return first


def read_dispatches(source: Any, case: Case, column: str | None = None) -> dict[str, GivenDispatch]:
    """Read each dispatch of `case` by its label, or only the one that is labelled `column`.

    `source` is a path, "-" for standard input, a published dispatch's name, a Result, a mapping with `power`
    (or of units' names alone), or the outputs in the units' order, as a sequence or as lines of text.
    """
    if isinstance(source, GivenDispatch):
        return {"": source}
    if isinstance(source, str) and "\n" in source:
        return _from_text(source, [], case, column)
    if isinstance(source, str | PathLike):
        with in_file("standard input" if source == "-" else str(source)):
            return _from_text(*_text_of(_content(source), str(source)), case, column)
    if hasattr(source, "power") and hasattr(source, "status"):
        source = source.to_dict()
    return _from_json(source, case, column)


def _from_json(document: Any, case: Case, column: str | None) -> dict[str, GivenDispatch]:
    """One dispatch, or several by their labels."""
    entries = document.items() if isinstance(document, Mapping) and "power" not in document else ()
    is_several = entries and all(isinstance(entry, Mapping) and "power" in entry for _, entry in entries)
    if is_several and len(document) > MAX_DISPATCHES:
        raise InputError(f"holds more than the limit of {MAX_DISPATCHES} dispatches")
    found = {str(label): entry for label, entry in entries} if is_several else {"": document}
    return {label: _from_json_form(entry, case) for label, entry in _chosen(found, column).items()}


def _chosen(found: dict[str, Any], column: str | None) -> dict[str, Any]:
    if column is None:
        return found
    if column not in found:
        labels = f"the labels are {_listed(found)}" if any(found) else "there is only one, without a label"
        raise InputError(f"no dispatch is labelled {column!r}; {labels}")
    return {column: found[column]}


def _listed(labels: Iterable[str]) -> str:
    return ", ".join(repr(label[:40]) for label in islice(labels, 20))


def _content(source: str | PathLike[str]) -> bytes:
    if source == "-":
        return read_stream(sys.stdin.buffer)
    name = str(source)
    if name in cases.published_names():
        return read_bytes(cases.published_path(name))
    try:
        return read_bytes(Path(name))
    except InputError as error:
        if hint := suggestion(name, cases.published_names()):
            raise InputError(f"{error}{hint}") from None
        raise


def _text_of(content: bytes, name: str) -> tuple[str, list[str]]:
    """The text, and the parts of the file that are not in it."""
    if not content.startswith(ZIP_SIGNATURE):
        return decode(content, name), []
    from maedopt.io.tables.workbooks import first_sheet_as_text

    return first_sheet_as_text(content, name)


def _from_text(text: str, left_out: list[str], case: Case, column: str | None) -> dict[str, GivenDispatch]:
    if text.lstrip().startswith("{"):
        return _from_json(parse_json(text, Decimal), case, column)
    text, further = _without_further_rows(text)
    return {
        label: replace(
            _from_document(document | further, case),
            statements=document["statements"],
            fuels=document["fuels"],
            ignored=document["ignored"] + left_out,
            period_names=document.get("period_names", ()),
        )
        for label, document in _chosen(parse_dispatch_text(text, case), column).items()
    }


def _without_further_rows(text: str) -> tuple[str, dict[str, Any]]:
    """In the CSV form of a result, the rows that are neither outputs nor flows say so in their first cell."""
    names = {quantity.variable: quantity.name for quantity in family_decisions()}
    if not text.startswith("kind,name,"):
        return text, {}
    further: dict[str, Any] = defaultdict(lambda: defaultdict(list))
    rows = list(csv.reader(text.splitlines(keepends=True)))
    for kind, name, *_, value in (row for row in rows if len(row) > 2 and row[0] in names):
        further[names[kind]][unguard(name)].append(float(value) if _DECIMAL.fullmatch(value) else value)
    others = (line for line in text.splitlines(keepends=True) if line.partition(",")[0] not in names)
    return "".join(others), dict(further)


def _from_json_form(document: Any, case: Case) -> GivenDispatch:
    """Further fields are judged if they state a known quantity, and else listed if they hold a figure."""
    document = dict(_as_fields(document, case))
    statements, unread = list[Statement](), []
    fuels = document.pop("fuels") if isinstance(document.get("fuels"), Mapping) else {}
    fuels = {str(unit): [str(label) for label in _leaves(labels, 1)] for unit, labels in fuels.items()}
    for key in [key for key in document if key not in _FIELDS + _SETTINGS]:
        quantity, value = quantity_of(str(key), case.periods), _unwrapped(document[key])
        if quantity == "fuel cost" and document.get("cost") is None and not has_costs_apart_from_fuel(case):
            quantity = "cost"
        if quantity in ("cost", "emission") and document.get(quantity) is None and _is_figure(value):
            document[quantity] = value
        elif quantity not in (None, "other", "total") and (found := _statements(str(quantity), value, case)):
            statements += found
        elif any(_is_figure(leaf) or ((quantity or key == "fuels") and leaf) for leaf in _leaves(value)):
            unread.append(str(key)[:40])
    ignored = [f"the field{'s' * (len(unread) > 1)} {', '.join(unread)}"] if unread else []
    return replace(_from_document(document, case), statements=statements, fuels=fuels, ignored=ignored)


def _statements(quantity: str, value: Any, case: Case) -> list[Statement]:
    """A figure, one for each period, or losses by area. Nothing for a value of any other shape."""
    by_area = quantity == "loss" and isinstance(value, Mapping)
    if by_area and not value.keys() <= {area.name for area in case.areas}:
        return []
    statements = []
    for area, entry in value.items() if by_area else [(None, value)]:
        by_period = isinstance(entry, list) and case.multi_period and len(entry) == case.periods
        for period, figure in enumerate(entry) if by_period else [(None, entry)]:
            if not _is_figure(figure):
                return []
            statements.append(
                Statement(quantity, *_Reader(case).figure(figure, (), math.inf), period, None, area)
            )
    return statements


def _is_figure(value: Any) -> bool:
    is_number = isinstance(value, Real | Decimal) and not isinstance(value, bool)
    return is_number and value == value and -1e300 < value < 1e300


def _leaves(value: Any, depth: int = 4) -> Iterator[Any]:
    if depth and isinstance(value, Mapping | list | tuple):
        for entry in value.values() if isinstance(value, Mapping) else value:
            yield from _leaves(entry, depth - 1)
    else:
        yield value


def _from_document(document: Mapping[str, Any], case: Case) -> GivenDispatch:
    if not document["power"] and "status" in document:
        raise InputError(f"holds no dispatch: its status is {document['status']!r}")
    reader = _Reader(case)
    reader.refuse_misspelt(document)
    flows = document.get("flows")
    has_flows = flows is not None and (not hasattr(flows, "__len__") or len(flows) > 0)
    tables = {"power": reader.table(POWER, document["power"])}
    tables["flows"] = reader.table(FLOWS, flows if has_flows else None)
    for quantity in family_decisions():
        stand_ins = quantity.if_absent(case, tables["power"][0])
        tables[quantity.name] = reader.table(quantity, document.get(quantity.name), stand_ins)
    claims: dict[str, Any] = {}
    for name in ("cost", "emission"):
        if document.get(name) is not None:
            claims[name], claims[f"{name}_decimals"] = reader.figure(document[name], (name,), math.inf)
    state, goal = reader.state(document.get("state")), reader.mapping(document.get("goal"), ("goal",))
    if document.get("network") not in (None, "transport", "dc", "ac"):
        reader.fault(("network",), "must be transport, dc or ac")
    if reader.problems:
        raise InputError(reader.problems)
    return GivenDispatch(
        Dispatch({name: values for name, (values, _) in tables.items()}, state),
        has_flows or not any(tie.in_service for tie in case.ties),
        {name: decimals for name, (_, decimals) in tables.items()},
        reader.implied,
        **claims,
        computed="status" in document and "method" in document,
        network=document.get("network"),
        goal=_with_floats(goal),
        case_name=document["case"] if isinstance(document.get("case"), str) else "",
        source=document["source"] if isinstance(document.get("source"), str) else "",
    )


def _as_fields(document: Any, case: Case) -> Mapping[str, Any]:
    """Outputs given alone, by name or in order, become the field `power`."""
    document = _unwrapped(document)
    if isinstance(document, list | tuple):
        return {"power": document}
    if not isinstance(document, Mapping):
        raise InputError(
            f"a dispatch is a path, a result, a mapping or a list, not {type(document).__name__}"
        )
    if "power" in document:
        return dict(document) | {"power": _unwrapped(document["power"])}
    units = {unit.name for unit in case.units}
    if not any(str(key) in units for key in document):
        raise InputError([Problem("is missing", "power", ("power",))])
    ties = {tie.name for tie in case.ties} - units
    return {
        "power": {key: value for key, value in document.items() if str(key) not in ties},
        "flows": {key: value for key, value in document.items() if str(key) in ties},
    }


def _unwrapped(value: Any) -> Any:
    """Arrays, series and data frames as lists and dictionaries."""
    if hasattr(value, "columns"):
        return value.to_dict("list")
    if hasattr(value, "to_dict") and hasattr(value, "index") and value.index.dtype.kind not in "iu":
        return value.to_dict()
    return value.tolist() if hasattr(value, "tolist") else value


def _with_floats(value: Any, depth: int = 4) -> Any:
    if isinstance(value, Mapping) and depth:
        return {key: _with_floats(entry, depth - 1) for key, entry in value.items()}
    if isinstance(value, list) and depth:
        return [_with_floats(entry, depth - 1) for entry in value]
    return float(value) if isinstance(value, Decimal) else value


class _Reader:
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
            if key not in _FIELDS and (near := get_close_matches(str(key).lower()[:50], _FIELDS, 1, 0.8)):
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
        by_name = {} if is_absent else self._by_name(name, _unwrapped(given), parts, usual, kind)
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
                for period, figure in enumerate(self._series(by_name[part.name], (name, part.name))):
                    values[period, column], decimals[period, column] = figure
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
            state[quantity] = _with_floats(self.mapping(values, ("state", quantity)))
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
            return self._in_order(name, [_unwrapped(entry) for entry in given], names, usual, kind)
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

    def _series(self, value: Any, location: Location) -> list[tuple[float, int]]:
        value = _unwrapped(value)
        entries = value if isinstance(value, list | tuple) else [value]
        if len(entries) != self.case.periods:
            self.fault(location, f"needs one figure per period: {self.case.periods}, not {len(entries)}")
            return []
        return [self.figure(entry, location) for entry in entries]
