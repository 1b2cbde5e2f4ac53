"""The JSON form of a case while tables fill it in, with the cell behind each of its values."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from maedopt.case import Case
from maedopt.case.area import BASE_NEEDS_MW
from maedopt.errors import InputError, Location, Problem, suggestion
from maedopt.io.tables.cells import ABSENT, as_text
from maedopt.io.tables.header_units import power_key
from maedopt.io.tables.layout import Column, Path, layouts, value_at
from maedopt.io.tables.sheet_values import Values
from maedopt.io.tables.sheets import Row, Sheet, cell_at

Record = dict[str, Any]
Found = tuple[Location, Record]


class Draft:
    def __init__(self, sheets: Iterable[Sheet], decimal: str | None) -> None:
        self.data: Record = {}
        self.values = Values(sheets, decimal)
        self.problems = self.values.problems
        self.advice: list[Problem] = []  # options that would settle some of the problems
        self.unread: dict[str, set[Path]] = {}  # per sheet: the fields that a faulty header leaves empty
        self._origins: dict[Location, tuple[Sheet, int, dict[int, Column]]] = {}

    def fault(self, cause: str, place: str) -> None:
        self.problems.append(Problem(cause, place))

    def record_lies_in(self, at: Location, sheet: Sheet, row: int, columns: dict[int, Column]) -> None:
        self._origins[at] = sheet, row, columns

    def value_lies_in(self, at: Location, sheet: Sheet, row: int, index: int, header: str) -> None:
        self._origins[at] = sheet, row, {index: Column(header, (), "number")}

    def place_of(self, record: Location) -> str:
        sheet, row, _ = self._origins[record]
        return sheet.place(row)

    def named(self, table: str) -> dict[str, Found]:
        """The records that a table has given so far."""
        path = layouts()[table].path
        return {str(r.get("name")): ((*path, i), r) for i, r in enumerate(value_at(self.data, path, []))}

    def find_unit(self, units: dict[str, Found], sheet: Sheet, row: Row, index: int) -> Found | None:
        """The unit that a cell names."""
        cell = cell_at(row, index)
        name = "" if cell is None else str(as_text(cell))
        if name not in units:
            hint = suggestion(name, units) if len(self.problems) < 10 else ""
            cause = f"there is no unit {name!r}{hint}" if name else "the unit's name is missing"
            self.fault(cause, sheet.place(row[0], index))
        return units.get(name)

    def entry(self, sheet: Sheet, row: Row, index: int, column: Column, at: Location, unit: str = "") -> Any:
        """An entry of a list of numbers, which may not be blank."""
        self.value_lies_in(at, sheet, row[0], index, column.header)
        value = self.values.read(sheet, row, index, column, unit, at)
        if value is ABSENT and at not in self.values.faulty:
            self.fault("is blank", sheet.place(row[0], index, column.header))
        return 0.0 if value is ABSENT else value

    def case(self, loss_base: float | None = None) -> Case:
        """Validate the draft. The error lists the faults of cells and of validation together."""
        self.values.settle_units(self.data, self._has_fuel_prices())
        self._require_one_loss_base(loss_base)
        try:
            case = Case.from_dict(self.data)
        except InputError as error:
            self.problems.extend(self._placed(error.problems))
        else:
            if not self.problems:
                return case
        problems = sorted(dict.fromkeys(self.problems), key=_reading_order)
        raise InputError(problems + self.advice)

    def _require_one_loss_base(self, option: float | None) -> None:
        """Losses that are per unit get their base from their headers, from base_mva or from the option."""
        losses = [area["loss"] for area in self.data.get("areas", []) if area.get("loss")]
        in_areas, converted = ["base_mva" in loss for loss in losses], self.values.converted_losses
        sources = {"their headers": converted, "base_mva": any(in_areas), "--loss-base": option is not None}
        if len(given := [name for name, is_given in sources.items() if is_given]) > 1:
            self.fault(f"the base of the losses is in {given[0]}, and in {given[1]} too; keep one", "")
        if converted and power_key(power := str(self.data.get("power_unit", "MW"))) != "mw":
            self.fault(BASE_NEEDS_MW.format(power), converted[0])
        if self.values.baseless_losses and option is None and not all(in_areas):
            advice = "write the base as in (p.u. on 100 MVA), or give --loss-base"
            self.fault(f"is per unit on no stated base; {advice}", self.values.baseless_losses[0])

    def _has_fuel_prices(self) -> bool:
        """Where some units have one, a blank would leave a heat rate to count as money."""
        units = self.data.get("units", [])
        if not any("fuel_price" in unit for unit in units):
            return False
        for index, unit in enumerate(units):
            if "fuel_price" not in unit and any("cost" in field or "points" in field for field in unit):
                cause = "the fuel price is blank; write 1 if the curve is money already"
                self.fault(cause, self.place_of(("units", index)))
        return True

    def _placed(self, faults: Iterable[Problem]) -> Iterator[Problem]:
        """Each fault at its cell, but for those that only follow from a cell or a header at fault."""
        spoilt = {at[:size] for at in self.values.faulty for size in (len(at), 3)}
        for fault in (fault for fault in faults if fault.location not in spoilt):
            at = fault.location
            size = next((size for size in range(len(at), 0, -1) if at[:size] in self._origins), 0)
            if not size:
                yield fault
                continue
            (sheet, row, columns), path = self._origins[at[:size]], at[size:]
            giving = (i for i, column in columns.items() if path[: len(column.path)] == column.path)
            index = next(giving, None)
            if index is not None:
                yield Problem(fault.cause, sheet.place(row, index, columns[index].header), at)
            elif fault.cause == "is missing":
                yield Problem(f"the column {path[-1]} is missing", sheet.name)
            elif path not in self.unread.get(sheet.name, ()):
                yield Problem(fault.cause, sheet.place(row), at)


def _reading_order(problem: Problem) -> tuple[str, int]:
    sheet, _, rest = problem.place.partition("row ")
    return sheet.rstrip(", "), int(match[0]) if (match := re.match("[0-9]+", rest)) else 0
