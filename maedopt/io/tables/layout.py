"""How a case spreads over tables, derived from the data classes' schema.

Each list of records is a table, each plain field a column, and a record inside a record adds its columns to
the same row. A field added to a data class therefore reaches every tabular format by itself.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from typing import Any, Literal

from maedopt.case import Case
from maedopt.io.tables.sheets import split_header
from maedopt.records import is_number

Path = tuple[str, ...]
Kind = Literal["text", "number", "integer", "flag", "per_period", "list", "rows", "names", "signs", "other"]
Schema = dict[str, Any]

SETTINGS, PERIODS, LOSSES = "case", "periods", "losses"  # the tables that are not lists of records

_SCALARS: dict[str, Kind] = {"string": "text", "number": "number", "integer": "integer", "boolean": "flag"}
_OTHER_HEADERS = {
    "units": {
        "name": "unit unitname unitno unitid generator generatorname generatorid genname genid gen id no",
        "area": "areaname region",
        "pmin": "min pgmin minimum minpower minimumpower lower lowerlimit lb "
        "pimin minmw mincapacity minoutput minp",
        "pmax": "max pgmax maximum maxpower maximumpower capacity upper upperlimit ub "
        "pimax maxmw maxcapacity maxoutput maxp",
        "const": "constant c0 noloadcost",
        "linear": "c1 marginalcost variablecost heatrate",
        "quad": "quadratic c2",
        "cubic": "c3",
        "zones": "prohibitedzones prohibitedoperatingzones poz",
        "ramp_up": "ur ru",
        "ramp_down": "dr rd",
        "incremental_cost_a": "ica",
        "incremental_cost_b": "icb",
    },
    "areas": {"name": "area areaname id", "demand": "load pd"},
    "ties": {"name": "tie tiename id", "from": "fromarea", "to": "toarea", "limit": "capacity"},
    "groups": {"name": "group", "units": "members", "limit": "pmax max maximum", "minimum": "pmin min"},
    "storage": {"name": "store", "energy": "energycapacity"},
    "interfaces": {"name": "interface"},
    "fuels": {"const": "constant c0", "linear": "c1", "quad": "quadratic c2", "cubic": "c3"},
}


@dataclass(frozen=True)
class Column:
    header: str
    path: Path  # in the JSON form of the row's record
    kind: Kind
    nullable: bool = False
    required: bool = False
    default: Any = None
    unit: str = ""


@dataclass(frozen=True, eq=False)
class Layout:
    """One table. Rows of a table with an `owner` belong to the row that their first column names."""

    name: str
    path: Path  # of its list, in the case or in the owner's record
    columns: tuple[Column, ...]
    owner: "Layout | None" = None
    max_rows: int | None = None

    @property
    def owner_header(self) -> str:
        return self.owner.name.removesuffix("s") if self.owner else ""

    @cached_property
    def by_key(self) -> dict[str, Column]:
        """Each column under every header that names it, as `split_header` reduces them."""
        found: dict[str, Column] = {}
        for column in self.columns:
            others = _OTHER_HEADERS.get(self.name, {}).get(column.header, "").split()
            own = [split_header(column.path[-1])[0]] * (len(column.path[-1]) > 1 and len(column.path) < 3)
            found |= dict.fromkeys([*own, *others], column) | found
        for column in self.columns:
            found |= {split_header(text)[0]: column for text in ("".join(column.path), column.header)}
        return found


@cache
def case_schema() -> Schema:
    return Case.model_json_schema()


@cache
def layouts() -> dict[str, Layout]:
    """Every table by its name, owners before the tables that they own. The settings come first."""
    found: dict[str, Layout] = {}

    def add(name: str, path: Path, record: Schema, owner: Layout | None, max_rows: int | None) -> None:
        columns: list[Column] = []
        lists = list(_flatten(record, (), columns))
        found[name] = layout = Layout(name, path, tuple(columns), owner, None if owner else max_rows)
        for inner_path, inner, most in lists:
            inner_name = inner_path[-1] if inner_path[-1] not in found else "_".join(inner_path)
            add(inner_name, inner_path, inner, layout if path else None, most)

    add(SETTINGS, (), case_schema(), None, None)
    return found


@cache
def per_period_columns() -> dict[str, list[tuple[Layout, Column]]]:
    """The columns that may hold a figure per period, with their tables, by each key of theirs."""
    found = defaultdict(list)
    for layout in (layout for layout in layouts().values() if layout.owner is None):
        for column in (column for column in layout.columns if column.kind == "per_period"):
            for key in {split_header(text)[0] for text in (column.header, column.path[-1])}:
                found[key].append((layout, column))
    return dict(found)


def _flatten(record: Schema, path: Path, columns: list[Column]) -> Iterator[tuple[Path, Schema, int | None]]:
    """Append the record's columns, and yield its lists of records, each with its longest length."""
    fields = record["properties"]
    taken = {column.header for column in columns}
    prefix = "_".join((*path, "")) if taken & fields.keys() or "a" in fields else ""
    for name, field in fields.items():
        forms = list(forms_of(field))
        shape = next(form for form in forms if form.get("type") != "null")
        entry = next(forms_of(shape.get("items", {})))
        if "properties" in shape:
            yield from _flatten(shape, (*path, name), columns)
        elif "properties" in entry:
            yield (*path, name), entry, shape.get("maxItems")
        else:
            column = Column(
                prefix + name,
                (*path, name),
                _kind([form for form in forms if form.get("type") != "null"], entry),
                nullable=any(form.get("type") == "null" for form in forms),
                required=not path and name in record.get("required", ()),
                default=field.get("default"),
                unit=field.get("unit", ""),
            )
            columns.append(column)


def forms_of(field: Schema) -> Iterator[Schema]:
    """The alternatives that a field may take, with references resolved."""
    if "$ref" in field:
        yield case_schema()["$defs"][field["$ref"].rpartition("/")[2]]
    elif alternatives := field.get("anyOf") or field.get("oneOf") or field.get("allOf"):
        for alternative in alternatives:
            yield from forms_of(alternative)
    else:
        yield field


def _kind(forms: list[Schema], entry: Schema) -> Kind:
    types = [form.get("type", "") for form in forms]
    if types == ["number", "array"]:
        return "per_period"
    if types == ["array"]:
        lists: dict[str, Kind] = {"array": "rows", "number": "list", "string": "names"}
        return lists.get(entry.get("type", ""), "other")
    if types == ["object"]:
        return "signs"  # a name, and 1 or −1
    return _SCALARS.get(types[0], "other") if len(types) == 1 else "other"


def value_at(record: Any, path: Path, absent: Any = None) -> Any:
    for key in path:
        if not isinstance(record, dict) or key not in record:
            return absent
        record = record[key]
    return record


def restore_lists(document: Any) -> bool:
    """MATLAB's jsonencode writes a list of one as its entry. Mend that in place, and say whether any was."""
    records, mended = {SETTINGS: [document]}, False
    for name, layout in layouts().items():
        if name != SETTINGS:
            records[name] = []
            for owner in records[layout.owner.name if layout.owner else SETTINGS]:
                if isinstance(value := value_at(owner, layout.path), dict) and value:
                    holder_of(owner, layout.path)[layout.path[-1]], value, mended = [value], [value], True
                records[name] += value if isinstance(value, list) else []
        for record, column in product(
            records[name], (c for c in layout.columns if c.kind in ("list", "rows"))
        ):
            whole = value = value_at(record, column.path)
            whole = [whole] if is_number(whole) else whole
            if column.kind == "rows" and isinstance(whole, list) and whole and all(map(is_number, whole)):
                whole = [whole]
            if whole is not value:
                holder_of(record, column.path)[column.path[-1]], mended = whole, True
    return mended


def holder_of(record: dict[str, Any], path: Path) -> dict[str, Any]:
    """The object that holds the path's last key, created if need be."""
    for key in path[:-1]:
        record = record.setdefault(key, {})
    return record
