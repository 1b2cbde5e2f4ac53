"""Tables in LaTeX, in Markdown or from MATLAB's window, rewritten as plain lines that keep their numbers."""

import re
from itertools import zip_longest
from typing import Any

from maedopt.io.dispatch.labels import Labels
from maedopt.io.text.numerals import is_numeral
from maedopt.size_limits import MAX_ROWS

_MARKDOWN_ROW = re.compile(r"^ *+\|(.*)\| *+\r?$", re.MULTILINE)
_LATEX_ROW = re.compile(r"^[^&\n]*+&.*\\\\ *+(\\\w++ *+)?\r?$", re.MULTILINE)
_LATEX_RULES: tuple[tuple[str, Any], ...] = (
    (r"(?m)(?<!\\)%.*", ""),
    (r"\\caption", "# "),
    (r"\\multicolumn\{(\d\d?)\}\{[^{}]*+\}([^&\n]*+)", lambda cell: cell[2] + "&" * (int(cell[1]) - 1)),
    (r"\\setlength\{?\\\w++\}?\{[^{}]*+\}", ""),
    (r"\\(begin|end|label)\b.*|\\(cmidrule|cline|cite\w*|multirow)(\(\w*\))?\{[^{}]*+\}(\{\*\})?", ""),
    (r"\\(footnote\w*+|tnote|[hv]?phantom|[hv]space\*?|\w{0,9}color|ref)(\[\w*+\])?(\{[^{}]*+\})?", ""),
    (r"\\textsuperscript|(?<=\d)\}?\\[a-zA-Z]++(?=\{\d)", "^"),  # or its digits would join the figure's
    (r"\\(sum|Sigma)(?![a-zA-Z])", "Σ"),
    (r"\\times(?![a-zA-Z])", "×"),
    (r"\\[a-zA-Z]+|\\\\(\[\w*\])?|\\,|(?<!\\)\$|[{}]", ""),
    (r"\\(?=[$%_#])", ""),
    ("~", " "),
    ("&", "\t"),
)
_RULED_LINE = re.compile(r"(?m)^[-_=+:| \t]++\r?$")
_FOOTNOTE_MARK = re.compile(  # what is raised after 10 is a power
    r"(?m)(?<=\d)(\^?[*†‡]{1,3}|(?<!\D10)(?<!^10)(\^\w{1,2}|<sup>\w{1,2}</sup>|[¹²³⁴-⁹ᵃᵇᶜᵈ]))"
    r"(?=[,;]|[ \t\r]*+$| *+\t| ++\d++\.)"
)
_SHOWN_VARIABLE = re.compile(r"(?m)^([A-Za-z][\w.]*+) =\r?\n")
_SCALE = re.compile(r"1\.0e([-+]\d{1,3}) \*")
_COLUMNS = re.compile(r"Columns? \d+( (through|and) \d+)?:?")


def without_markup(text: str, labels: Labels) -> str:
    if _LATEX_ROW.search(text):
        for pattern, replacement in _LATEX_RULES:
            text = re.sub(pattern, replacement, text)
    elif _MARKDOWN_ROW.search(text):
        text = _MARKDOWN_ROW.sub(lambda row: _markdown_cells(row[1]), text)
    start, *shown = _SHOWN_VARIABLE.split(re.sub(r"(?m)^>> ?", "", text))
    text = start + "".join(map(_assignment, shown[::2], shown[1::2]))
    text = _RULED_LINE.sub("", _FOOTNOTE_MARK.sub("", text))
    return _with_named_places(_with_cells_in_rows(text, labels), labels)


def _markdown_cells(row: str) -> str:
    return re.sub(r"\*\*|\$(?=[\d.]++\$)|(?<=\d)\$", "", row).replace("|", "\t").strip(" ")


def _assignment(name: str, below: str) -> str:
    """MATLAB shows a matrix under its name, with a common factor, and in parts as wide as the window."""
    lines, exponent, used = below.split("\n"), "", 0
    parts: list[list[str]] = [[]]
    for number, line in enumerate(map(str.strip, lines), start=1):
        if scale := _SCALE.fullmatch(line):
            exponent = f"e{scale[1]}"
        elif _COLUMNS.fullmatch(line):
            parts.append([])
        elif not all(map(is_numeral, line.split())):
            break
        elif line:
            parts[-1].append(" ".join(figure + exponent for figure in line.split()))
            used = number
    if not used:
        return f"{name} =\n{below}"
    matrix = "; ".join(" ".join(row).strip() for row in zip_longest(*parts, fillvalue=""))
    value = f"[{matrix}]" if " " in matrix else matrix
    return f"{name} = {value}" + "\n" * (used + 1) + "\n".join(lines[used:])


def _with_cells_in_rows(text: str, labels: Labels) -> str:
    """Web pages and some PDF viewers copy each cell to a line of its own. A label then starts a row."""
    if text.count("\n") > MAX_ROWS:
        return text
    lines = [line.strip() for line in text.splitlines()]
    named = [number for number, line in enumerate(lines) if labels.is_name(line)]
    if len(named) < max(2, len(labels.units) // 2):
        return text
    row = next((n for n in range(named[0]) if labels.header_kind(lines[n]) in ("name", "value")), named[0])
    for number in range(row + 1, len(lines)):
        if lines[number] and number >= named[0] and not is_numeral(lines[number]):
            row = number
        elif lines[number]:
            if lines[number].casefold() != "fuel":  # those columns are known by what they hold
                lines[row] += f"  {lines[number]}"
            lines[number] = ""
    return "\n".join(lines)


def _with_named_places(text: str, labels: Labels) -> str:
    """Some papers call the second unit of area 1 just 1,2, which would read as a figure."""
    place = re.compile(r"(?<!\S)(?<![PΡTΤ] )\d{1,2},\d{1,3}(?!\S)")
    if "." in text and labels.places <= set(place.findall(text)):
        return place.sub(lambda found: f"P{found[0]}" if found[0] in labels.places else found[0], text)
    return text
