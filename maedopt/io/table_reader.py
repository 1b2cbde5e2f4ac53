"""A case from tables, with every fault placed at its sheet, row and column."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from maedopt.errors import InputError, Location, Problem, suggestion
from maedopt.io.cells import ABSENT, as_text
from maedopt.io.headers import (
    LOSS_KEY,
    PER_PERIOD_HEADER,
    PERIOD_KEYS,
    read_header,
    split_at_header,
    stray_cells,
)
from maedopt.io.layout import LOSSES, PERIODS, SETTINGS, Column, Layout, holder_of, layouts
from maedopt.io.options import Demand, ReadOptions
from maedopt.io.sheet_values import Values
from maedopt.io.sheets import Row, Sheet, split_header
from maedopt.system import Case

LONE_AREA = "1"

Record = dict[str, Any]


def case_from_sheets(sheets: Mapping[str, Sheet], options: ReadOptions) -> Case:
    """`sheets` maps a table's name to its sheet. Without areas, `options.demand` supplies them."""
    if "units" not in sheets:
        raise InputError("has no table of units")
    if "areas" not in sheets and PERIODS not in sheets and options.demand is None:
        raise InputError("a table of units alone has no demand: give --demand, or add a table of areas")
    return _Reader(sheets, options).case()


class _Reader:
    """Builds the JSON form, remembering the cell behind each of its values."""

    def __init__(self, sheets: Mapping[str, Sheet], options: ReadOptions) -> None:
        self.sheets, self.options = sheets, options
        self.values = Values(sheets.values(), options.decimal)
        self.problems = self.values.problems
        self.data: Record = {}
        self.origins: dict[Location, tuple[Sheet, int, dict[int, Column]]] = {}
        self.unread: dict[str, set[tuple[str, ...]]] = {}  # per table: fields whose fault is in the header

    def case(self) -> Case:
        for name, layout in layouts().items():
            if name in self.sheets and self.sheets[name].rows or name == "units":
                (self._read_settings if name == SETTINGS else self._read_table)(self.sheets[name], layout)
        if "areas" not in self.sheets:
            self._supply_areas(self.options.demand)
        for name, read in ((PERIODS, self._read_periods), (LOSSES, self._read_losses)):
            if name in self.sheets and self.sheets[name].rows:
                read(self.sheets[name])
        self.values.settle_power_unit(self.data)
        try:
            case = Case.from_dict(self.data)
        except InputError as error:
            self._place_faults(error.problems)
            raise InputError(sorted(dict.fromkeys(self.problems), key=_reading_order)) from None
        if self.problems:
            raise InputError(sorted(self.problems, key=_reading_order))
        return case

    def _read_settings(self, sheet: Sheet, layout: Layout) -> None:
        """A row per setting: its name, then its value."""
        started = False
        for number, cells in sheet.rows:
            first = next(index for index, cell in enumerate(cells) if cell is not None)
            key, unit = split_header(cells[first])
            if len(cells) == first + 1 and (not started or key in layout.by_key or cells[first] == "#"):
                continue  # a title, or a setting left blank
            started = True
            if column := layout.by_key.get(key):
                if column.path in self.origins:
                    self.problems.append(Problem(f"{column.header} is given twice", sheet.place(number)))
                self.problems += stray_cells(sheet, [(number, cells)], set(range(first + 2)))
                self.origins[column.path] = sheet, number, {first + 1: Column(column.header, (), column.kind)}
                self._fill(self.data, (), sheet, (number, cells), {first + 1: column}, {first + 1: unit})
            elif key not in ("field", "key", "setting") and not str(cells[first]).startswith("#"):
                hint = suggestion(key, [column.header for column in layout.columns])
                self.problems.append(Problem(f"{cells[first]!r} is not a setting{hint}", sheet.place(number)))

    def _read_table(self, sheet: Sheet, layout: Layout) -> None:
        row, body = split_at_header(sheet, layout.name)
        header = read_header(sheet, row, body, layout, self.options.letters)
        self.problems += header.problems
        self.unread[sheet.name] = header.unread
        body = self.values.without_unit_row(body, header.units)
        self.values.learn_mark(
            sheet, body, [i for i, column in header.columns.items() if column.kind != "text"]
        )
        owners = self._named(layout.owner.name) if layout.owner else {}
        if not layout.owner:
            holder_of(self.data, layout.path)[layout.path[-1]] = []
        key_index = next((index for index, column in header.columns.items() if not column.path), None)
        columns = {index: column for index, column in header.columns.items() if column.path}
        if layout.owner and key_index is None:
            self.problems.append(Problem(f"the column {layout.owner_header} is missing", sheet.place(row[0])))
            return
        for row in body:
            owner = ((), self.data) if key_index is None else self._find(owners, sheet, row, key_index)
            if owner is not None:
                records = holder_of(owner[1], layout.path).setdefault(layout.path[-1], [])
                location = (*owner[0], *layout.path, len(records))
                records.append({})
                self.origins[location] = sheet, row[0], columns
                self._fill(records[-1], location, sheet, row, columns, header.units)
        if layout.name == "units" and not any(column.header == "name" for column in columns.values()):
            for number, unit in enumerate(self.data["units"], start=1):
                unit["name"] = f"G{number}"

    def _fill(
        self,
        record: Record,
        at: Location,
        sheet: Sheet,
        row: Row,
        columns: dict[int, Column],
        units: dict[int, str],
    ) -> None:
        for index, column in columns.items():
            if index < len(row[1]) and row[1][index] is not None:
                value = self.values.read(sheet, row, index, column, units[index], (*at, *column.path))
                if value is not ABSENT:
                    holder_of(record, column.path)[column.path[-1]] = value

    def _named(self, table: str) -> dict[str, tuple[Location, Record]]:
        path = layouts()[table].path
        records = holder_of(self.data, path).get(path[-1], [])
        return {str(record.get("name")): ((*path, index), record) for index, record in enumerate(records)}

    def _find(
        self, named: dict[str, tuple[Location, Record]], sheet: Sheet, row: Row, index: int
    ) -> tuple[Location, Record] | None:
        name = str(as_text(row[1][index])) if index < len(row[1]) and row[1][index] is not None else ""
        if name not in named:
            hint = suggestion(name, named) if len(self.problems) < 10 else ""
            cause = f"there is no unit {name!r}{hint}" if name else "the unit's name is missing"
            self.problems.append(Problem(cause, sheet.place(row[0], index)))
        return named.get(name)

    def _supply_areas(self, demand: Demand | None) -> None:
        """The areas of a lone table of units."""
        units = self.data["units"]
        names = list(dict.fromkeys(str(unit["area"]) for unit in units if "area" in unit))
        if not names:
            names = [str(next(iter(demand), LONE_AREA)) if isinstance(demand, Mapping) else LONE_AREA]
            for unit in units:
                unit["area"] = names[0]
        if isinstance(demand, Mapping):
            self.data["areas"] = [{"name": name, "demand": value} for name, value in demand.items()]
        elif demand is None:
            self.data["areas"] = [{"name": name} for name in names]
        else:
            self.data["areas"] = [{"name": name, "demand": demand} for name in names]
            if len(names) > 1:
                cause = (
                    f"the units lie in {len(names)} areas, and one total does not say what each needs: "
                    "add a table of areas, or remove the column area to dispatch them as one"
                )
                self.problems.append(Problem(cause))

    def _read_periods(self, sheet: Sheet) -> None:
        """A row per period, and a column such as "demand: North" or "pmax: Wind" per list."""
        (number, headers), body = split_at_header(sheet, PERIODS)
        headed = {index for index, header in enumerate(headers) if header is not None}
        self.problems += stray_cells(sheet, body, headed)
        named = {table: self._named(table) for table in ("areas", "units")}
        self.values.learn_mark(sheet, body, headed)
        for index in sorted(headed):
            header = str(as_text(headers[index]))
            if split_header(header)[0] in PERIOD_KEYS:
                self._require_order(sheet, body, index)
                continue
            target = _per_period_target(header, named)
            if target is None:
                cause = 'names no area or unit; write "demand: AREA", "pmin: UNIT" or "pmax: UNIT"'
                self.problems.append(Problem(cause, sheet.place(number, index, header)))
                continue
            (at, record), field, unit = target
            if field in record:
                cause = f"{record['name']} has a {field} already; leave one of the two blank"
                self.problems.append(Problem(cause, sheet.place(number, index, header)))
            self.origins[(*at, field)] = sheet, number, {index: Column(header, (), "number")}
            record[field] = [
                self._entry(sheet, row, index, header, (*at, field, t), unit) for t, row in enumerate(body)
            ]

    def _require_order(self, sheet: Sheet, body: list[Row], index: int) -> None:
        """Numbered periods must follow each other; labels such as 08:00 are not read."""
        labels = [
            (number, str(as_text(cells[index])) if index < len(cells) else "") for number, cells in body
        ]
        if all(re.fullmatch("[0-9]{1,9}", label) for _, label in labels):
            for (_, before), (number, label) in zip(labels, labels[1:], strict=False):
                if int(label) != int(before) + 1 and (int(before), int(label)) not in ((23, 0), (24, 1)):
                    self.problems.append(
                        Problem(f"period {label} follows {before}", sheet.place(number, index))
                    )

    def _entry(self, sheet: Sheet, row: Row, index: int, header: str, at: Location, unit: str = "") -> Any:
        """An entry of a list, which may not be blank."""
        self.origins[at] = sheet, row[0], {index: Column(header, (), "number")}
        cell = row[1][index] if index < len(row[1]) else None
        column = Column(header, (), "number", unit="MW" if unit else "")
        value = ABSENT if cell is None else self.values.read(sheet, row, index, column, unit, at)
        if value is ABSENT and at not in self.values.faulty:
            self.problems.append(Problem("is blank", sheet.place(row[0], index, header)))
        return 0.0 if value is ABSENT else value

    def _read_losses(self, sheet: Sheet) -> None:
        """A row per unit: its entry of B0, then its row of B. Column Bk is for the area's k-th row here."""
        (number, headers), body = split_at_header(sheet, LOSSES)
        positions: dict[Any, int] = {}
        for index, header in enumerate(headers):
            key = split_header(header)[0]
            match = LOSS_KEY.fullmatch(key) if key != "b00" else None
            meaning = int(match[1]) if match else "unit" if key in ("unit", "name") else None
            if header is not None and (meaning is None or positions.setdefault(meaning, index) != index):
                cause = "the columns are unit, B0, B1, B2 and so on, each once; B00 is a column of the areas"
                self.problems.append(Problem(cause, sheet.place(number, index, str(header))))
        self.problems += stray_cells(
            sheet, body, {i for i, header in enumerate(headers) if header is not None}
        )
        unit_index = positions.pop("unit", 0)
        self.values.learn_mark(sheet, body, positions.values())
        units = self._named("units")
        by_area: dict[str, list[tuple[Location, Row]]] = {}
        for row in body:
            if found := self._find(units, sheet, row, unit_index):
                by_area.setdefault(str(found[1].get("area")), []).append((found[0], row))
        for name, (at, area) in self._named("areas").items():
            if name in by_area:
                self._read_area_loss(sheet, by_area[name], positions, at, area)

    def _read_area_loss(
        self,
        sheet: Sheet,
        rows: list[tuple[Location, Row]],
        positions: dict[int, int],
        at: Location,
        area: Record,
    ) -> None:
        if len({unit for unit, _ in rows}) < len(rows):
            cause = f"a unit of area {area['name']} has two rows"
            self.problems.append(Problem(cause, sheet.place(rows[0][1][0])))
        order = sorted(range(len(rows)), key=lambda k: rows[k][0])  # the case follows the table of units
        filled = {k for k, i in positions.items() for _, (_, c) in rows if i < len(c) and c[i] is not None}
        loss = area.setdefault("loss", {})

        def entries(field: str, row: int, k: int, *indexes: int) -> Any:
            return self._entry(sheet, rows[row][1], positions[k], f"B{k}", (*at, "loss", field, *indexes))

        for field in ("B0", "B"):
            self.origins[(*at, "loss", field)] = sheet, rows[0][1][0], {}
        if 0 in filled:
            loss["B0"] = [entries("B0", row, 0, i) for i, row in enumerate(order)]
        if filled - {0} == set(range(1, len(rows) + 1)):
            loss["B"] = [
                [entries("B", r, c + 1, i, j) for j, c in enumerate(order)] for i, r in enumerate(order)
            ]
        elif filled - {0}:
            cause = f"area {area['name']} has {len(rows)} rows, so they must fill columns B1 to B{len(rows)}"
            self.problems.append(Problem(cause, sheet.place(rows[0][1][0])))

    def _place_faults(self, faults: Iterable[Problem]) -> None:
        """Add the faults that validation found, but for those that follow from a cell or header at fault."""
        spoilt = {at[:size] for at in self.values.faulty for size in (len(at), 3)}
        for fault in faults:
            at = fault.location
            size = next((size for size in range(len(at), 0, -1) if at[:size] in self.origins), 0)
            if at in spoilt:
                continue
            if not size:
                self.problems.append(fault)
                continue
            sheet, number, columns = self.origins[at[:size]]
            path = at[size:]
            if path in self.unread.get(sheet.name, ()):
                continue
            index = next(
                (i for i, column in columns.items() if path[: len(column.path)] == column.path), None
            )
            if index is not None:
                self.problems.append(
                    Problem(fault.cause, sheet.place(number, index, columns[index].header), at)
                )
            elif fault.cause == "is missing":
                self.problems.append(Problem(f"the column {path[-1]} is missing", sheet.name))
            else:
                self.problems.append(Problem(fault.cause, sheet.place(number), at))


def _per_period_target(
    header: str, named: dict[str, dict[str, tuple[Location, Record]]]
) -> tuple[tuple[Location, Record], str, str] | None:
    """The record and field that a column of the periods fills, and the unit that its header states."""
    key, unit = split_header(header)
    if key in ("demand", "load") and len(named["areas"]) == 1:
        return next(iter(named["areas"].values())), "demand", unit
    match = PER_PERIOD_HEADER.fullmatch(header)
    for field, name in [*([(match[1].lower(), match[2])] if match else []), ("demand", header)]:
        records = named["areas" if field == "demand" else "units"]
        if name in records:
            return records[name], field, ""
        alike = [known for known in records if split_header(known)[0] == split_header(name)[0]]
        if len(alike) == 1:
            return records[alike[0]], field, unit
    return None


def _reading_order(problem: Problem) -> tuple[str, int]:
    sheet, _, rest = problem.place.partition("row ")
    return sheet.rstrip(", "), int(match[0]) if (match := re.match("[0-9]+", rest)) else 0
