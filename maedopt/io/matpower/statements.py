"""What the statements of a case file assign.

Literal fields are read, and so are the formulas that rescale whole columns. Any other statement that could
change the data is refused, since skipping it would give a different system from the one that MATPOWER sees.
The rest are skipped and listed.
"""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from maedopt.io.matpower.columns import INDEX_FUNCTIONS, MATRICES, Script, unsupported
from maedopt.io.matpower.formulas import Names, Unread, number_of, set_columns
from maedopt.io.matpower.syntax import computed, first_texts, line_breaks, read_matrix, refuse, statements_of

_ASSIGNMENT = re.compile(r"([A-Za-z]\w*+(?:\s*+\.\s*+\w++)*+)\s*+=(?!=)\s*+")
_INDEX_CALL = re.compile(r"\[([\w\s,~]*+)\]\s*+=\s*+(\w++)\s*+(?:\(\s*+\))?")
_BLOCK = re.compile(r"(?:if|for|parfor|while|switch|try)\b")
_BLOCK_END = re.compile(r"end(?:if|for|parfor|while|switch|_try_catch)?")
_OPAQUE = re.compile(r"(?:do|eval|evalc|evalin|assignin|load|run|source)\b")
_QUOTED = r'"([0-9]{1,9})"'


def read_script(text: str) -> Script:
    statements, texts = statements_of(text)
    reader, in_function = _Reader(texts), False
    for line, statement in statements:
        if re.match(r"function\b", statement):
            if in_function or reader.script.matrices:
                break  # a local function, which only runs when called
            in_function = True
            reader.read_header(statement)
        elif statement == "return":
            break
        elif re.match(r"if\b", statement) and number_of(statement[2:], reader.names) == 0:
            _skip_block(statements, line)  # an option that the file leaves switched off
        elif statement not in ("end", "endfunction"):
            reader.read(statement, line)
    return reader.script


def _skip_block(statements: Iterator[tuple[int, str]], line: int) -> None:
    depth = 1
    for _, statement in statements:
        if depth == 1 and statement.startswith("else"):
            break
        depth += bool(_BLOCK.match(statement)) - bool(_BLOCK_END.fullmatch(statement))
        if depth == 0:
            return
    refuse(line, computed("this statement"))


class _Reader:
    def __init__(self, texts: list[str]) -> None:
        self.script, self.texts = Script(), texts
        self.prefix = "mpc."  # of a field's name; nothing in MATPOWER's first format
        self.names: Names = {}

    def read_header(self, statement: str) -> None:
        outputs, _, name = statement.removeprefix("function").partition("=")
        names = re.findall(r"\w+", outputs[:1000])
        self.prefix = "mpc." if not name or not names else f"{names[0]}." if len(names) == 1 else ""
        self.script.name = name.partition("(")[0].strip()[:200]

    def read(self, statement: str, line: int) -> None:
        assignment = _ASSIGNMENT.match(statement)
        target = "".join(assignment[1].split()) if assignment else ""
        value = statement[assignment.end() :] if assignment else ""
        is_empty = bool(re.fullmatch(r"\[\s*+\]|\{\s*+\}", value))
        field = re.match(rf"{re.escape(self.prefix[:-1])}\s*+\.\s*+(\w++)[^=]*+=", statement)
        if self.prefix and field and not is_empty and (cause := unsupported(field[1], self.prefix)):
            refuse(line, cause)
        name = target.removeprefix(self.prefix) if target.startswith(self.prefix) else ""
        if assignment and name in MATRICES:
            line += line_breaks(statement, 0, assignment.end())
            self.script.matrices[name] = read_matrix(name, value, line, partial(number_of, names=self.names))
            self.names[target] = self.script.matrices[name].values
        elif name == "gen_name" and value.startswith("{"):
            self.script.unit_names = first_texts(value, self.texts)
        elif name == "version":
            self.script.version = self._text(value)
        elif name and name != "if" and self.prefix:
            self.script.other_fields += [name[:40]] * (not is_empty)
        elif not (name == "if" and is_empty):
            self._read_code(statement, line, target, value)

    def _text(self, value: str) -> str:
        quoted = re.fullmatch(_QUOTED, value)
        return self.texts[int(quoted[1])] if quoted and int(quoted[1]) < len(self.texts) else value

    def _read_code(self, statement: str, line: int, target: str, value: str) -> None:
        left, _, right = statement.partition("=")
        call = _INDEX_CALL.fullmatch(statement)
        if _BLOCK.match(statement) or _OPAQUE.match(statement):
            refuse(line, computed("this statement"))
        elif self._changes_data(left, right):
            try:
                if not self._enables_what_is_read(target, value):
                    set_columns(left, right, self.names)
            except Unread:
                refuse(line, computed("this statement"))
        elif call and call[2] in INDEX_FUNCTIONS:
            outputs = call[1].replace(",", " ").split()
            self._set(dict(zip(outputs, INDEX_FUNCTIONS[call[2]].values(), strict=False)))
        elif statement == "define_constants":
            for constants in INDEX_FUNCTIONS.values():
                self._set(constants)
        elif target and (number := number_of(value, self.names)) is not None:
            self._set({target: number})
        else:
            # A bare word may be a script, which could set any name.
            sets_any = re.fullmatch(r"\w++|(?:clear|global)\w*+\b.*", statement, re.DOTALL)
            is_change = bool(right or re.search(r"\+\+|--", left))
            changed = self.names if sets_any else re.findall(r"[A-Za-z][\w.]*+", left[:1000]) * is_change
            matrices = [self.prefix + name for name in MATRICES]
            self.names |= {name: None for name in changed if name not in matrices}
            self.script.skipped_lines.append(line)

    def _set(self, numbers: dict[str, float]) -> None:
        self.names |= {name: np.array([[number]], float) for name, number in numbers.items()}

    def _enables_what_is_read(self, target: str, value: str) -> bool:
        """MATPOWER uses DC lines and interfaces only after such a call."""
        call = re.fullmatch(rf"toggle_(?:dcline|iflims)\((\w++),({_QUOTED})\)", "".join(value.split()))
        return bool(
            call and f"{target}." == f"{call[1]}." == self.prefix and self._text(call[2]).lower() == "on"
        )

    def _changes_data(self, target: str, value: str) -> bool:
        if not value or re.fullmatch(r"\s*+struct\s*+(?:\(\s*+\))?", value):
            return False
        fields = "|".join(name.partition(".")[0] for name in MATRICES)
        # The struct as a whole, or one of the fields that are read.
        whole = rf"{re.escape(self.prefix[:-1])}\b(?!\s*+\.\s*+(?!(?:{fields})\b)\w)"
        data = whole if self.prefix else rf"(?:{fields})\b"
        return bool(re.search(rf"(?<![\w.]){data}", target) if target[:1] == "[" else re.match(data, target))
