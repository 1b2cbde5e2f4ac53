"""Finding which table a sheet holds, where its header is, and what each column means."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import product
from typing import Any

from maedopt.errors import InputError, Problem, suggestion, warn
from maedopt.io.tables.commitment_column import MAY_STOP
from maedopt.io.tables.header_units import POWER_OF_TEN, with_heat_prefix
from maedopt.io.tables.layout import LOSSES, PERIODS, SETTINGS, Column, Layout, layouts, per_period_columns
from maedopt.io.tables.letters import (
    ASK_FOR_ORDER,
    INCREMENTAL_ADVICE,
    check_formulas,
    fields_of_letters,
    letter_of,
    letters_among,
)
from maedopt.io.tables.points import POINT_COLUMNS, has_points
from maedopt.io.tables.sheets import HEADER_SEARCH_COLUMNS, HEADER_SEARCH_ROWS, Row, Sheet, split_header
from maedopt.io.text.numerals import parse_number, plain

PERIOD_KEYS = ("period", "hour", "t", "time")
LOSS_KEY = re.compile(r"b(0|[1-9][0-9]{0,5})")
LOSS_MATRIX_NAME = re.compile(
    r"b(ij|mn|nn|mat|matrix|loss|coeff?s?|coefficients?)?|loss(es)?(b|matrix|coeff?s?)?"
)
SKIPPED = "note"  # the header of a column that is not read

_OTHER_TABLE_NAMES = {"generators": "units", "tielines": "ties", "demand": PERIODS, "settings": SETTINGS}
_OTHER_TABLE_NAMES |= {"stores": "storage", "batteries": "storage", "loss": LOSSES, "bus": "buses"}
REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks"}
# Columns of other people's tables that have no bearing on a dispatch.
_LABELS = {"bus", "busno", "busid", "node", "type", "unittype", "fueltype", "technology", "owner", "location"}


def table_names() -> list[str]:
    return [*layouts(), PERIODS, LOSSES]


def table_named(label: str) -> str | None:
    """The table that a file's stem or a sheet's title names, in any letter case, singular or plural."""
    names = {split_header(name)[0]: name for name in table_names()} | _OTHER_TABLE_NAMES
    key = split_header(label)[0]
    return names.get(key) or names.get(key + "s") or (LOSSES if LOSS_MATRIX_NAME.fullmatch(key) else None)


def tables_among(labels: dict[str, str], file: str) -> dict[str, str]:
    """For each table, which of a folder's files or a workbook's sheets holds it.

    A lone one holds units, and so does one beside the losses.
    """
    others = [name for name, label in labels.items() if table_named(label) != LOSSES]
    if len(others) == 1 and table_named(labels[others[0]]) is None:
        labels = labels | {others[0]: "units"}
    tables: dict[str, str] = {}
    problems = []
    for name, label in labels.items():
        table = table_named(label)
        if table is not None and tables.setdefault(table, name) != name:
            problems.append(Problem(f"holds the same table as {tables[table]}", name))
        elif table is None and (near := get_close_matches(label.lower(), table_names(), 1, 0.75)):
            problems.append(Problem(f"is not a known table; did you mean {near[0]!r}?", name))
        elif table is None:
            warn(f"{file}: {name} is ignored; the tables are {', '.join(table_names())}")
    if problems:
        raise InputError(problems)
    return tables


def header_test(table: str) -> Callable[[Any], bool]:
    """Whether a cell could be one of the table's headers."""
    if table == PERIODS:
        return lambda cell: (
            split_header(cell)[0] in (*PERIOD_KEYS, "demand")
            or bool(per_period_header(str(cell)) and not re.search(r"[,;\t|]", str(cell)))
        )
    if table == LOSSES:
        return lambda cell: (
            (key := split_header(cell)[0]) in ("unit", "name") or bool(LOSS_KEY.fullmatch(key))
        )
    keys = {"field", "value"} if table == SETTINGS else {*layouts()[table].by_key, "unit"}
    keys |= {*unit_columns(), "output"} if table == "units" else set()
    keys |= {key for key in POINT_COLUMNS if table == "units" and key.startswith("incremental")}
    return lambda cell: (key := split_header(cell)[0]) in keys or ("quad" in keys and bool(letter_of(key)))


def per_period_header(header: str) -> tuple[str, str] | None:
    """The key of a field that may vary by period, and the name that follows it: "pmax: Wind"."""
    for gap in re.finditer(r"[:._\s]\s*(?=.)", header[:60], re.DOTALL):
        if (key := split_header(header[: gap.start()])[0]) in per_period_columns():
            return key, header[gap.end() :]
    return None


def unit_columns() -> dict[str, Column]:
    """A unit's fields, whether it may be off, and its coefficient in a loss formula of squares only."""
    own_loss = Column("Bii", ("Bii",), "number", unit="1/MW")
    others = dict.fromkeys(("bii", "losscoefficient", "losscoeff"), own_loss)
    return layouts()["units"].by_key | others | dict.fromkeys(("commitment", "committable"), MAY_STOP)


def split_at_header(sheet: Sheet, table: str) -> tuple[Row, list[Row]]:
    """The row with the most known headers, and the rows below it. Titles and repeated headers are dropped."""
    known = header_test(table)
    corner = [cells[:HEADER_SEARCH_COLUMNS] for _, cells in sheet.rows[:HEADER_SEARCH_ROWS]]
    counts = [sum(known(cell) for cell in cells if cell) for cells in corner]
    if not any(counts):
        fixed = {SETTINGS: ["field", "value"], PERIODS: ["period"], LOSSES: ["unit", "B0", "B1"]}
        fixed["units"] = ["name", "pmin", "pmax", "linear"]
        expected = fixed.get(table) or [
            column.header for column in layouts()[table].columns if column.required
        ]
        raise InputError([Problem(f"found no header row; expected {', '.join(expected)}, ...", sheet.name)])
    start = next(index for index, count in enumerate(counts) if count == max(counts))
    header = sheet.rows[start]
    warn_of_scales(sheet, sheet.rows[:start])
    body = [row for row in sheet.rows[start + 1 :] if row[1] != header[1]]
    if len(body) > 2 and _is_total(body):
        warn(f"{sheet.place(body[-1][0])}: left out as a row of totals")
        del body[-1]
    return header, body


def warn_of_scales(sheet: Sheet, titles: list[Row]) -> None:
    for number, cells in titles:
        for text in (cell[:300] for cell in cells if isinstance(cell, str)):
            scales = POWER_OF_TEN.finditer(plain(unicodedata.normalize("NFKC", text)))
            if any(scale["times"] or re.match(r"10\^|1e|10-\d$", scale[0]) for scale in scales):
                place = sheet.place(number)
                warn(f"{place}: the scale in {text[:60]!r} is not applied; put it in its column's header")


def _is_total(body: list[Row]) -> bool:
    """Whether the last row is labelled as a total, and a figure in it is the sum of those above."""
    *above, (_, last) = body
    if not any(split_header(cell)[0] in ("total", "totals", "sum") for cell in last if isinstance(cell, str)):
        return False
    for mark, (index, total) in product(".,", enumerate(last)):
        with suppress(ValueError):
            parts = [cells[index] for _, cells in above if index < len(cells) and cells[index] is not None]
            whole, *figures = (float(parse_number(str(cell), mark)) for cell in (total, *parts))
            if whole and len(figures) > 1 and math.isclose(whole, sum(figures), rel_tol=1e-4):
                return True
    return False


@dataclass
class Header:
    """A sheet's columns by position. `unread` holds the paths that its faults leave without a value."""

    columns: dict[int, Column] = field(default_factory=dict)
    units: dict[int, str] = field(default_factory=dict)
    owner: int | None = None  # the column that names the unit to which a row belongs
    problems: list[Problem] = field(default_factory=list)
    advice: Problem | None = None  # the option that settles its unknown columns
    unread: set[tuple[str, ...]] = field(default_factory=set)


def read_header(sheet: Sheet, row: Row, body: list[Row], layout: Layout, order: dict[str, str]) -> Header:
    number, cells = row
    if len(cells) > HEADER_SEARCH_COLUMNS:
        cause = f"has {len(cells)} columns, far more than {layout.name} have fields"
        raise InputError([Problem(cause, sheet.name)])
    if layout.max_rows is not None and len(body) > layout.max_rows:
        raise InputError([Problem(f"has more than the limit of {layout.max_rows} {layout.name}", sheet.name)])
    header = Header()
    keys = {index: split_header(cell) for index, cell in enumerate(cells) if cell is not None}
    meanings, letters = _meanings(sheet, row, layout, dict(keys.values()), order)
    unknown = {}
    for index, (key, unit) in keys.items():
        place = sheet.place(number, index, str(cells[index])[:40])
        if layout.owner and key == layout.owner_header and header.owner is None:
            header.owner = index
        elif key in meanings and meanings[key] in header.columns.values():
            cause = f"a second column gives {meanings[key].header}"
            header.problems.append(Problem(cause + _option(layout, [cells[index]]), place))
        elif key in meanings:
            header.columns[index], header.units[index] = meanings[key], unit
        elif letters.get(key) in ("a", "b", "c"):
            if ("cost",) not in header.unread:
                advice = f"; {INCREMENTAL_ADVICE}" * ("c" not in letters.values())
                header.problems.append(Problem(ASK_FOR_ORDER + advice, place))
            header.unread.add(("cost",))
        elif key == "cost" and "quad" in meanings and re.search(r"(?i)/\s*[kM]Wh$", unit):
            header.columns[index], header.units[index] = meanings["linear"], unit
        elif key == "cost" and "quad" in meanings:
            advice = "name it linear if it is per MWh, or const if it is per hour"
            header.problems.append(
                Problem(f"is ambiguous: {advice}{_option(layout, ['cost'], 'linear')}", place)
            )
            header.unread.add(("cost",))
        elif layout.name == "units" and key in _LABELS:
            warn(f"{place}: is not read, since it has no bearing on the dispatch")
        elif key not in REMARKS and not (index == 0 and _is_row_count(body, key)):
            unknown[index] = Problem("is not a known column" + _hint(key, layout), place)
    if unknown and layout.name == "units":
        advice = "to skip what is not known" + _option(layout, [cells[i] for i in unknown]).replace(
            "; or", ",", 1
        )
        header.advice = Problem(f"{advice}; or put a field's name in place of a -", sheet.name)
    header.problems += unknown.values()
    skipped = {0} if 0 not in keys and _is_row_count(body, "") else set()
    header.problems += stray_cells(sheet, body, keys.keys() | skipped)
    return header


def stray_cells(sheet: Sheet, body: list[Row], headed: set[int]) -> Iterator[Problem]:
    """Values that stand under no header, which mostly means that the row has shifted."""
    complete = next(index for index in range(len(headed) + 1) if index not in headed)
    hint = f"; does a cell hold a {sheet.delimiter!r} without quotes?" if sheet.delimiter else ""
    for number, cells in body:
        strays = (i for i in range(complete, len(cells)) if cells[i] is not None and i not in headed)
        if (index := next(strays, None)) is not None:
            cause = f"{str(cells[index])[:40]!r} stands under no header{hint}"
            yield Problem(cause, sheet.place(number, index))


def _meanings(
    sheet: Sheet, header: Row, layout: Layout, units: dict[str, str], order: dict[str, str]
) -> tuple[dict[str, Column], dict[str, str]]:
    """By header: its column, and the letter that it stands for. `units` has the unit that each states."""
    meanings = unit_columns() if layout.name == "units" else dict(layout.by_key)
    if layout.name == "units" and not any(meanings.get(key) == meanings["name"] for key in units):
        meanings |= dict.fromkeys(("plant", "plantname", "plantno", "station"), meanings["name"])
    fuel_cost = with_heat_prefix(units.get("fuelcost", ""))
    if layout.name == "units" and re.search(r"(?i)(/|per )\s*\w*(btu|j|cal)$", fuel_cost):
        meanings["fuelcost"] = meanings["fuelprice"]  # since it is per unit of heat
    if "quad" not in meanings:
        return meanings, {}
    letters = letters_among(units, has_named_cost=bool(units.keys() & {"linear", "quad"}))
    if layout.name == "units" and has_points(set(units)) and not letters:
        return meanings | POINT_COLUMNS, {}
    if layout.name == "units" and {"output", "heatrate"} <= units.keys():
        cause = "points need a column heat input (the heat rate times the output), or incremental heat rate"
        raise InputError([Problem(cause, sheet.place(header[0]))])
    titles = (
        str(cell)[:300]
        for row in sheet.rows[:HEADER_SEARCH_ROWS]
        if row[0] < header[0]
        for cell in row[1][:9]
    )
    remarks = [*sheet.comments[:HEADER_SEARCH_ROWS], *titles] if layout.name == "units" else []
    fields = fields_of_letters({letter: units[key] for key, letter in letters.items()}, order, remarks)
    if letters:
        check_formulas(remarks, fields, sheet.place(header[0]))
    if "c" in fields and set(letters.values()) & set("abc") == {"a", "b"}:
        warn(
            f"{sheet.place(header[0])}: there is no column c, and a and b are read as {fields['a']} and "
            f"{fields['b']} of the cost; {INCREMENTAL_ADVICE}"
        )
    named = {
        key: meanings[split_header(fields[letter])[0]] for key, letter in letters.items() if letter in fields
    }
    return meanings | named, letters


def _hint(key: str, layout: Layout) -> str:
    headers = [column.header for column in layout.columns]
    return suggestion(key, headers) if get_close_matches(key, headers, 1, 0.65) else ""


def _option(layout: Layout, headers: list[Any], meaning: str = "-") -> str:
    """The option that gives these columns a meaning. Only the table of units has one."""
    headers = headers if len(headers) < 7 else ["*"]
    entries = ",".join(f"{split_header(header)[0][:40] or '*'}={meaning}" for header in headers)
    quote = '"' * (not re.fullmatch(r"[\w,=-]+", entries, re.ASCII))
    return f"; or give --columns {quote}{entries}{quote}" * (layout.name == "units")


def _is_row_count(body: list[Row], key: str) -> bool:
    """Whether the first column is the index that pandas or R writes."""
    values = [str(cells[0]) for _, cells in body]
    counts = ([str(number) for number in range(start, start + len(body))] for start in (0, 1))
    return key in ("", "unnamed0", "index") and values in counts
