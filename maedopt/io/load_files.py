"""The buses' loads by period, in a file of their own beside a network."""

import os
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from maedopt.case import Case
from maedopt.case.grid import Grid
from maedopt.errors import InputError, Problem, in_file, suggestion, warn
from maedopt.io.loss_files import table_text
from maedopt.io.options import ReadOptions
from maedopt.io.tables.cells import as_text
from maedopt.io.tables.csv_files import parse_table
from maedopt.io.tables.draft import Draft
from maedopt.io.tables.headers import PERIOD_KEYS, REMARKS, split_at_header, warn_of_scales
from maedopt.io.tables.layout import PERIODS
from maedopt.io.tables.period_table import read_periods
from maedopt.io.tables.sheets import HEADER_SEARCH_COLUMNS, HEADER_SEARCH_ROWS, Row, Sheet, split_header
from maedopt.io.tables.unit_sheet import is_figure
from maedopt.io.text.decoding import read_bytes
from maedopt.wording import listed

_HEADER = re.compile(
    r"(?:(?P<field>load|reactive[ _]load)[:\s]\s*+)?(?:bus[:_\s]*+)?(?P<bus>.+?)"
    r"\s*+(?P<unit>[(\[][^()\[\]]*+[)\]])?",
    re.IGNORECASE | re.DOTALL,
)


def with_given_loads(case: Case, path: str | os.PathLike[str], options: ReadOptions) -> Case:
    """A bus without a column keeps its load. A reactive load without one keeps the bus's power factor."""
    if case.multi_period:
        raise InputError(
            "has periods already, so --loads cannot give it any; add the loads to its own tables"
        )
    grid, data = Grid(case), case.to_dict()
    for record in (*data["areas"], *data["network"]["buses"]):
        for field in ("demand", "load", "reactive_load"):
            record.pop(field, None)
    with in_file(name := os.fspath(path)):
        text = table_text(read_bytes(Path(name)), name, options.encoding)
        sheet = _with_full_headers(parse_table(text, "", PERIODS), grid)
        draft = Draft([sheet], options.decimal)
        draft.data = data
        read_periods(draft, sheet)
        loads = zip(
            data["network"]["buses"], grid.load[0].tolist(), grid.reactive_load[0].tolist(), strict=True
        )
        kept = []
        for bus, load, reactive in loads:
            if "load" in bus and load and reactive:
                bus.setdefault("reactive_load", [reactive * (each / load) for each in bus["load"]])
            kept += [bus["name"]] * bool(load and "load" not in bus)
            bus.setdefault("load", load)
            bus.setdefault("reactive_load", reactive)
        changed = draft.case()
    if kept:
        warn(f"{name}: buses without a column keep their load in every period ({listed(kept)})")
    return changed


def _with_full_headers(sheet: Sheet, grid: Grid) -> Sheet:
    """The sheet with "5" and "Bus 5" spelled as the table of periods has them: "load: 5"."""
    (top, cells), body = _split_at_header(sheet, grid)
    headers: list[Any] = [None if cell is None else str(as_text(cell)) for cell in cells]
    if headers[0] is None and _counts_hours(body):
        headers[0] = "period"
    columns = [
        i for i, text in enumerate(headers) if text and split_header(text)[0] not in (*PERIOD_KEYS, *REMARKS)
    ]
    if not (columns and body):
        raise InputError("holds no loads; it needs a row per period, and a column per bus")
    for index in columns:
        field, bus, unit = _parts(headers[index], grid)
        if bus not in grid.number:
            cause = f"there is no bus {bus!r}{suggestion(bus, grid.number)}; head each column with its bus"
            raise InputError([Problem(cause, sheet.place(top, index))])
        field = field or ("reactive_load" if "var" in unit.lower() else "load")
        headers[index] = f"{field.lower().replace(' ', '_')}: {bus} {unit}".strip()
    return replace(sheet, rows=[(top, headers), *body])


def _split_at_header(sheet: Sheet, grid: Grid) -> tuple[Row, list[Row]]:
    """A header of buses alone is the first row that names one."""
    with suppress(InputError):
        return split_at_header(sheet, PERIODS)
    for index, (_, cells) in enumerate(sheet.rows[:HEADER_SEARCH_ROWS]):
        names = (str(as_text(cell)) for cell in cells[:HEADER_SEARCH_COLUMNS] if cell is not None)
        if any(_parts(name, grid)[1] in grid.number for name in names):
            if any(is_figure(cell) for _, above in sheet.rows[:index] for cell in above):
                break  # it is a load that happens to equal a bus's number
            warn_of_scales(sheet, sheet.rows[:index])
            return sheet.rows[index], sheet.rows[index + 1 :]
    raise InputError("found no header row; head each column with its bus, as in: hour,Bus 2,Bus 5")


def _counts_hours(body: list[Row]) -> bool:
    """Whether the first column is an index, as pandas writes: of times, or from 0 or 1."""
    labels = [str(as_text(cells[0])) for _, cells in body]
    return labels[:1] in (["0"], ["1"]) or all(":" in label for label in labels)


def _parts(header: str, grid: Grid) -> tuple[str, ...]:
    """The field, the bus and the unit; the first and last may be empty."""
    parts = _HEADER.fullmatch(text := header[:300])
    return parts.groups("") if parts and text not in grid.number else ("", text, "")
