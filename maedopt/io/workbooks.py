"""A case as an .xlsx workbook, a sheet to a table."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Callable, Iterable
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font

from maedopt.errors import InputError, Problem
from maedopt.io.cells import write_cell
from maedopt.io.headers import tables_among
from maedopt.io.options import ReadOptions
from maedopt.io.sheets import TOO_MANY_CELLS, BadCell, Percentage, Row, Sheet, column_letters, tidy
from maedopt.io.table_reader import case_from_sheets
from maedopt.io.table_writer import Grid, case_tables
from maedopt.system import Case
from maedopt.system.limits import MAX_CELLS, MAX_UNPACKED_BYTES

# The limits of the file format.
_MAX_ROWS, _MAX_COLUMNS, _MAX_TEXT = 1_048_576, 16_384, 32_767

_NOT_COMPUTED = BadCell("holds a formula with no saved value; open the workbook and save it again")
_DATE = BadCell("holds a date; if the spreadsheet made one of a name or a number, format the cell as text")


def parse_workbook(content: bytes, name: str, options: ReadOptions) -> Case:
    def choose(titles: list[str]) -> dict[str, str]:
        return tables_among({title: title for title in titles}, name)

    return case_from_sheets(_read_sheets(content, choose), options)


def first_sheet_as_text(content: bytes) -> str:
    """As tab-separated lines, each in the line of its row."""
    sheets = _read_sheets(content, lambda titles: {title: title for title in titles[:1]})
    lines: dict[int, str] = {}
    for sheet in sheets.values():
        for number, cells in sheet.rows:
            for index, cell in enumerate(cells):
                if isinstance(cell, BadCell):
                    raise InputError([Problem(cell.cause, sheet.place(number, index))])
            lines[number] = "\t".join("" if cell is None else str(cell) for cell in cells)
    return "\n".join(lines.get(number + 1, "") for number in range(max(lines, default=0)))


def _read_sheets(content: bytes, choose: Callable[[list[str]], dict[str, str]]) -> dict[str, Sheet]:
    """`choose` picks from the titles of the sheets that hold anything, and gives each a key."""
    try:
        _refuse_oversize(content)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that it drops
            grids = _grids(content)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook raises nearly anything, from zipfile, XML or openpyxl
        raise InputError(f"is not a readable .xlsx workbook ({str(error)[:100]})") from None
    chosen = choose([title for title, rows in grids.items() if rows])
    return {key: Sheet(f"sheet {title}", grids[title]) for key, title in chosen.items()}


def format_workbook(case: Case) -> bytes:
    tables = {name: [list(map(write_cell, row)) for row in grid] for name, grid in case_tables(case).items()}
    for name, grid in tables.items():
        _refuse_unfit(name, grid)
    book, bold = openpyxl.Workbook(write_only=True), Font(bold=True)
    for name, (header, *rows) in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for index, column in enumerate(zip(header, *rows[:100], strict=True)):
            width = max(len(str(cell)) for cell in column if cell is not None)
            sheet.column_dimensions[column_letters(index)].width = min(max(width + 2, 8), 60)
        sheet.append([_cell(sheet, value, bold) for value in header])
        for row in rows:
            sheet.append([_cell(sheet, value) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _refuse_oversize(content: bytes) -> None:
    # zipfile never unpacks more than the size that an entry states, so the stated sizes can be trusted.
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(entry.file_size for entry in archive.infolist())
    if size > MAX_UNPACKED_BYTES:
        raise InputError(f"unpacks to {size // 10**6} MB; the limit is {MAX_UNPACKED_BYTES // 10**6} MB")


def _grids(content: bytes) -> dict[str, list[Row]]:
    """Every sheet's rows, each formula replaced by the value saved with it."""
    grids = _read_cells(content, saved_values=False)
    if any(cell is _NOT_COMPUTED for rows in grids.values() for _, cells in rows for cell in cells):
        for title, rows in _read_cells(content, saved_values=True).items():
            saved = dict(rows)
            for number, cells in grids[title]:
                for index, value in enumerate(saved.get(number, ())):
                    if cells[index] is _NOT_COMPUTED and value is not None:
                        cells[index] = value
    return {t: [(n, kept) for n, cells in rows if (kept := tidy(cells))] for t, rows in grids.items()}


def _read_cells(content: bytes, saved_values: bool) -> dict[str, list[Row]]:
    book = openpyxl.load_workbook(
        io.BytesIO(content), read_only=True, data_only=saved_values, keep_links=False
    )
    grids: dict[str, list[Row]] = {}
    count = 0
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # the stated size may be far larger than the content, or smaller
        grids[sheet.title] = rows = []
        for number, cells in enumerate(sheet.iter_rows(), start=1):
            count += len(cells) + 1
            if count > MAX_CELLS:
                raise InputError(TOO_MANY_CELLS)
            if number > _MAX_ROWS:
                raise InputError(f"sheet {sheet.title} has more rows than a worksheet can")
            if cells:
                rows.append((number, [_value(cell) for cell in cells]))
    return grids


def _value(cell: Any) -> Any:
    value = cell.value
    if cell.data_type == "f":
        return _NOT_COMPUTED
    if value is None:
        return "" if cell.data_type == "str" else None  # a formula may compute to empty text
    if cell.data_type == "e":
        return BadCell(f"holds the error {value}")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return _DATE
    if isinstance(value, int | float) and "%" in (cell.number_format or ""):
        return Percentage(value)
    return value


def _refuse_unfit(name: str, grid: Grid) -> None:
    advice = "save it as JSON or as a folder of CSV files"
    if len(grid) > _MAX_ROWS or len(grid[0]) > _MAX_COLUMNS:
        raise InputError(f"the table {name} is larger than a worksheet; {advice}")
    texts: Iterable[str] = (cell for row in grid for cell in row if isinstance(cell, str))
    for text in texts:
        if (
            len(text) > _MAX_TEXT
            or ILLEGAL_CHARACTERS_RE.search(text)
            or "\ufffe" in text
            or "\uffff" in text
        ):
            raise InputError(f"a worksheet's cell cannot hold {text[:40]!r}; {advice}")


def _cell(sheet: Any, value: Any, font: Font | None = None) -> Any:
    if not isinstance(value, str | float):
        return value
    cell = WriteOnlyCell(sheet, str(value))
    # Left to itself, openpyxl would make a formula of "=1+1", and drop a float's seventeenth digit.
    cell.data_type = "s" if isinstance(value, str) else "n"
    if font:
        cell.font = font
    return cell
