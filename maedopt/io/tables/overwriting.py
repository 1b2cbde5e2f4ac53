"""A saved case replaces the tables of a case that was saved there before, and nothing of the user's own."""

import csv
import warnings
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

from maedopt.errors import InputError
from maedopt.io.tables.headers import header_test, per_period_header, table_names
from maedopt.io.tables.layout import SETTINGS, per_period_columns
from maedopt.io.tables.sheets import split_header

Top = Sequence[Sequence[Any]]  # a table's first two rows


def refuse_foreign_files(files: Iterable[Path]) -> None:
    """`files` are those of a folder that would be read as a case's tables."""
    if foreign := _foreign({file.name: _top_of_file(file) for file in files}, ".csv"):
        raise InputError(
            f"saving here would replace or delete {', '.join(foreign)}, which maedopt did not write as they "
            "are; move them, or choose another folder"
        )


def refuse_foreign_sheets(path: Path) -> None:
    import openpyxl

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            drawn = any(name.startswith("xl/drawings/") for name in zipfile.ZipFile(file).namelist())
            sheets = openpyxl.load_workbook(file, read_only=True).worksheets
            tops = {sheet.title: list(islice(sheet.values, 2)) for sheet in sheets}
            lost = [f"the sheet {name!r}" for name in _foreign({n: top for n, top in tops.items() if top})]
            if not lost and any(cell.data_type == "f" for sheet in sheets for row in sheet for cell in row):
                lost.append("its formulas")
    except Exception:  # no workbook, so there are no sheets to lose
        return
    if lost := lost + (["its charts, pictures or comments"] if drawn else []):
        raise InputError(f"saving over it would lose {', '.join(lost)}; choose another name, or delete it")


def _foreign(tops: Mapping[str, Top], suffix: str = "") -> list[str]:
    """A saved case has settings that begin with its format, and only names and headers of ours."""
    is_saved_case = [tuple(row[:1]) for row in tops.get(SETTINGS + suffix, ())] == [("field",), ("format",)]
    tables = {table + suffix: table for table in table_names() if is_saved_case}
    return [name for name, top in tops.items() if name not in tables or not _is_headed_as(tables[name], top)]


def _is_headed_as(table: str, top: Top) -> bool:
    headers = [str(cell) for row in top[:1] for cell in row if cell]
    known = header_test(table)
    others = (cell for cell in headers if not known(cell) and not per_period_header(cell))
    return bool(headers) and all(split_header(cell)[0] in per_period_columns() for cell in others)


def _top_of_file(file: Path) -> Top:
    """Nothing for a file with a comment, since we write none."""
    try:
        with file.open(encoding="utf-8-sig", errors="replace", newline="") as text:
            rows = csv.reader(text)
            top = list(islice(rows, 2))
            others = (row for row in chain(top, rows) if row and len(row) != len(top[0]))
            return [] if any(row[0].lstrip().startswith(("#", "```")) for row in others) else top
    except (OSError, csv.Error):
        return []
