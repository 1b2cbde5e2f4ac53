"""The table of periods: a row per period, and a column such as "demand: North" or "pmax: Wind" per list."""

import re
from collections.abc import Callable
from decimal import Decimal
from functools import cache
from itertools import chain, pairwise

from maedopt.errors import warn
from maedopt.io.tables.cells import as_text
from maedopt.io.tables.draft import Draft, Found
from maedopt.io.tables.headers import PERIOD_KEYS, REMARKS, per_period_header, split_at_header, stray_cells
from maedopt.io.tables.layout import PERIODS, SETTINGS, Column, holder_of, per_period_columns
from maedopt.io.tables.measures import symbols
from maedopt.io.tables.sheet_values import joined_units
from maedopt.io.tables.sheets import Row, Sheet, cell_at, split_header

_MIDNIGHTS = ((23, 0), (24, 1))
_TIME = r"(\d{1,2})(?:[:.]?(\d\d))?\s*(?:([ap])\.?m\.?|h|hrs?|noon|midnight)?"
_TIME_SPAN = re.compile(rf"{_TIME}\s*(?:[-–—]|to)\s*{_TIME}", re.IGNORECASE)
_CLOCK = re.compile(r"(?<![\d:])(\d{1,2}):(\d\d)")


def read_periods(draft: Draft, sheet: Sheet) -> None:
    (top, cells), body = split_at_header(sheet, PERIODS)
    headers = {index: str(as_text(cell)) for index, cell in enumerate(cells) if cell is not None}
    draft.problems.extend(stray_cells(sheet, body, set(headers)))
    units: dict[int, str] = {}
    body = draft.values.without_unit_row(body, units)
    draft.values.learn_mark(sheet, body, headers)
    names = cache(lambda table: _Names({"": ((), draft.data)} if table == SETTINGS else draft.named(table)))
    for index, header in headers.items():
        key, place = split_header(header)[0], sheet.place(top, index, header)
        if key in PERIOD_KEYS:
            if (step := symbols(label := units.get(index, split_header(header)[1]))) and step.size != 1:
                draft.fault(f"counts in {label}, but periods are hours; give each hour a row", place)
            _require_order(draft, sheet, body, index)
            _require_hours(draft, sheet, body, index)
        elif len(targets := _targets(header, names)) > 1:
            draft.fault("fits two records of one name; rename one, or write its list in its own cell", place)
        elif targets:
            (at, record), column, unit = targets[0]
            holder, at = holder_of(record, column.path), (*at, *column.path)
            if column.path[-1] in holder:
                owner = record.get("name") or "the case"
                draft.fault(f"{owner} has a {column.header} already; leave one of the two blank", place)
            draft.value_lies_in(at, sheet, top, index, header)
            entry, unit = (
                Column(header, (), "number", unit=column.unit),
                joined_units(unit, units.get(index, "")),
            )
            holder[column.path[-1]] = [
                draft.entry(sheet, row, index, entry, (*at, period), unit) for period, row in enumerate(body)
            ]
        elif key not in REMARKS:
            fields = ", ".join(dict.fromkeys(c.header for _, c in chain(*per_period_columns().values())))
            advice = (
                f'write a field and a name, as in "demand: AREA" or "pmax: UNIT"; the fields are {fields}'
            )
            draft.fault(f"names no area or unit, or other part of the case; {advice}", place)


def _require_order(draft: Draft, sheet: Sheet, body: list[Row], index: int) -> None:
    """Numbered periods must follow each other."""
    labels = [str(as_text(cell_at(row, index))) for row in body]
    if all(re.fullmatch("[0-9]{1,9}([.,][0-9]{1,20})?", label) for label in labels):
        hours = [Decimal(label.replace(",", ".")) for label in labels]
        for (number, _), (before, after) in zip(body[1:], pairwise(hours), strict=True):
            if after != before + 1 and (before, after) not in _MIDNIGHTS:
                is_part = bool((after - before) % 1)
                cause = f"period {after} follows period {before}"
                cause += ", but periods are hours; give each hour a row" * is_part
                draft.fault(cause, sheet.place(number, index))
                if is_part:
                    return


def _require_hours(draft: Draft, sheet: Sheet, body: list[Row], index: int) -> None:
    """A period is one hour, whatever its label says. Minutes count modulo 12 hours, as some clocks do."""
    before = None
    for row in body:
        label, place = str(as_text(cell_at(row, index)))[:60], sheet.place(row[0], index)
        if span := _TIME_SPAN.fullmatch(label):
            start, end = (60 * int(span[i]) + int(span[i + 1] or 0) for i in (1, 4))
            half_day = 720 if max(start, end) < 780 and (start >= 660 or span[3] or span[6]) else 1440
            if (end - start) % half_day not in (59, 60):
                draft.fault(f"{label!r} is not one hour, but periods are hours; give each hour a row", place)
                return
        elif clock := _CLOCK.search(label):
            minutes = 60 * int(clock[1]) + int(clock[2])
            if before is not None and (minutes - before) % 720 != 60:
                warn(
                    f"{place}: {label!r} is not an hour after the row above, but each row counts as one hour"
                )
                return
            before = minutes


def _targets(header: str, names: Callable[[str], "_Names"]) -> list[tuple[Found, Column, str]]:
    """The records and fields that a column could fill, and the unit that its header states."""
    key, unit = split_header(header)
    readings = [per_period_header(header), ("demand", header), ("demand" if key == "load" else key, None)]
    for field, name in filter(None, readings):
        found = []
        for layout, column in per_period_columns().get(field, ()):
            known = names(layout.name)
            if name is None:  # a lone area needs no name, and nor does the case
                is_lone = len(known.exact) == 1 and layout.name in ("areas", SETTINGS)
                found += [(record, column, unit) for record in known.exact.values() if is_lone]
            elif name in known.exact:  # so brackets at its end are part of the name
                found.append((known.exact[name], column, ""))
            elif layout.name != SETTINGS and (record := known.loose.get(split_header(name)[0])):
                found.append((record, column, unit))
        if found:
            return found
    return []


class _Names:
    """Records by their names, and by their names in any letter case where that leaves no doubt."""

    def __init__(self, exact: dict[str, Found]) -> None:
        self.exact = exact
        self.loose: dict[str, Found | None] = {}
        for name, found in exact.items():
            key = split_header(name)[0]
            self.loose[key] = None if key in self.loose else found
