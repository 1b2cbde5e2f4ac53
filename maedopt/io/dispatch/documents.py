"""From the fields of one dispatch to a `GivenDispatch`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from numbers import Real
from typing import Any

from maedopt.arrays import Ints
from maedopt.case import Case
from maedopt.case.dispatch import Dispatch, Statement
from maedopt.errors import InputError, Problem
from maedopt.family import FLOWS, POWER, START_COST, Quantity, costs_apart_from_fuel, family_decisions
from maedopt.io.dispatch.figures import FIELDS, FigureReader, unwrapped, with_floats
from maedopt.io.dispatch.labels import kind_of_cost, quantity_of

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


def from_json_form(document: Any, case: Case) -> GivenDispatch:
    """Further fields are judged if they state a known quantity, and else listed if they hold a figure."""
    document = dict(_as_fields(document, case))
    statements, unread = list[Statement](), []
    fuels = document.pop("fuels") if isinstance(document.get("fuels"), Mapping) else {}
    fuels = {str(unit): [str(label) for label in _leaves(labels, 1)] for unit, labels in fuels.items()}
    for key in [key for key in document if key not in FIELDS + _SETTINGS]:
        quantity, value = quantity_of(str(key), case.periods), unwrapped(document[key])
        kind = kind_of_cost(str(key)) if START_COST in costs_apart_from_fuel(case) else None
        if kind == START_COST or (kind, quantity) == ("operating cost", "cost"):
            quantity = kind
        if quantity == "fuel cost" and document.get("cost") is None and not costs_apart_from_fuel(case):
            quantity = "cost"
        if quantity in ("cost", "emission") and document.get(quantity) is None and _is_figure(value):
            document[quantity] = value
        elif quantity not in (None, "other", "total") and (found := _statements(str(quantity), value, case)):
            statements += found
        elif any(_is_figure(leaf) or ((quantity or key == "fuels") and leaf) for leaf in _leaves(value)):
            unread.append(str(key)[:40])
    ignored = [f"the field{'s' * (len(unread) > 1)} {', '.join(unread)}"] if unread else []
    return replace(from_document(document, case), statements=statements, fuels=fuels, ignored=ignored)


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
                Statement(quantity, *FigureReader(case).figure(figure, (), math.inf), period, None, area)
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


def from_document(document: Mapping[str, Any], case: Case) -> GivenDispatch:
    if not document["power"] and "status" in document:
        raise InputError(f"holds no dispatch: its status is {document['status']!r}")
    reader = FigureReader(case)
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
        goal=with_floats(goal),
        case_name=document["case"] if isinstance(document.get("case"), str) else "",
        source=document["source"] if isinstance(document.get("source"), str) else "",
    )


def _as_fields(document: Any, case: Case) -> Mapping[str, Any]:
    """Outputs given alone, by name or in order, become the field `power`."""
    document = unwrapped(document)
    if isinstance(document, list | tuple):
        return {"power": document}
    if not isinstance(document, Mapping):
        raise InputError(
            f"a dispatch is a path, a result, a mapping or a list, not {type(document).__name__}"
        )
    if "power" in document:
        return dict(document) | {"power": unwrapped(document["power"])}
    units = {unit.name for unit in case.units}
    if not any(str(key) in units for key in document):
        raise InputError([Problem("is missing", "power", ("power",))])
    ties = {tie.name for tie in case.ties} - units
    return {
        "power": {key: value for key, value in document.items() if str(key) not in ties},
        "flows": {key: value for key, value in document.items() if str(key) in ties},
    }
