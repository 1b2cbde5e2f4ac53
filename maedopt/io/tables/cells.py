"""One cell's value, read as its column's kind and written back."""

import json
import math
import re
import unicodedata
from collections.abc import Callable
from typing import Any

from maedopt.io.tables.layout import Column
from maedopt.io.tables.sheets import BadCell
from maedopt.io.text.json_text import parse_json
from maedopt.io.text.numerals import is_numeral, parse_list, parse_number, parse_rows

ABSENT: Any = object()
UNLIMITED = "unlimited"

_NULL_WORDS = {UNLIMITED, "no limit", "none", "null", "inf", "+inf", "infinity", "∞"}
_BLANK_WORDS = {"-", "--", "–", "—", "−", "[]"}
_FLAGS = dict.fromkeys(("true", "yes", "y", "1", "1.0", "on", "wahr", "vrai", "verdadero"), True)
_FLAGS |= dict.fromkeys(("false", "no", "n", "0", "0.0", "off", "falsch", "faux", "falso"), False)
_SIMPLE = re.compile(r"-?[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?")


def read_cell(cell: Any, column: Column, mark: str | None) -> Any:
    """The value for the JSON form, or ABSENT. Raises ValueError with the cause; ranges are checked later."""
    if isinstance(cell, BadCell):
        raise ValueError(cell.cause)
    if column.kind == "text":
        return as_text(cell)
    if column.kind in ("names", "signs") and isinstance(text := as_text(cell), str):
        return parse_json(text) if text.startswith(("[", "{")) else _names(text, column.kind == "signs")
    if column.kind == "flag":
        return _FLAGS.get(str(cell).casefold(), cell)
    if column.nullable and isinstance(cell, float) and math.isnan(cell):  # a matrix has no other blank
        return ABSENT
    if column.kind == "integer" and isinstance(cell, float) and cell.is_integer():
        return int(cell)  # a frame's column with blanks holds floats
    if not isinstance(cell, str):
        return None if column.nullable and cell == math.inf else cell
    word = cell.casefold()
    if column.nullable and word in _NULL_WORDS:
        return None
    # "n/a" may stand for a limit that does not apply, but a coefficient that is not known is not zero.
    if word in _BLANK_WORDS or (word in ("n/a", "na", "none") and column.default in (None, [])):
        return ABSENT
    return _PARSERS[column.kind](cell, mark)


def as_text(cell: Any) -> Any:
    """A spreadsheet stores the name 1 as a number."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell)  # macOS may store an accent apart from its letter
    return str(cell) if isinstance(cell, int | float) else cell


def write_cell(value: Any) -> Any:
    """A value of the JSON form as a cell of a file, in which lists are text and infinity is a word."""
    if value == math.inf:
        return UNLIMITED
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, list) and value and all(isinstance(entry, list) for entry in value):
        return " ".join(map(write_cell, value))
    if isinstance(value, list) and all(isinstance(entry, float) for entry in value):
        return "[" + " ".join(str(write_cell(entry)) for entry in value) + "]"
    return json.dumps(value) if isinstance(value, list | dict) else value


def _names(text: str, are_signed: bool) -> list[str] | dict[str, int]:
    """Names apart by commas or spaces. "T1, -T2" counts T2 the other way."""
    names = [name.strip() for name in re.split(r"[,;]" if re.search("[,;]", text) else r"\s+", text)]
    if not are_signed:
        return names
    signs = {re.sub(r"^[-+−]\s*", "", name): -1 if name.startswith(("-", "−")) else 1 for name in names}
    if len(signs) < len(names):
        raise ValueError("names a member twice")
    return signs


def _number(text: str, mark: str | None) -> float:
    return float(text) if mark == "." and _SIMPLE.fullmatch(text) else float(parse_number(text, mark))


def _integer(text: str, mark: str | None) -> float:
    number = _number(text, mark)
    return int(number) if number.is_integer() else number


def _list(text: str, mark: str | None) -> list[float]:
    return [float(number) for number in parse_list(text, mark)]


def _per_period(text: str, mark: str | None) -> float | list[float]:
    if _SIMPLE.fullmatch(text):
        return _number(text, mark)
    if not is_numeral(text):
        return _list(text, mark) if re.search(r"^\[|\d[,;\s]+-?\d", text) else _number(text, mark)
    number = _number(text, mark)
    may_be_list = re.search(r"\d[ ,]\d{3}(?!\d*[eE])", text) and not re.search(r"[.,]\d\d?$", text)
    if abs(number) >= 1e5 and may_be_list:
        raise ValueError(f"{text!r} may be one number or a list; write {number:.0f}, or a list in [brackets]")
    return number


def _rows(text: str, mark: str | None) -> list[list[float]]:
    return [[float(number) for number in row] for row in parse_rows(text, mark)]


_PARSERS: dict[str, Callable[[str, str | None], Any]] = {
    "number": _number,
    "integer": _integer,
    "per_period": _per_period,
    "list": _list,
    "rows": _rows,
    "other": lambda text, _: parse_json(text),
}
