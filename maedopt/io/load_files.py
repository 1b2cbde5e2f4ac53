"""The buses' loads by period, in a file of their own beside a network."""

import os
import re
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
from maedopt.io.tables.headers import PERIOD_KEYS, REMARKS, split_at_header
from maedopt.io.tables.layout import PERIODS
from maedopt.io.tables.period_table import read_periods
from maedopt.io.tables.sheets import Sheet, split_header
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
    (top, cells), body = split_at_header(sheet, PERIODS)
    headers: list[Any] = [None if cell is None else str(as_text(cell)) for cell in cells]
    columns = [
        i for i, text in enumerate(headers) if text and split_header(text)[0] not in (*PERIOD_KEYS, *REMARKS)
    ]
    if not (columns and body):
        raise InputError("holds no loads; it needs a row per period, and a column per bus")
    for index in columns:
        text = headers[index][:300]
        parts = _HEADER.fullmatch(text)
        field, bus, unit = parts.groups("") if parts and text not in grid.number else ("", text, "")
        if bus not in grid.number:
            cause = f"there is no bus {bus!r}{suggestion(bus, grid.number)}; head each column with its bus"
            raise InputError([Problem(cause, sheet.place(top, index))])
        headers[index] = f"{field.lower().replace(' ', '_') or 'load'}: {bus} {unit}".strip()
    return replace(sheet, rows=[(top, headers), *body])
