"""The arithmetic with which case files rescale a matrix, such as `mpc.bus(:, [PD, QD]) / 1e3`.

It has numbers, names of numbers, parts of the case's matrices, + - * / ^ and a few functions of one argument.
"""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from maedopt.arrays import Floats

MAX_LENGTH = 300  # of a formula, which also limits how deeply it nests

_TOKEN = re.compile(
    r"(?:[0-9]++(?:\.(?![*/^])[0-9]*+)?|\.[0-9]++)(?:[eE][+-]?[0-9]++)?|[A-Za-z]\w*+(?:\.[A-Za-z]\w*+)*+|\.[*/^]|\S"
)
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf}
_FUNCTIONS: dict[str, Callable[[Floats], Floats]] = {
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
}
_FUNCTIONS |= {"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan}
_FUNCTIONS |= {"sind": lambda x: np.sin(np.radians(x)), "asind": lambda x: np.degrees(np.arcsin(x))}
_FUNCTIONS |= {"cosd": lambda x: np.cos(np.radians(x)), "acosd": lambda x: np.degrees(np.arccos(x))}
_FUNCTIONS |= {"tand": lambda x: np.tan(np.radians(x)), "atand": lambda x: np.degrees(np.arctan(x))}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}

Names = dict[str, Floats | None]  # each value has two dimensions; None for one that was set but not read


class Unread(Exception):
    """The text is more than such a formula, or has no real value."""


def value_of(text: str, names: Names) -> Floats:
    formula = _Formula(text, names)
    with np.errstate(all="ignore"):
        value = formula.sum()
    formula.expect("")
    return value


def number_of(text: str, names: Names) -> float | None:
    try:
        value = value_of(text, names)
    except Unread:
        return None
    return value.item() if value.size == 1 else None


def set_columns(target: str, text: str, names: Names) -> None:
    """Carry out `target = text` in place, where the target is whole columns of a matrix."""
    formula, value = _Formula(target, names), value_of(text, names)
    matrix = names.get(formula.take())
    if matrix is None:
        raise Unread
    rows, columns = formula.indices(matrix)
    formula.expect("")
    if rows != list(range(len(matrix))) or value.shape not in ((1, 1), (len(rows), len(columns))):
        raise Unread
    matrix[:, columns] = value


class _Formula:
    """A method for each level of MATLAB's precedence, from the loosest."""

    def __init__(self, text: str, names: Names) -> None:
        if len(text) > MAX_LENGTH or text.count("(") > 30:
            raise Unread
        self.tokens, self.names = ["", *reversed(_TOKEN.findall(text))], names

    def take(self) -> str:
        return self.tokens.pop() if self.tokens[-1] else ""

    def takes(self, *options: str) -> str:
        return self.take() if self.tokens[-1] in options else ""

    def expect(self, token: str) -> None:
        if self.take() != token:
            raise Unread

    def sum(self) -> Floats:
        return self._chain(("+", "-"), self._product, self._product)

    def _product(self) -> Floats:
        def factor() -> Floats:
            return self._signed(self._power)

        return self._chain(("*", "/", ".*", "./"), factor, factor)

    def _power(self) -> Floats:
        return self._chain(("^", ".^"), self._operand, lambda: self._signed(self._operand))

    def _signed(self, read: Callable[[], Floats]) -> Floats:
        return -read() if self.takes("+", "-") == "-" else read()

    def _chain(
        self, operators: tuple[str, ...], first: Callable[[], Floats], other: Callable[[], Floats]
    ) -> Floats:
        left = first()
        while operator := self.takes(*operators):
            right = other()
            lone = left.size == 1, right.size == 1
            # Between matrices, *, / and ^ are linear algebra.
            by_entry = {"*": any(lone), "/": lone[1], "^": all(lone)}.get(operator, True)
            if not by_entry or not (any(lone) or left.shape == right.shape):
                raise Unread
            left = _real(_OPERATORS[operator[-1]], left, right)
        return left

    def _operand(self) -> Floats:
        token = self.take()
        if token in self.names:
            if (value := self.names[token]) is None:
                raise Unread
            return value[np.ix_(*self.indices(value))] if self.tokens[-1] == "(" else value.copy()
        if token == "(" or (token in _FUNCTIONS and self.takes("(")):
            value = self.sum()
            self.expect(")")
            return value if token == "(" else _real(_FUNCTIONS[token], value)
        if token in _CONSTANTS or re.match(r"\.?[0-9]", token):
            return np.array([[_CONSTANTS.get(token) or float(token)]])
        raise Unread

    def indices(self, matrix: Floats) -> tuple[list[int], list[int]]:
        """`(rows, columns)`, counted from 0."""
        self.expect("(")
        rows = self._index(matrix.shape[0])
        self.expect(",")
        columns = self._index(matrix.shape[1])
        self.expect(")")
        return rows, columns

    def _index(self, count: int) -> list[int]:
        """One of `:`, `3`, `3:4`, `1:end` and `[PD, QD]`."""
        if self.takes(":"):
            return list(range(count))
        if not self.takes("["):
            first = self._position(count)
            return list(range(first, 1 + (self._position(count) if self.takes(":") else first)))
        positions = []
        while not self.takes("]"):
            positions.append(self._position(count))
            self.takes(",")
        return positions

    def _position(self, count: int) -> int:
        if self.takes("end"):
            return count - 1
        value = self._operand()
        if value.size != 1 or not (value.item().is_integer() and 1 <= value.item() <= count):
            raise Unread
        return int(value.item()) - 1


def _real(function: Any, *arguments: Floats) -> Floats:
    """Where numpy makes a new NaN, MATLAB may make a complex number."""
    value: Floats = function(*arguments)
    if (np.isnan(value) & (sum(map(np.isnan, arguments)) == 0)).any():
        raise Unread
    return value
