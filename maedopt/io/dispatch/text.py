"""Dispatches as CSV or as pasted text: the text is cut into cells, which `grid.py` reads."""

import re
from itertools import dropwhile
from typing import Any

from maedopt.case import Case
from maedopt.errors import InputError, Problem
from maedopt.io.dispatch.bare import read_bare_figures, remark_cells
from maedopt.io.dispatch.cells import Reading, as_lines, decimal_mark
from maedopt.io.dispatch.grid import Table
from maedopt.io.dispatch.labels import Labels
from maedopt.io.dispatch.markup import without_markup
from maedopt.io.dispatch.words import cells_of, split_at_spaces
from maedopt.io.tables.sheets import Row, Sheet, parse_csv, tidy
from maedopt.io.text.numerals import is_numeral

SAMPLE_ROWS = 60

_AREA_AND_UNIT = re.compile(r"^P\d+,\d+ +[(\d]", re.MULTILINE)  # here the comma is no delimiter


def parse_dispatch_text(text: str, case: Case) -> dict[str, dict[str, Any]]:
    """The JSON form of each dispatch in the text, by its label."""
    labels = Labels(case)
    text = without_markup(text, labels)
    if bare := read_bare_figures(text, case, labels):
        return bare
    rows = _rows(text, labels)
    _refuse_broken_column(Sheet("", rows))
    texts = [cell for _, cells in rows for cell in cells if cell and cell not in labels.exact]
    reading = Reading(case, labels, decimal_mark(texts))
    Table(reading).read(as_lines(rows))
    return reading.documents()


def _rows(text: str, labels: Labels) -> list[Row]:
    """Cut at the delimiter that brings out the most figures and names, or else at spaces."""

    def found(rows: list[list[Any]]) -> int:
        cells = (cell for row in rows[:SAMPLE_ROWS] if len(row) > 1 for cell in row[:200] if cell)
        return sum(is_numeral(cell) or labels.is_name(cell) for cell in cells)

    sheet, lines = parse_csv(text, "", labels.is_known), list(enumerate(text.splitlines(), start=1))
    lines = [(number, line) for number, line in lines if line.strip()]
    ways = {sheet.delimiter: sheet.rows} if sheet.delimiter != " " else {}
    for delimiter in (each for each in "\t;," if each in text and each != sheet.delimiter):
        split = ((number, tidy(line.split(delimiter))) for number, line in lines)
        ways[delimiter] = [row for row in split if row[1] and not _is_comment(row[1][0], row[1])]
    if _AREA_AND_UNIT.search(text):
        ways.pop(",", None)
    scores = {delimiter: found([cells for _, cells in rows]) for delimiter, rows in ways.items()}
    best = max(scores, key=scores.__getitem__, default="")
    at_spaces = found([cells_of(line, labels) for _, line in lines[:SAMPLE_ROWS]])
    if scores.get(best, 0) <= at_spaces * 0.7:  # titles and remarks add a little to the count at spaces
        return split_at_spaces(lines, labels)
    # A line such as "Total cost: 15001" may stand above or below a delimited table.
    rows = [(number, cells if cells[1:] else remark_cells(cells[0], labels)) for number, cells in ways[best]]
    ends = {number: line[len(line.rstrip(f"{best} ")) :].count(best) for number, line in lines}
    # Blanks at the end show which methods a summary has no figure for, and which units are off.
    for number, cells in rows:
        may_be_off = labels.may_be_off and (
            cells[0] in labels.may_be_off or any(map(is_numeral, filter(None, cells)))
        )
        cells += [None] * ends.get(number, 0) * bool(may_be_off or labels.summary(cells[0]))
    rows += [(number, [line]) for number, line in lines if _is_comment(line, line.split(best))]
    return sorted(rows, key=lambda row: row[0])


def _is_comment(start: str | None, cells: list[Any]) -> bool:
    return len(cells) == 1 and (start or "").lstrip(" ").startswith("#")


def _refuse_broken_column(sheet: Sheet) -> None:
    """A lone column that `read_bare_figures` did not take has entries that are no numbers."""
    if all(len(cells) == 1 for _, cells in sheet.rows):
        entries = list(dropwhile(lambda row: not is_numeral(row[1][0]), sheet.rows))
        broken = [(number, text) for number, (text,) in entries if not is_numeral(text)]
        faults = [Problem(f"must be a number, not {text[:60]!r}", sheet.place(n)) for n, text in broken]
        raise InputError(faults or "holds no figures")
