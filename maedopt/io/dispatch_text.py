"""A dispatch as CSV or as text pasted from a paper, turned into the JSON form.

Three layouts are read: bare figures in the units' order; a row per unit or tie that starts with its name; and
a header of units' and ties' names above a row per period.
"""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from maedopt.errors import InputError, Problem, suggestion
from maedopt.io.numerals import decimal_marks, is_numeral, parse_number, plain
from maedopt.io.sheets import Row, Sheet, parse_csv, split_header
from maedopt.system import Case

Target = tuple[str, str]  # a field of the JSON form, and a name in it

_CLAIMS = {"cost": "cost", "totalcost": "cost", "fuelcost": "cost", "emission": "emission"}
_VALUE_HEADERS = {"power", "output", "p", "pg", "mw", "value", "generation", "dispatch", "flow"}
_PERIOD_HEADERS = {"period", "hour", "t", "time"}
_NAME_HEADERS = {"name", "unit", "generator", "gen", "tie", "id"}
_DERIVED = re.compile(r"total(power|output|generation)?|sum|(power|total)?loss(es)?|pl\d*|demand|(cpu)?time")
_BY_POSITION = re.compile(r"(?:p|pg|g|unit|gen)?(\d{1,6})")


def parse_dispatch_text(text: str, case: Case) -> dict[str, Any]:
    labels = _Labels(case)
    if (bare := _bare_figures(text, case, labels)) is not None:
        return {"power": bare}
    sheet = parse_csv(text, "", labels.is_known)
    if sheet.delimiter == " " or all(len(cells) == 1 for _, cells in sheet.rows):
        sheet = Sheet("", list(_split_at_spaces(text, labels)))
    return parse_dispatch_sheet(sheet, case)


def parse_dispatch_sheet(sheet: Sheet, case: Case) -> dict[str, Any]:
    """A sheet of text cells that names its units, in rows or in a header."""
    collector = _Collector(sheet, _Labels(case), case.periods)
    for index, (_, cells) in enumerate(sheet.rows[:10]):
        named = [cell for cell in cells if cell and not is_numeral(cell) and collector.labels.find(cell)]
        if len(named) > 1 or _names_all_units(cells, case, len(sheet.rows) - index - 1):
            collector.read_columns(sheet.rows[index], sheet.rows[index + 1 :])
            break
    else:
        collector.read_rows(sheet.rows)
    if collector.problems:
        raise InputError(collector.problems)
    return collector.document


def _names_all_units(cells: list[Any], case: Case, rows_below: int) -> bool:
    return (
        rows_below == case.periods
        and {unit.name for unit in case.units} <= set(cells)
        and (len(case.units) > 1 or not any(cell and is_numeral(cell) for cell in cells))
    )


class _Labels:
    """What a row's or a column's label stands for."""

    def __init__(self, case: Case) -> None:
        self.units = [unit.name for unit in case.units]
        self.exact = {tie.name: ("flows", tie.name) for tie in case.ties}
        self.exact |= {name: ("power", name) for name in self.units}
        self.loose: dict[str, Target | None] = {}
        for name, target in self.exact.items():
            key = split_header(name)[0]
            self.loose[key] = None if key in self.loose else target
        # "P3" may stand for the third unit only if no name suggests another numbering.
        numbers = [re.search(r"\d+$", name) for name in self.units]
        self.numbered = all(not n or n[0].lstrip("0") == str(place) for place, n in enumerate(numbers, 1))

    def find(self, label: str) -> Target | None:
        key = split_header(plain(label))[0]
        if target := self.exact.get(label) or self.loose.get(key):
            return target
        position = _BY_POSITION.fullmatch(key)
        if position and self.numbered and 1 <= int(position[1]) <= len(self.units):
            return "power", self.units[int(position[1]) - 1]
        return (_CLAIMS[key], "") if key in _CLAIMS else None

    def is_known(self, cell: str) -> bool:
        key = split_header(cell)[0]
        if key in _VALUE_HEADERS | _PERIOD_HEADERS | _NAME_HEADERS:
            return True
        return (cell in self.exact or not is_numeral(cell)) and self.find(cell) is not None


def _bare_figures(text: str, case: Case, labels: _Labels) -> list[Any] | None:
    """The figures of a text that holds nothing else below its heading; None for any other text."""
    lines = [line for line in map(plain, re.sub(r'[\[\]"]', " ", text).splitlines()) if line]
    while lines and not re.match(r"[-+.]?\d", lines[0]):
        if any(labels.find(word) for word in re.split(r"[\s,;]+", lines[0]) if not is_numeral(word)):
            return None
        del lines[0]
    splits = [[re.split(gap, line.rstrip(",; ")) for line in lines] for gap in (r"[,;]?\s+|;", r"[,;\s]+")]
    grids = [grid for grid in splits if grid and all(is_numeral(word) for row in grid for word in row)]
    counts = {len(case.units), sum(unit.in_service for unit in case.units)}
    grid = next((g for g in grids if sum(map(len, g)) / case.periods in counts), None)
    if grid is None:
        if (
            not grids
            or all(len(row) > 1 for row in grids[-1])
            and len(grids[-1]) > 1
            and _counts_up(grids[-1])
        ):
            return None
        grid = grids[0]
    elif len(grid) > 1 and len(grid[0]) == 2 and _counts_up(grid):
        return None
    mark = _decimal_mark([word for row in grid for word in row])
    try:
        rows = [[parse_number(word, mark) for word in row] for row in grid]
    except ValueError as error:
        raise InputError(str(error)) from None
    return rows if case.multi_period else [figure for row in rows for figure in row]


def _counts_up(grid: list[list[str]]) -> bool:
    """Whether the first column holds whole numbers, each once: labels rather than outputs."""
    firsts = [row[0] for row in grid]
    return all(first.isdigit() for first in firsts) and firsts in (
        [str(number) for number in range(start, start + len(grid))] for start in (0, 1)
    )


def _decimal_mark(texts: list[str]) -> str:
    """Figures of one dispatch are printed alike, so 444,950 among 215,930 and 139,050 has a decimal comma."""
    marks = decimal_marks(texts)
    if len(marks) == 1:
        return marks.pop()
    return "," if not marks and all("," in text for text in texts if is_numeral(text)) else "."


def _split_at_spaces(text: str, labels: _Labels) -> Iterator[Row]:
    """Words as cells, but a label such as "Total cost ($/h)" stays whole."""
    for number, line in enumerate(text.splitlines(), start=1):
        words = re.sub(r"\s*\(MW\)|[=:](?=\s)", "", line).split()
        if sum(bool(labels.find(word)) for word in words if not is_numeral(word)) < 2:
            size = max((index + 1 for index, word in enumerate(words) if not is_numeral(word)), default=1)
            size += bool(
                labels.find(" ".join(words[: size + 1]))
                and len(words) > size + 1
                and words[size].isdigit()
                and not labels.find(" ".join(words[:size]))
            )
            words = [" ".join(words[:size]), *words[size:]]
        if any(words):
            yield number, list(words)


class _Collector:
    def __init__(self, sheet: Sheet, labels: _Labels, periods: int) -> None:
        self.sheet, self.labels, self.periods = sheet, labels, periods
        self.mark = _decimal_mark([cell for _, cells in sheet.rows for cell in cells[1:] if cell])
        self.document: dict[str, Any] = {"power": {}, "flows": {}}
        self.problems: list[Problem] = []

    def read_columns(self, header: Row, rows: list[Row]) -> None:
        for column, label in enumerate(header[1]):
            if label is None or (
                split_header(label)[0] in _PERIOD_HEADERS and label not in self.labels.exact
            ):
                continue
            if target := self._target(label, header[0], column):
                figures = [self._figure(cells, number, column) for number, cells in rows]
                self._store(target, figures, self.sheet.place(header[0], column))

    def read_rows(self, rows: list[Row]) -> None:
        name_column, value_column, started, by_period = 0, None, False, False
        for number, cells in rows:
            if not started and not any(cell and is_numeral(cell) for cell in cells[1:]):
                keys = [split_header(cell or "")[0] for cell in cells]  # a title or the header
                if (
                    len(cells) < 2
                    and not self.labels.find(cells[0])
                    or len(cells) > 1
                    and not self.labels.find(cells[0] or "")
                ):
                    name_column = next((i for i, key in enumerate(keys) if key in _NAME_HEADERS), 0)
                    value_column = next((i for i, key in enumerate(keys) if key in _VALUE_HEADERS), None)
                    by_period = value_column is not None and bool(_PERIOD_HEADERS.intersection(keys))
                    continue
            label = cells[name_column] if name_column < len(cells) else None
            if (
                not started
                and split_header(label or "")[0] in _NAME_HEADERS
                and not self.labels.find(label or "")
            ):
                continue  # a header of periods
            started = True
            if target := self._target(label or "", number, name_column):
                first = name_column + 1
                single = value_column is not None and (by_period or self.periods == 1)
                columns = [value_column] if single else range(first, max(len(cells), first + 1))
                figures = [self._figure(cells, number, column or 0) for column in columns]
                self._store(target, figures, self.sheet.place(number), extend=by_period)

    def _target(self, label: str, row: int, column: int) -> Target | None:
        target = self.labels.find(label)
        if target is None and not _DERIVED.fullmatch(split_header(label)[0]):
            hint = suggestion(label, self.labels.exact) if len(self.problems) < 10 else ""
            cause = f"the case has no unit or tie {label[:60]!r}{hint}"
            self.problems.append(Problem(cause, self.sheet.place(row, column)))
        return target

    def _figure(self, cells: list[Any], row: int, column: int) -> Decimal:
        try:
            return parse_number((cells[column] if column < len(cells) else None) or "", self.mark)
        except ValueError as error:
            self.problems.append(Problem(str(error), self.sheet.place(row, column)))
            return Decimal(0)

    def _store(self, target: Target, figures: list[Decimal], place: str, extend: bool = False) -> None:
        field, name = target
        if name in self.document.get(field, {}) if name else field in self.document:
            if not (name and extend):
                self.problems.append(Problem(f"{name or field} is given twice", place))
                return
        if name:
            self.document[field].setdefault(name, []).extend(figures)
        elif figures:
            self.document[field] = sum(figures)  # a cost per period adds up
