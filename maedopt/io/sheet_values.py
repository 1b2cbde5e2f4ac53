"""Reading cells in the light of their whole file: its decimal mark, and the units in its headers."""

import re
from collections.abc import Iterable
from typing import Any

from maedopt.errors import Location, Problem, Problems
from maedopt.io.cells import ABSENT, read_cell
from maedopt.io.layout import Column
from maedopt.io.numerals import decimal_marks
from maedopt.io.options import DECIMAL_MARKS
from maedopt.io.sheets import Percentage, Row, Sheet, cell_at

_POWER_UNIT = re.compile(r"(?<![a-z])([kmg]?w|p\.?u)(?:h|2|\b|(?=²))", re.IGNORECASE)
_PER_OTHER_TIME = re.compile(r"/\s*(min|s\b|sec)|%", re.IGNORECASE)
_UNIT_CELL = re.compile(r"[(\[]?(-|%|[kMG]W|p\.?u\.?|[$€£a-zA-Z1]{1,3}/[\w²^/·. ]{1,8}|[$€£])[)\]]?")


class Values:
    """Cells that cannot be read are listed in `problems`, and their locations in `faulty`."""

    def __init__(self, sheets: Iterable[Sheet], decimal: str | None) -> None:
        self.problems = Problems()
        self.faulty: set[Location] = set()
        self._sheets = list(sheets)
        self._given_mark = DECIMAL_MARKS.get(decimal or "")
        self._marks: dict[str, set[str]] = {}
        self._power_units: dict[tuple[str, int], tuple[str, str]] = {}  # per column: the unit and its place

    def learn_mark(self, sheet: Sheet, body: list[Row], numeric: Iterable[int]) -> None:
        """Find the decimal marks that the sheet's columns of numbers use."""
        indexes = list(numeric)
        texts = (cells[i] for _, cells in body for i in indexes if i < len(cells))
        self._marks[sheet.name] = decimal_marks(text for text in texts if isinstance(text, str))

    def without_unit_row(self, body: list[Row], units: dict[int, str]) -> list[Row]:
        """A row such as "MW, MW, $/h" under the header states the columns' units."""
        cells = {index: cell for index, cell in enumerate(body[0][1] if body else ()) if cell is not None}
        if not cells.keys() - {0} or not all(
            isinstance(c, str) and _UNIT_CELL.fullmatch(c) for c in cells.values()
        ):
            return body
        units |= {index: cell.strip("()[]") for index, cell in cells.items()}
        return body[1:]

    def read(self, sheet: Sheet, row: Row, index: int, column: Column, unit: str, at: Location) -> Any:
        """The cell's value, or ABSENT. `unit` is what its header states."""
        cell = cell_at(row, index)
        if cell is None:
            return ABSENT
        try:
            value = read_cell(cell, column, self._mark(sheet, cell) if isinstance(cell, str) else None)
        except ValueError as error:
            self.problems.append(Problem(str(error), sheet.place(row[0], index, column.header), at))
            self.faulty.add(at)
            return ABSENT
        if unit == "%" and not column.unit:
            is_fraction = isinstance(cell, Percentage) or "%" in str(cell)
            return value / 100 if isinstance(value, float | int) and not is_fraction else value
        if unit and column.unit and (sheet.name, index) not in self._power_units:
            self._note_unit(sheet, index, column, unit)
        return value

    def settle_power_unit(self, data: dict[str, Any]) -> None:
        """Nothing is converted, so all headers that state a unit of power must state the case's."""
        stated = [(unit, place) for unit, place in self._power_units.values() if unit]
        if stated and _power_key(stated[0][0]) != "mw" and len(stated) > 1:
            data.setdefault("power_unit", stated[0][0])
        wanted = str(data.get("power_unit", "MW"))
        for unit, place in stated:
            if _power_key(unit) != _power_key(wanted):
                self.problems.append(Problem(f"is in {unit}, but the case is in {wanted}; convert it", place))

    def _note_unit(self, sheet: Sheet, index: int, column: Column, unit: str) -> None:
        place = sheet.place(None, index, column.header)
        power = _POWER_UNIT.search(unit) if "MW" in column.unit else None
        self._power_units[sheet.name, index] = power[1] if power else "", place
        if _PER_OTHER_TIME.search(unit):
            cause = f"is in {unit}, but must be in {column.unit}, with one hour to a period; convert it"
            self.problems.append(Problem(cause, place))

    def _mark(self, sheet: Sheet, text: str) -> str | None:
        """The sheet's own mark, else that of the sheets saved like it. None leaves 1,234 open."""
        if self._given_mark:
            return self._given_mark
        if not self._marks.get(sheet.name):
            self._marks[sheet.name] = self._marks_of_like_sheets(sheet) or {""}
        marks = self._marks[sheet.name]
        if marks == {""}:
            return "." if "," not in text and sheet.delimiter != ";" else None
        return next(iter(marks)) if len(marks) == 1 else None

    def _marks_of_like_sheets(self, sheet: Sheet) -> set[str]:
        alike = (other for other in self._sheets if other.delimiter == sheet.delimiter and other is not sheet)
        return decimal_marks(
            c for other in alike for _, cells in other.rows for c in cells[2:] if isinstance(c, str)
        )


def _power_key(unit: str) -> str:
    return unit.lower().replace(".", "")
