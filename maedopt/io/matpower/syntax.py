"""The part of MATLAB that data is written in: statements, quoted texts and literal matrices."""

import re
from array import array
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, NoReturn

import numpy as np

from maedopt.arrays import Floats
from maedopt.case.network import MAX_LINES
from maedopt.errors import InputError, Problem
from maedopt.size_limits import MAX_CURVE_PARTS

MAX_COLUMNS = 4 + 2 * MAX_CURVE_PARTS  # a row of cost points
MAX_STATEMENTS = 10_000
MAX_NUMBERS = 20_000_000
MAX_TOKENS = 4_000_000  # comments, texts and brackets

_CONTINUED = "\v"  # stands for "...": a space that counts as a line
_BLOCK_EDGE = re.compile(r"^[ \t]*+[%#]([{}])[ \t]*+$", re.MULTILINE)
_TEXT = r"""(?<![\w\])}.'"])'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+\""""  # after a value, ' is a transpose
_NOT_CODE = re.compile(rf"(?P<text>{_TEXT})|[%#][^\n]*+|(?P<dots>\.\.\.[^\n]*+\n?)")
_STRUCTURE = re.compile(r"[\[\]{}();,\n]")
_BRACKET = re.compile(r"[\[\]{}()]")
_ROW = re.compile(r"[^;\n\s,][^;\n]*+")
_NUMBER = r"[+-]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?|Inf|inf|NaN|nan)"
_NUMBERS = re.compile(rf"(?:{_NUMBER}(?:[\s,]++|$))*+")

OtherEntry = Callable[[str], float | None]  # the value of an entry that is no plain number, if it has one


class Matrix(NamedTuple):
    values: Floats  # rows by columns; a short row of costs is padded with NaN
    lines: list[int]  # the line of the file on which each row starts; 0 in a file without lines


def statements_of(text: str) -> tuple[Iterator[tuple[int, str]], list[str]]:
    """Each statement with its first line, and the quoted texts, for which the statements hold numbers."""
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    text = _without_block_comments(text.replace("\N{MINUS SIGN}", "-").replace(_CONTINUED, " "))
    code, texts = _code_and_texts(text)
    return _statements(code), texts


def refuse(line: int, cause: str) -> NoReturn:
    raise InputError([Problem(cause, f"line {line}")])


def line_breaks(code: str, start: int, end: int) -> int:
    return code.count("\n", start, end) + code.count(_CONTINUED, start, end)


def _without_block_comments(text: str) -> str:
    kept, start, depth = [], 0, 0
    for edge in _counted(_BLOCK_EDGE.finditer(text)):
        if edge[1] == "{":
            if depth == 0:
                kept.append(text[start : edge.start()])
                start = edge.start()
            depth += 1
        elif depth:
            depth -= 1
            if depth == 0:
                kept.append("\n" * text.count("\n", start, edge.end()))
                start = edge.end()
    if depth:
        refuse(text.count("\n", 0, start) + 1, "this block comment is never closed")
    return "".join([*kept, text[start:]])


def _counted(matches: Iterator[re.Match[str]]) -> Iterator[re.Match[str]]:
    for count, match in enumerate(matches):
        if count == MAX_TOKENS:
            raise InputError(f"has more than the limit of {MAX_TOKENS} comments, texts or brackets")
        yield match


def _code_and_texts(text: str) -> tuple[str, list[str]]:
    """The text without comments, and with each quoted text replaced by its number in quotes."""
    pieces, texts, start = list[str](), list[str](), 0
    for match in _counted(_NOT_CODE.finditer(text)):
        pieces.append(text[start : match.start()])
        start = match.end()
        if quoted := match["text"]:
            pieces.append(f'"{len(texts)}"')
            texts.append(quoted[1:-1].replace(quoted[0] * 2, quoted[0]))
        elif match["dots"]:
            pieces.append(_CONTINUED)
    return "".join([*pieces, text[start:]]), texts


def _statements(code: str) -> Iterator[tuple[int, str]]:
    """Each statement, with the line on which it starts."""
    position, line, count = 0, 1, 0
    first = re.compile(r"[^\s;,]")
    while found := first.search(code, position):
        line += line_breaks(code, position, found.start())
        position = _statement_end(code, found.start(), line)
        count += 1
        if count > MAX_STATEMENTS:
            refuse(line, f"the file has more than the limit of {MAX_STATEMENTS} statements")
        yield line, code[found.start() : position].rstrip()
        line += line_breaks(code, found.start(), position)


def _statement_end(code: str, position: int, line: int) -> int:
    depth = 0
    for _ in range(MAX_STATEMENTS):
        mark = (_BRACKET if depth else _STRUCTURE).search(code, position)
        if mark is None and depth:
            refuse(line, "a bracket of this statement is never closed; is the file cut short?")
        if mark is None or mark[0] in ";,\n":
            return len(code) if mark is None else mark.start()
        depth += 1 if mark[0] in "[{(" else -1
        if depth < 0:
            refuse(line, f"this statement has a {mark[0]} that closes nothing")
        position = mark.end()
    refuse(line, f"this statement has more than the limit of {MAX_STATEMENTS} brackets")


def first_texts(cells: str, texts: list[str]) -> list[str]:
    """The text that starts each row of a cell array, or an empty one."""
    firsts = (re.match(r'"([0-9]{1,9})"', row[0]) for row in _counted(_ROW.finditer(cells[1:-1])))
    return [texts[int(first[1])] if first and int(first[1]) < len(texts) else "" for first in firsts]


def computed(subject: str) -> str:
    return (
        f"{subject} computes the case's data, but a case file is read and never run, and only formulas "
        "that rescale whole columns are understood; write the numbers out, as MATPOWER's savecase does"
    )


def read_matrix(name: str, value: str, line: int, other: OtherEntry = lambda _: None) -> Matrix:
    if value[:1] == "[" and value[-1:] == "]":
        value = value[1:-1]
    elif (number := other(value)) is not None:
        return Matrix(np.array([[number]]), [line])
    elif not re.fullmatch(_NUMBER, value):
        refuse(line, computed(f"the assignment to {name}"))
    numbers, widths, lines, position = array("d"), list[int](), list[int](), 0
    for row in _ROW.finditer(value):
        line += line_breaks(value, position, row.start())
        position = row.start()
        entries = _entries(name, row[0], line, other)
        if widths and len(entries) != widths[0] and name not in ("gencost", "dclinecost"):
            refuse(line, f"this row of {name} has {len(entries)} numbers, but the first has {widths[0]}")
        if len(widths) == MAX_LINES or len(entries) * len(widths) > MAX_NUMBERS:
            refuse(line, f"{name} is over the limit of {MAX_LINES} rows or {MAX_NUMBERS} numbers")
        numbers.extend(map(float, entries))
        widths.append(len(entries))
        lines.append(line)
    width = max(widths, default=0)
    if width * len(widths) > MAX_NUMBERS:
        refuse(line, f"{name} is over the limit of {MAX_NUMBERS} numbers")
    values = np.full((len(widths), width), np.nan)
    values[np.arange(width) < np.array(widths, dtype=int)[:, None]] = numbers
    return Matrix(values, lines)


def _entries(name: str, row: str, line: int, other: OtherEntry) -> list[Any]:
    entries: list[Any] = row.replace(",", " ").split(maxsplit=MAX_COLUMNS)
    if len(entries) > MAX_COLUMNS:
        refuse(line, f"this row of {name} has more than the limit of {MAX_COLUMNS} numbers")
    for index, entry in enumerate(() if _NUMBERS.fullmatch(row) else entries):
        if not re.fullmatch(_NUMBER, entry):
            entries[index] = other(entry)
        if entries[index] is None:
            shown = "a quoted text" if entry.startswith('"') else repr(entry[:30])
            cause = f"{name} holds {shown}, which is not a plain number or formula without spaces"
            refuse(line, cause)
    if re.search(r"[0-9],[0-9]", row) and re.search(r"[0-9]\s++[-+.0-9]", row):
        refuse(line, f"this row of {name} seems to have decimal commas; write decimal points")
    return entries
