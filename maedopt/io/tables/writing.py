"""A case as tables that `reading.py` reads back without loss."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import Any

from maedopt.case import Case
from maedopt.errors import warn
from maedopt.io.tables.cells import ABSENT, as_text
from maedopt.io.tables.commitment_column import with_commitment_column
from maedopt.io.tables.layout import (
    LOSSES,
    PERIODS,
    SETTINGS,
    Column,
    Layout,
    layouts,
    per_period_columns,
    value_at,
)

CellRows = list[list[Any]]  # the header, then the rows; None is a blank and infinity is no limit
Record = dict[str, Any]


def case_tables(case: Case) -> dict[str, CellRows]:
    """The tables that the case needs, each with only the columns that it needs."""
    data = case.to_dict()
    extras = {LOSSES: _take_losses(case, data), PERIODS: _take_periods(data, case.periods)}
    tables = {
        name: _settings(data, layout) if name == SETTINGS else _table(data, layout)
        for name, layout in layouts().items()
    }
    tables["units"] = with_commitment_column(tables["units"], [unit.may_stop for unit in case.units])
    tables = {name: grid for name, grid in (tables | extras).items() if len(grid) > 1}
    texts = (cell for grid in tables.values() for row in grid for cell in row if isinstance(cell, str))
    if altered := next((text for text in texts if text != as_text(text.strip())), None):
        warn(f"tables trim and normalise text, so {altered[:60]!r} will change; JSON and TOML keep it")
    return tables


def _settings(data: Record, layout: Layout) -> CellRows:
    values = ((column.header, _cell(data, column)) for column in layout.columns)
    return [["field", "value"], *([name, value] for name, value in values if value not in (None, ""))]


def _table(data: Record, layout: Layout) -> CellRows:
    owned = list(_records(data, layout))
    records = [record for _, record in owned]
    columns = [column for column in layout.columns if _is_needed(column, records, layout)]
    rows = [[_cell(record, column) for column in columns] for record in records]
    header = [column.header for column in columns]
    if layout.owner is None:
        return [header, *rows]
    rows = [[owner, *row] for (owner, _), row in zip(owned, rows, strict=True)]
    return [[layout.owner_header, *header], *rows]


def _records(data: Record, layout: Layout) -> Iterator[tuple[str, Record]]:
    """Each of the table's records, with the name of its owner."""
    for owner in value_at(data, layout.owner.path, []) if layout.owner else [data]:
        for record in value_at(owner, layout.path, []):
            yield owner.get("name", ""), record


def _is_needed(column: Column, records: list[Record], layout: Layout) -> bool:
    if column.required or any(value_at(record, column.path, ABSENT) is not ABSENT for record in records):
        return True
    # An inner record that holds only defaults, such as a cost of zero, needs one cell to exist.
    group = column.path[:-1]
    first = next((c for c in layout.columns if c.path[:-1] == group and c.default not in (None, [])), None)
    return bool(group) and column is first and any(value_at(record, group) == {} for record in records)


def _cell(record: Record, column: Column) -> Any:
    if value_at(record, column.path[:-1]) is None:
        return None
    value = value_at(record, column.path, ABSENT)
    if value is ABSENT:
        return None if column.default == [] or column.kind == "per_period" else column.default  # or moved
    return math.inf if value is None else value


def _take_periods(data: Record, periods: int) -> CellRows:
    """Move the per-period lists out of `data`."""
    found = defaultdict(list)
    entries = {(layout.name, c.header): (layout, c) for layout, c in chain(*per_period_columns().values())}
    for layout, column in entries.values():
        for record in [data] if layout.name == SETTINGS else value_at(data, layout.path, []):
            header = column.header if layout.name == SETTINGS else f"{column.header}: {record['name']}"
            found[header].append((value_at(record, column.path[:-1], {}), column.path[-1]))
    # A header that would fit two records cannot say which it means, so their lists stay in their cells.
    columns = {
        header: holder.pop(field)
        for header, ((holder, field), *others) in found.items()
        if isinstance(holder.get(field), list) and not others
    }
    rows = [[period, *(values[period] for values in columns.values())] for period in range(periods)]
    return [["period", *columns], *rows] if columns else []


def _take_losses(case: Case, data: Record) -> CellRows:
    """Move each area's B and B0 out of `data`."""
    rows = []
    for area, units in zip(data["areas"], case.units_by_area().values(), strict=True):
        loss = area.get("loss", {})
        matrix, vector = loss.pop("B", None), loss.pop("B0", None)
        for index, unit in enumerate(units if matrix or vector else ()):
            rows.append([unit.name, vector[index] if vector else None, *(matrix[index] if matrix else ())])
    width = max(map(len, rows), default=2)
    header = ["unit", *(f"B{number}" for number in range(width - 1))]
    return [header, *(row + [None] * (width - len(row)) for row in rows)]
