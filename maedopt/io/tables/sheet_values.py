"""Reading cells in the light of their whole file: its decimal mark, and the units in its headers."""

import re
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from maedopt.errors import Location, Problem, Problems, warn
from maedopt.io.options import DECIMAL_MARKS
from maedopt.io.tables.cells import ABSENT, read_cell
from maedopt.io.tables.header_units import (
    StatedUnit,
    is_per_unit,
    per_unit_base,
    power_key,
    stated_unit,
)
from maedopt.io.tables.layout import Column, layouts
from maedopt.io.tables.letters import letter_of
from maedopt.io.tables.measures import Measure, measure, symbols
from maedopt.io.tables.sheets import Percentage, Row, Sheet, cell_at, split_header
from maedopt.io.text.numerals import decimal_marks

_UNIT_CELL = re.compile(
    r"[(\[]?(-|%|[kMG]W|p\.?u\.?|[$€£¢a-zA-Z1]{1,5}/[\w²^/·. ]{1,8}|[$€£]|[x×*] ?10?[e^⁻-].{1,20})[)\]]?"
)
_UNIT_IN_CELL = re.compile(r"MW$|[$€£](?:/h$)?")  # those that a numeral may carry
_FRACTIONS = ("", "p.u.", "MVAr/MW")  # the declared units that a percentage suits
_CURVES = ("cost", "incremental_cost", "cost_points", "incremental_points", "fuels", "heat")
_NO_UNIT = Measure(stated_unit(""))


class _Stated(NamedTuple):
    """What a column states of its figures, or of one figure in each of its pairs."""

    measure: Measure
    declared: str
    at: Location  # of its first value
    place: str

    @property
    def unit(self) -> StatedUnit:
        return self.measure.unit

    @property
    def is_curve(self) -> bool:
        """Whether a fuel price multiplies it."""
        return self.at[0] == "units" and self.at[2] in _CURVES

    @property
    def shows_power_unit(self) -> bool:
        """A store or a boiler in kW does not make it a case in kW."""
        return (self.at[0] == "units" or "demand" in self.at) and "th" not in self.declared


class Values:
    """Cells that cannot be read are listed in `problems`, and their locations in `faulty`."""

    def __init__(self, sheets: Iterable[Sheet], decimal: str | None) -> None:
        self.problems = Problems()
        self.faulty: set[Location] = set()
        self.power_is_per_unit = False
        self.converted_losses: list[str] = []  # the places of columns that were per unit on a stated base
        self.baseless_losses: list[str] = []  # and of those that are per unit, on a base that they leave open
        self._bases: set[Decimal] = set()
        self._network_bases: list[tuple[Decimal, str]] = []  # that impedances state, with their places
        self._sheets = list(sheets)
        self._given_mark = DECIMAL_MARKS.get(decimal or "")
        self._marks: dict[str, set[str]] = {}
        self._factors: dict[tuple[str, int, str, str], list[Fraction]] = {}  # by column and stated unit
        self._stated: list[_Stated] = []

    def learn_mark(self, sheet: Sheet, body: list[Row], numeric: Iterable[int]) -> None:
        """Find the decimal marks that the sheet's columns of numbers use."""
        indexes = list(numeric)
        texts = (cells[i] for _, cells in body for i in indexes if i < len(cells))
        self._marks[sheet.name] = decimal_marks(text for text in texts if isinstance(text, str))

    def without_unit_row(self, body: list[Row], units: dict[int, str]) -> list[Row]:
        """A row such as "MW, MW, $/h" under the header states the columns' units."""
        cells = {index: cell for index, cell in enumerate(body[0][1] if body else ()) if cell is not None}
        are_units = all(isinstance(cell, str) and _is_unit(cell) for cell in cells.values())
        if not (are_units and cells.keys() - {0}):
            return body
        for index, cell in cells.items():
            if cell.strip("()[]") == "-":
                continue
            units[index] = joined_units(units.get(index, ""), re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell))
        return body[1:]

    def read(self, sheet: Sheet, row: Row, index: int, column: Column, unit: str, at: Location) -> Any:
        """The cell's value, or ABSENT. `unit` is what its header states."""
        cell = cell_at(row, index)
        if cell is None:
            return ABSENT
        try:
            value = read_cell(cell, column, self._mark(sheet, cell) if isinstance(cell, str) else None)
            if column.kind in ("text", "flag", "names", "signs"):
                return value
            is_percentage = isinstance(cell, Percentage) or (isinstance(cell, str) and "%" in cell)
            if is_percentage and column.unit not in _FRACTIONS and unit != "%":
                raise ValueError(f"is a percentage, but must be in {column.unit}; write the figure itself")
            if unit == "%" and column.unit in _FRACTIONS:
                return value if is_percentage else _scaled(value, [Fraction(1, 100)])
            if isinstance(cell, str) and (own := _UNIT_IN_CELL.search(cell)):
                self._factors_of(sheet, index, column, own[0], at)
            if unit:
                value = _scaled(value, self._factors_of(sheet, index, column, unit, at))
                if column.unit == "h" and isinstance(value, float) and value % 1 > 0:
                    raise ValueError(f"is {value:g} h, but must be a whole number of hours")
        except ValueError as error:
            self.problems.append(Problem(str(error), sheet.place(row[0], index, column.header), at))
            self.faulty.add(at)
            return ABSENT
        return value

    def settle_units(self, data: dict[str, Any], fuel_is_priced: bool) -> None:
        """Power, water, money and emission are not converted, so the headers must agree on them."""
        self._require_one_power(data)
        if self.power_is_per_unit and len(self._bases) > 1:
            self.problems.append(Problem("the headers give several bases for per unit; use one", ""))
        base = data.get("network", {}).get("base_mva", 100)
        for stated, place in self._network_bases:
            if stated != base:
                self.problems.append(
                    Problem(f"is on {stated} MVA, but base_mva is {base}; convert it", place)
                )
        waters = [(stated.measure.water, stated.place) for stated in self._stated if stated.measure.water]
        for water, place in waters:
            if water != waters[0][0]:
                cause = f"counts water in {water}, but {waters[0][1]} in {waters[0][0]}; convert one of them"
                self.problems.append(Problem(cause, place))
        costs = self._amounts("$")
        curves = [(stated.unit, stated.place) for stated in costs if stated.is_curve]
        if fuel_is_priced:
            prices = [stated for stated in self._stated if stated.at[-1] == "fuel_price" and stated.unit.per]
            per = [(price.unit._replace(label=price.unit.per), price.place) for price in prices]
            self._require_one_amount(curves + per)
            self.problems.extend(
                Problem(f"is in {unit.label} already, so a fuel price cannot apply to it", place)
                for unit, place in curves[:1]
                if not unit.is_fuel
            )
            if not curves and any(unit.amount in ("mbtu", "gj", "gcal") for unit, _ in per):
                _doubt_heat_rates(data["units"], *per[0])
            costs = prices + [stated for stated in costs if not stated.is_curve]
        elif costs and all(stated.unit.is_fuel for stated in costs):
            heat = f"{costs[0].unit.label}/h"
            warn(
                f"{costs[0].place}: the curves give heat in {heat}, not money, so every cost is reported in "
                f"{heat}, though labelled $/h; add a column 'fuel price' to get money"
            )
        for group in (costs, self._amounts("t/")):
            self._require_one_amount([(stated.unit, stated.place) for stated in group])

    def _require_one_power(self, data: dict[str, Any]) -> None:
        powers = [(power, stated) for stated in self._stated for power in stated.measure.powers]
        first = next((power for power, stated in powers if stated.shows_power_unit), "MW")
        if first != "MW" and len({stated.place for _, stated in powers}) > 1:
            data.setdefault("power_unit", first)
        for power, stated in powers:
            wanted = "MW" if "VA" in stated.declared else str(data.get("power_unit", "MW"))
            if power_key(power) != power_key(wanted):
                cause = f"is in {power}, but the case is in {wanted}; convert it"
                self.problems.append(Problem(cause, stated.place))

    def _amounts(self, kind: str) -> list[_Stated]:
        return [stated for stated in self._stated if stated.unit.amount and stated.declared.startswith(kind)]

    def _require_one_amount(self, stated: list[tuple[StatedUnit, str]]) -> None:
        for unit, place in stated[1:]:
            if unit.amount != (first := stated[0])[0].amount:
                cause = f"counts in {unit.label}, but {first[1]} in {first[0].label}; convert one of them"
                self.problems.append(Problem(cause, place))

    def _factors_of(
        self, sheet: Sheet, index: int, column: Column, text: str, at: Location
    ) -> list[Fraction]:
        """What a column's figures are multiplied by: one factor, or one for each figure of a pair."""
        if (key := (sheet.name, index, column.header, text)) not in self._factors:
            place, parts = sheet.place(None, index, column.header), column.unit.split(", ")
            try:
                if _is_symbol_of(text, column):
                    found = [_NO_UNIT] * len(parts)
                elif len(parts) > 1:
                    found = _pair(text, parts, column.header)
                else:
                    found = [self._understood(text, column, place)]
            except ValueError as error:
                self.problems.append(Problem(str(error), place))
                found = [_NO_UNIT] * len(parts)
            if any(each.is_loose for each in found):
                warn(f"{place}: is in {text}, but is read as {column.header}, in {column.unit}")
            self._stated += [_Stated(each, part, at, place) for each, part in zip(found, parts, strict=True)]
            self._factors[key] = [each.factor for each in found]
        return self._factors[key]

    def _understood(self, text: str, column: Column, place: str) -> Measure:
        if column.header == "fuel_price":  # any money, for any measure of fuel
            unit = stated_unit(text)
            return Measure(unit, Fraction(unit.scale))
        base = per_unit_base(text)
        if base and column.unit == "p.u.":
            self._network_bases.append((base, place))
        elif base:
            self._bases.add(base)
        is_loss = column.header.startswith("B") and column.unit in ("1/MW", "MW")
        if is_per_unit(text) and not self.power_is_per_unit:
            scale = Fraction(stated_unit(text).scale)
            if base and (is_loss or column.unit == "1/MW"):
                self.converted_losses += [place] * is_loss
                return _NO_UNIT._replace(factor=scale * Fraction(base) ** (1 if column.unit == "MW" else -1))
            if is_loss:
                self.baseless_losses.append(place)
                return _NO_UNIT._replace(factor=scale)
        return measure(text, column.unit, column.header.partition(" (")[0])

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
        cells = (cell for other in alike for _, row in other.rows for cell in row[2:])
        return decimal_marks(cell for cell in cells if isinstance(cell, str))


def joined_units(above: str, below: str) -> str:
    """What a header and the row of units under it state together, such as a scale and a unit."""
    return above if below.casefold() in above.casefold().split() else f"{above} {below}".strip()


def _is_unit(cell: str) -> bool:
    is_known = len(cell) < 30 and (found := symbols(cell.strip("[]"))) and any(found.dimensions.values())
    return bool(is_known or _UNIT_CELL.fullmatch(cell) or re.fullmatch(r".{0,9}m\^?[3³](/\w+)?[)\]]?", cell))


def _is_symbol_of(text: str, column: Column) -> bool:
    """Whether the brackets only name the column again, as in "Quadratic (a)" and "Ramp up (UR)"."""
    key = split_header(text)[0]
    if column.path[:1] in (("cost",), ("emission",)) and letter_of(key):
        return True
    return key not in ("min", "mw") and any(table.by_key.get(key) == column for table in layouts().values())


def _pair(text: str, declared: list[str], field: str) -> list[Measure]:
    """A header states both units, as in "h, $", or the one that it suits."""
    parts = re.split(r"\s*(?:,(?!\d{3})|;)\s*", text)
    if len(parts) == len(declared):
        return [measure(part, own, field) for part, own in zip(parts, declared, strict=True)]
    found = {}
    for own in declared:
        with suppress(ValueError):
            found[own] = measure(text, own, field)
    if not found:
        raise ValueError(f"is in {text}, but is read as {field}, in {', '.join(declared)}; convert it")
    if any(each.factor != 1 for each in found.values()):
        raise ValueError(
            "has one scale for pairs of two quantities; state both units, or the figures in full"
        )
    return [found.get(own, _NO_UNIT) for own in declared]


def _doubt_heat_rates(units: list[dict[str, Any]], heat: StatedUnit, place: str) -> None:
    """Curves that state no unit are in the price's measure of heat, of which a MWh takes about 10."""
    rates = [point[-1] for unit in units for point in unit.get("incremental_points", ()) if point]
    for curve, term in (("cost", "linear"), ("incremental_cost", "a")):
        rates += [unit.get(curve, {}).get(term) for unit in units]
    if large := [rate for rate in rates if isinstance(rate, float | int) and rate > 1000]:
        warn(
            f"{place}: a heat rate of {large[0]:g} is read as {heat.label}/MWh, but looks like one per kWh; "
            "put its unit in its header, such as (Btu/kWh)"
        )


def _scaled(value: Any, factors: list[Fraction]) -> Any:
    if isinstance(value, list):
        if len(value) == len(factors) and not any(isinstance(entry, list) for entry in value):
            return [_scaled(entry, [factor]) for entry, factor in zip(value, factors, strict=True)]
        return [_scaled(entry, factors) for entry in value]
    if not isinstance(value, float | int) or isinstance(value, bool) or factors[0] == 1:
        return value
    return float(Decimal(str(value)) * factors[0].numerator / factors[0].denominator)
