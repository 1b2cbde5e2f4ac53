"""Rows and curves of a program, evaluated for a whole population.

`Program.values` is general. These classes prepare the same sums as matrix products, several times faster.
A point is a column of `x`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from maedopt.arrays import Floats, Ints
from maedopt.case.curves import Segment
from maedopt.program.rows import OBJECTIVE, Entries, Program

MAX_DENSE_ENTRIES = 20_000
ABSOLUTE_TOLERANCE = 1e-9  # far under the checker's, so that no search profits from it
RELATIVE_TOLERANCE = 1e-13


def matrix(rows: Ints, columns: Ints, values: Any, shape: tuple[int, int]) -> Any:
    """A matrix from its entries, which add up where they repeat. It is dense only while it is small."""
    if shape[0] * shape[1] <= MAX_DENSE_ENTRIES:
        dense = np.zeros(shape)
        np.add.at(dense, (rows, columns), values)
        return dense
    from scipy.sparse import csr_array

    return csr_array((np.broadcast_to(values, len(rows)), (rows, columns)), shape=shape)


def summing(rows: Ints, weights: Any, height: int) -> Any:
    """The matrix that adds each item, times its weight, to its row."""
    return matrix(rows, np.arange(len(rows)), weights, (height, len(rows)))


class _Ripple:
    """The `ops` of Segment.at, which takes only the size of the sine."""

    @staticmethod
    def sin(angle: Floats) -> Floats:
        # numpy has vector code for the tangent in double precision, but not for the sine.
        tangent = np.tan(angle)
        return tangent / np.sqrt(1 + tangent * tangent)


class Curves:
    """Several cost curves, each evaluated at its own row of outputs. Inside a zone the cost is infinite."""

    def __init__(self, curves: Sequence[Sequence[Segment]]) -> None:
        counts = np.array([len(curve) for curve in curves])
        self._owner, self._starts = np.repeat(np.arange(len(curves)), counts), np.cumsum(counts) - counts
        fields = np.array([segment[:-1] for curve in curves for segment in curve], dtype=float)
        low, high = fields[:, 0], fields[:, 1]
        # The end segments run on, so that a rounding error beyond a limit does not cost infinitely much.
        low[low == np.minimum.reduceat(low, self._starts)[self._owner]] = -np.inf
        high[high == np.maximum.reduceat(high, self._starts)[self._owner]] = np.inf
        self._segments = Segment(*fields.T.copy()[:, :, None])
        self._one_each = len(self._owner) == len(curves)

    def at(self, power: Floats) -> Floats:
        if self._one_each:
            return self._segments.at(power, _Ripple)
        return np.minimum.reduceat(self._by_segment(power[self._owner]), self._starts)

    def slopes(self, power: Floats) -> Floats:
        segments, power = self._segments, power[self._owner]
        cost = self._by_segment(power)
        angle = segments.valve_freq * (power - segments.valve_origin)
        ripple = segments.valve_amp * segments.valve_freq * np.cos(angle) * np.sign(np.sin(angle))
        in_use = cost == np.minimum.reduceat(cost, self._starts)[self._owner]
        slope = np.where(in_use, segments.linear + 2 * segments.quad * power + ripple, -np.inf)
        return np.maximum.reduceat(slope, self._starts)

    def _by_segment(self, power: Floats) -> Floats:
        segments = self._segments
        on_segment = (segments.low <= power) & (power <= segments.high)
        return np.where(on_segment, segments.at(power, _Ripple), np.inf)


class Rows:
    """Some rows of a program, numbered in the order given."""

    def __init__(self, program: Program, rows: Sequence[int]) -> None:
        part = program.with_rows(rows)
        self.height = height = len(rows)
        self.lower, self.upper = part.row_lower[:, None], part.row_upper[:, None]
        limits = np.nan_to_num(np.hstack([self.lower, self.upper]), posinf=0.0, neginf=0.0)
        self._tolerance = ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * abs(limits).max(axis=1, keepdims=True)
        self._offset = program.offset if rows[0] == OBJECTIVE else 0.0
        self._linear, self._products, self._terms = part.linear, part.products, part.terms
        self._uses = uses = part.uses
        self._width = program.width
        self._linear_sum = matrix(*part.linear, (height, program.width))
        self._product_sum = summing(part.products.row, part.products.value, height)
        self._term_sum = summing(part.terms.row, 1.0, height)
        self._use_sum = summing(uses.row, uses.value, height)
        self._curves = Curves([program.curves[c] for c in uses.column.tolist()]) if len(uses.row) else None

    def values(self, x: Floats) -> Floats:
        values = self._linear_sum @ x[: self._width]
        if len(self._products.row):
            values += self._product_sum @ (x[self._products.first] * x[self._products.second])
        if len(self._terms.row):
            values += self._term_sum @ self._terms.at(x[self._terms.column].T).T
        if self._curves is not None:
            values += self._use_sum @ self._curves.at(x[self._uses.column])
        if self._offset:
            values[0] += self._offset
        return values

    def excess(self, x: Floats) -> Floats:
        """How far each row lies above (+) or below (−) its limits; exactly 0 within the tolerance."""
        values = self.values(x)
        excess = values - np.minimum(np.maximum(values, self.lower), self.upper)
        excess[abs(excess) <= self._tolerance] = 0.0
        return excess

    def jacobian(self, x: Floats) -> Entries:
        """First derivatives, with a column of `value` per point. Repeated entries add up."""
        linear, products, terms, uses = self._linear, self._products, self._terms, self._uses
        parts = [
            (linear.row, linear.column, np.repeat(linear.value[:, None], x.shape[1], axis=1)),
            (products.row, products.first, products.value[:, None] * x[products.second]),
            (products.row, products.second, products.value[:, None] * x[products.first]),
        ]
        if len(terms.row):
            parts.append((terms.row, terms.column, terms.at(x[terms.column].T, 1).T))
        if self._curves is not None:
            parts.append((uses.row, uses.column, uses.value[:, None] * self._curves.slopes(x[uses.column])))
        return Entries(*(np.concatenate(field) for field in zip(*parts, strict=True)))
