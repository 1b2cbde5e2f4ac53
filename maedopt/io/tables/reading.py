"""A case from tables, with every fault placed at its sheet, row and column."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from maedopt.case import Case
from maedopt.errors import InputError, Location, Problem, suggestion
from maedopt.io.options import NO_DEMAND, Demand, ReadOptions
from maedopt.io.tables.cells import ABSENT
from maedopt.io.tables.commitment_column import settle_commitment
from maedopt.io.tables.draft import Draft, Record
from maedopt.io.tables.header_units import in_priced_heat, is_per_unit, with_heat_prefix
from maedopt.io.tables.headers import Header, read_header, split_at_header, stray_cells
from maedopt.io.tables.layout import LOSSES, PERIODS, SETTINGS, Layout, holder_of, layouts
from maedopt.io.tables.loss_table import read_losses
from maedopt.io.tables.period_table import read_periods
from maedopt.io.tables.points import OUTPUT, add_point
from maedopt.io.tables.sheets import Row, Sheet, cell_at, split_header
from maedopt.io.tables.short_rows import shifted_rows
from maedopt.io.tables.unit_sheet import with_header
from maedopt.size_limits import MAX_CELLS

LONE_AREA = "1"


def case_from_sheets(sheets: Mapping[str, Sheet], options: ReadOptions) -> Case:
    """`sheets` maps a table's name to its sheet. Without areas, the periods or the options give demand."""
    sheets = {name: sheet for name, sheet in sheets.items() if sheet.rows}
    if "units" not in sheets:
        raise InputError("has no table of units")
    sheets["units"] = with_header(sheets["units"], options.columns)
    draft = Draft(sheets.values(), options.decimal)
    for name, layout in layouts().items():
        if name == SETTINGS and name in sheets:
            _read_settings(draft, sheets[name], layout)
        elif name in sheets:
            _read_table(draft, sheets[name], layout, options.letters)
    if "areas" not in sheets:
        _supply_areas(draft, options.demand, PERIODS in sheets)
    if PERIODS in sheets:
        read_periods(draft, sheets[PERIODS])
    settle_commitment(draft, sheets["units"].name or "units")
    _gather_own_losses(draft, LOSSES in sheets)
    if LOSSES in sheets:
        read_losses(draft, sheets[LOSSES])
    _join_constants(draft.data["units"])
    return draft.case(options.loss_base if options.losses is None else None)


def loss_in(sheet: Sheet, case: Case, options: ReadOptions) -> Case:
    """The case with the losses of a table in a file of its own."""
    draft = Draft([sheet], options.decimal)
    draft.data = case.to_dict()
    for area in draft.data["areas"]:
        area.pop("loss", None)
    draft.values.power_is_per_unit = is_per_unit(case.power_unit)
    read_losses(draft, sheet)
    return draft.case(options.loss_base)


def _read_settings(draft: Draft, sheet: Sheet, layout: Layout) -> None:
    """A row per setting, under the headers "field" and "value"."""
    (_, headers), body = split_at_header(sheet, SETTINGS)
    keys = {split_header(cell)[0]: index for index, cell in enumerate(headers) if cell is not None}
    name_index, index = keys.get("field", 0), keys.get("value", 1)
    draft.problems.extend(stray_cells(sheet, body, set(keys.values())))
    draft.values.learn_mark(sheet, body, [index])
    seen = set()
    for row in body:
        name = str(cell_at(row, name_index) or "")
        key, unit = split_header(name)
        column = layout.by_key.get(key)
        if column is None:
            hint = suggestion(key, [column.header for column in layout.columns])
            draft.fault(f"{name[:60]!r} is not a setting{hint}", sheet.place(row[0], name_index))
        elif column.path in seen:
            draft.fault(f"{column.header} is given twice", sheet.place(row[0], name_index))
        else:
            seen.add(column.path)
            draft.value_lies_in(column.path, sheet, row[0], index, column.header)
            _fill(draft, draft.data, (), sheet, row, Header({index: column}, {index: unit}))


def _read_table(draft: Draft, sheet: Sheet, layout: Layout, letters: dict[str, str]) -> None:
    top, body = split_at_header(sheet, layout.name)
    header = read_header(sheet, top, body, layout, letters)
    draft.problems.extend(header.problems)
    draft.advice += filter(None, [header.advice])
    draft.unread[sheet.name] = header.unread
    body = draft.values.without_unit_row(body, header.units)
    draft.problems.extend(shifted_rows(sheet, body, header.columns))
    _convert_heat(header)
    if layout.name == "units":
        limits = [header.units[i] for i, column in header.columns.items() if column.unit == "MW"]
        draft.values.power_is_per_unit = any(map(is_per_unit, [str(draft.data.get("power_unit")), *limits]))
    draft.values.learn_mark(sheet, body, [i for i, column in header.columns.items() if column.kind != "text"])
    if layout.owner is None:
        holder_of(draft.data, layout.path)[layout.path[-1]] = []
    elif header.owner is None:
        draft.fault(f"the column {layout.owner_header} is missing", sheet.name)
        return
    owners = draft.named(layout.owner.name) if layout.owner else {}
    if OUTPUT in header.columns.values():
        _read_points(draft, sheet, body, header)
        body = []
    for row in body:
        owner = (
            ((), draft.data) if header.owner is None else draft.find_unit(owners, sheet, row, header.owner)
        )
        if owner is not None:
            records = holder_of(owner[1], layout.path).setdefault(layout.path[-1], [])
            at = (*owner[0], *layout.path, len(records))
            records.append({})
            draft.record_lies_in(at, sheet, row[0], header.columns)
            _fill(draft, records[-1], at, sheet, row, header)
    if not any(column.header == "name" for column in header.columns.values()):
        _supply_names(layout.name, draft.data.get(layout.name, []))


def _convert_heat(header: Header) -> None:
    header.units = {index: with_heat_prefix(unit) for index, unit in header.units.items()}
    stated = {column.header: header.units[index] for index, column in header.columns.items()}
    power = "kW" if "kw" in (stated.get(name, "").lower() for name in ("pmax", "output")) else "MW"
    for index, unit in header.units.items():
        header.units[index] = in_priced_heat(unit, stated.get("fuel_price", ""), power)


def _read_points(draft: Draft, sheet: Sheet, body: list[Row], header: Header) -> None:
    """A row with no name goes on with the unit above it. Absent limits are the end points."""
    units: dict[Any, Record] = {}
    name = None
    for row in body:
        point: Record = {}
        _fill(draft, point, ("units", len(units)), sheet, row, header)
        name = point.get("name", name)
        if name not in units:
            draft.record_lies_in(("units", len(units)), sheet, row[0], header.columns)
        try:
            add_point(units.setdefault(name, {}), point)
        except ValueError as error:
            raise InputError([*draft.problems, Problem(str(error), sheet.place(row[0]))]) from None
    for unit in units.values():
        if points := unit.get("cost_points"):
            unit |= {"pmin": points[0][0], "pmax": points[-1][0]} | unit
    draft.data["units"] = list(units.values())


def _join_constants(units: list[Record]) -> None:
    """A no-load cost beside dC/dP = a + b·P makes a whole cost curve."""
    for unit in units:
        if "incremental_cost" in unit and unit.get("cost", {}).keys() == {"const"}:
            slope = unit.pop("incremental_cost")
            unit["cost"] |= {"linear": slope.get("a", 0.0), "quad": slope.get("b", 0.0) / 2}


def _gather_own_losses(draft: Draft, has_loss_table: bool) -> None:
    """A column Bii of the units is the diagonal of their areas' B."""
    units = draft.data["units"]
    if not any("Bii" in unit for unit in units):
        return
    if has_loss_table or len(units) ** 2 > MAX_CELLS:
        raise InputError("a column Bii cannot stand beside a table of losses, or in so long a table")
    for name, (_, area) in draft.named("areas").items():
        diagonal = [unit.pop("Bii", 0.0) for unit in units if unit.get("area") == name]
        rows = [[b if i == j else 0.0 for j in range(len(diagonal))] for i, b in enumerate(diagonal)]
        area.setdefault("loss", {})["B"] = rows


def _supply_names(table: str, records: list[Record]) -> None:
    """Units are numbered, and ties are called after their ends: N-S, and N-S#2 for a parallel one."""
    seen: Counter[str] = Counter()
    for number, record in enumerate(records, start=1):
        if table == "units":
            record["name"] = f"G{number}"
        elif table == "ties":
            ends = f"{record.get('from')}-{record.get('to')}"
            seen[ends] += 1
            record["name"] = ends if seen[ends] == 1 else f"{ends}#{seen[ends]}"


def _fill(draft: Draft, record: Record, at: Location, sheet: Sheet, row: Row, header: Header) -> None:
    for index, column in header.columns.items():
        value = draft.values.read(sheet, row, index, column, header.units[index], (*at, *column.path))
        if value is not ABSENT:
            holder_of(record, column.path)[column.path[-1]] = value


def _supply_areas(draft: Draft, demand: Demand | None, has_periods: bool) -> None:
    """The areas that the units name, or else one that holds them all."""
    units = draft.data["units"]
    names = list(dict.fromkeys(str(unit["area"]) for unit in units if "area" in unit))
    if not names:
        names = [str(next(iter(demand), LONE_AREA)) if isinstance(demand, Mapping) else LONE_AREA]
        for unit in units:
            unit["area"] = names[0]
    if has_periods:
        draft.data["areas"] = [{"name": name} for name in names]
    elif isinstance(demand, Mapping):
        draft.data["areas"] = [{"name": name, "demand": value} for name, value in demand.items()]
    else:
        draft.data["areas"] = [{"name": name, "demand": 0.0 if demand is None else demand} for name in names]
        if len(names) > 1:
            advice = "add a table of areas, or remove the column area to dispatch them as one with --demand"
            draft.fault(f"the units lie in {len(names)} areas, and each needs its own demand: {advice}", "")
        elif demand is None:
            draft.fault(NO_DEMAND, "")
