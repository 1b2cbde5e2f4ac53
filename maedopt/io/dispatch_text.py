"""A dispatch as CSV or as text pasted from a paper, turned into the JSON form.

Three layouts are read: bare figures in the units' order; a row per unit or tie, labelled with its name; and
a header of units' and ties' names above a row per period.
"""

import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import dropwhile
from typing import Any

from maedopt.errors import InputError, Problem, Problems, suggestion
from maedopt.io.dispatch_labels import Labels, Target, is_derived
from maedopt.io.numerals import decimal_marks, is_numeral, parse_number, plain
from maedopt.io.sheets import Row, Sheet, cell_at, parse_csv
from maedopt.system import Case

TITLE_ROWS = 10

_AREA_AND_UNIT = re.compile(r"^P\d+,\d+[ \t]+[(\d]", re.MULTILINE)  # here the comma is no delimiter
_MARKDOWN_ROW = re.compile(r"^ *+\|(.*)\| *+\r?$", re.MULTILINE)
_LATEX_ROW = re.compile(r"^[^&\n]*+&.*\\\\ *+(\\hline *+)?\r?$", re.MULTILINE)
_LATEX_MARKUP = re.compile(r"\\(begin|end|caption|label)\b.*|\\[a-zA-Z]+|\\[\\,]?|[${}]")
_GAPS = (r"[,;]?\s+|;", r"[,;\s]+")  # between figures: first so that a decimal comma survives, then not


def parse_dispatch_text(text: str, case: Case) -> dict[str, Any]:
    labels, text = Labels(case), _without_markup(text)
    if grid := _bare_figures(text, case, labels):
        mark = _decimal_mark([word for row in grid for word in row])
        rows = [[parse_number(word, mark) for word in row] for row in grid]
        return {"power": rows if case.multi_period else [figure for row in rows for figure in row]}
    sheet = parse_csv(text, "", labels.is_known)
    delimited = any(
        len(cells) > 1 and any(labels.is_known(c) or labels.find(c) for c in cells if c)
        for _, cells in sheet.rows
    )
    if sheet.delimiter == " " or not delimited or _AREA_AND_UNIT.search(text):
        sheet = Sheet("", list(_split_at_spaces(text, labels)))
    _refuse_broken_column(sheet)
    return _Collector(sheet, labels, case.periods).document()


def _without_markup(text: str) -> str:
    """The rows of a LaTeX or Markdown table as tab-separated cells; any other text as it is."""
    if _LATEX_ROW.search(text):
        return _LATEX_MARKUP.sub("", text).replace("&", "\t")
    if _MARKDOWN_ROW.search(text):
        rows = _MARKDOWN_ROW.sub(lambda row: row[1].replace("**", "").replace("|", "\t").strip(" "), text)
        return re.sub(r"(?m)^[-: \t]+$", "", rows)
    return text


def _bare_figures(text: str, case: Case, labels: Labels) -> list[list[str]] | None:
    """The figures of a text that holds nothing else below its heading; None for any other text."""
    lines = [line for line in map(plain, re.sub(r'[\[\]"`]', " ", text).splitlines()) if line]
    start = next((index for index, line in enumerate(lines) if re.match(r"[-+]?[.,]?\d", line)), len(lines))
    if any(labels.is_name(word) for line in lines[:start] for word in re.split(_GAPS[1], line)):
        return None
    splits = ([re.split(gap, line.rstrip(",; ")) for line in lines[start:]] for gap in _GAPS)
    grids = [grid for grid in splits if grid and all(is_numeral(word) for row in grid for word in row)]
    counts = {len(case.units), sum(unit.in_service for unit in case.units)}
    fitting = next((grid for grid in grids if sum(map(len, grid)) / case.periods in counts), None)
    if not grids or _is_labelled(fitting or grids[-1], labels):
        return None
    return fitting or grids[0]


def _refuse_broken_column(sheet: Sheet) -> None:
    """A lone column that `_bare_figures` did not take has entries that are no numbers."""
    if all(len(cells) == 1 for _, cells in sheet.rows):
        entries = list(dropwhile(lambda row: not is_numeral(row[1][0]), sheet.rows))
        faults = [
            Problem(f"must be a number, not {c[0][:60]!r}", sheet.place(n))
            for n, c in entries
            if not is_numeral(c[0])
        ]
        raise InputError(faults or "holds no figures")


def _is_labelled(grid: list[list[str]], labels: Labels) -> bool:
    """Whether the first row or column holds names that are numbers, rather than figures."""
    if len(grid) < 2 or any(len(row) < 2 for row in grid):
        return False
    firsts = [row[0] for row in grid]
    numbered = firsts == [str(number) for number in range(1, len(grid) + 1)]
    return numbered or any(set(labels.units) <= set(line) for line in (firsts, grid[0]))


def _decimal_mark(texts: list[str]) -> str:
    """Figures of one dispatch are printed alike, so 444,950 among 215,930 and 139,050 has a decimal comma."""
    marks = decimal_marks(texts)
    if len(marks) == 1:
        return marks.pop()
    return "," if not marks and not any("." in text for text in texts if is_numeral(text)) else "."


def _split_at_spaces(text: str, labels: Labels) -> Iterator[Row]:
    """Words as cells, but a label such as "Total cost ($/h)" or "Unit 3" stays whole."""
    for number, line in enumerate(text.splitlines(), start=1):
        words = re.sub(r"\(MW\)|\bMW\s*$|=|:(?=\s)", " ", line).split()
        is_header = sum(map(labels.is_name, words)) > 1 or sum(bool(labels.header_kind(w)) for w in words) > 1
        if words and not is_header:
            size = _label_length(words, labels)
            words = [" ".join(words[:size]), *words[size:]]
        if words:
            yield number, list(words)


def _label_length(words: list[str], labels: Labels) -> int:
    """Up to the last word that is no figure; one more if that makes a name, as in "Unit 3 139.05"."""
    size = max((index + 1 for index, word in enumerate(words) if not is_numeral(word)), default=1)
    shorter, longer = " ".join(words[:size]), " ".join(words[: size + 1])
    return size + (len(words) > size + 1 and labels.is_name(longer) and not labels.is_name(shorter))


class _Collector:
    """Reads a sheet that names its units, and gathers every fault on the way."""

    def __init__(self, sheet: Sheet, labels: Labels, periods: int) -> None:
        self.sheet, self.labels, self.periods = sheet, labels, periods
        self.mark = _decimal_mark(
            [cell for _, cells in sheet.rows for cell in cells if cell and cell not in labels.exact]
        )
        self.fields: dict[str, Any] = {"power": {}, "flows": {}}
        self.problems = Problems()

    def document(self) -> dict[str, Any]:
        rows = self.sheet.rows
        for index, (number, cells) in enumerate(rows[:TITLE_ROWS]):
            kinds = {
                self.labels.header_kind(cell): column for column, cell in reversed(list(enumerate(cells)))
            }
            if self._names_columns(cells, len(rows) - index - 1):
                self._read_columns(number, cells, self._in_order(rows[index + 1 :], kinds.get("period")))
                break
            if len(cells) > 1 and kinds.keys() & {"name", "value"}:
                self._read_rows(self._in_order(rows[index + 1 :], kinds.get("period")), kinds)
                break
        else:
            start = next(
                (i for i, (_, c) in enumerate(rows) if any(is_numeral(cell or "") for cell in c[1:])), 0
            )
            self._read_rows(rows[start:], {})
        if self.problems:
            raise InputError(self.problems)
        return self.fields

    def _names_columns(self, cells: list[Any], rows_below: int) -> bool:
        if sum(map(self.labels.is_name, cells)) > 1:
            return True
        others = set(cells) - self.labels.exact.keys()
        has_all = rows_below == self.periods and set(self.labels.units) <= set(cells)
        return has_all and not any(is_numeral(cell or "") for cell in others)

    def _in_order(self, rows: list[Row], period_column: int | None) -> list[Row]:
        """The rows without one of totals, and sorted if their periods are whole numbers."""
        if period_column is None:
            return rows
        rows = [row for row in rows if not is_derived(_text(row, period_column))]
        if all(re.fullmatch("[0-9]{1,9}", _text(row, period_column)) for row in rows):
            rows.sort(key=lambda row: int(_text(row, period_column)))
        return rows

    def _read_columns(self, number: int, header: list[Any], rows: list[Row]) -> None:
        for column, label in enumerate(header):
            if (
                label
                and self.labels.header_kind(label) is None
                and (target := self._target(label, number, column))
            ):
                self._store(target, [self._figure(row, column) for row in rows], number)

    def _read_rows(self, rows: list[Row], kinds: dict[str | None, int]) -> None:
        """A row holds the figure under the header of values, or else one for each period after its label."""
        name_column = kinds.get("name", int(kinds.get("value") == 0))
        row_per_period = "value" in kinds and "period" in kinds
        for row in rows:
            columns = range(name_column + 1, max(len(row[1]), name_column + 2))
            if "value" in kinds and (row_per_period or self.periods == 1):
                columns = range(kinds["value"], kinds["value"] + 1)
            if target := self._target(_text(row, name_column), row[0], name_column):
                self._store(target, [self._figure(row, column) for column in columns], row[0], row_per_period)

    def _target(self, label: str, row: int, column: int) -> Target | None:
        target = self.labels.find(label)
        if target is None and not is_derived(label):
            hint = suggestion(label, self.labels.exact) if len(self.problems) < 10 else ""
            cause = f"the case has no unit or tie {label[:60]!r}{hint}"
            self.problems.append(Problem(cause, self.sheet.place(row, column)))
        return target

    def _figure(self, row: Row, column: int) -> Decimal:
        try:
            return parse_number(_text(row, column), self.mark)
        except ValueError as error:
            self.problems.append(Problem(str(error), self.sheet.place(row[0], column)))
            return Decimal(0)

    def _store(self, target: Target, figures: list[Decimal], row: int, extend: bool = False) -> None:
        field, name = target
        repeated = name in self.fields[field] if name else field in self.fields
        if repeated and not extend:
            self.problems.append(Problem(f"{name or field} is given twice", self.sheet.place(row)))
        elif name:
            self.fields[field].setdefault(name, []).extend(figures)
        elif len(figures) in (1, self.periods):  # a claim is a total, or one figure per period
            self.fields[field] = self.fields.get(field, 0) + sum(figures)


def _text(row: Row, column: int) -> str:
    return cell_at(row, column) or ""
