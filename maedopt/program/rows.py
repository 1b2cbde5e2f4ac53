"""A model as arrays. Every solver works on this form, so what holds in the model holds in all of them.

Row 0 is the objective; the others are constraints, row_lower ≤ row ≤ row_upper. A row is a sum of

    linear    value · x[column]
    products  value · x[first] · x[second]
    terms     value · function(scale · x[column] + shift)
    uses      value · curve(x[column])

A column with a curve must also lie on one of that curve's segments.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from maedopt.arrays import Floats, Ints, total
from maedopt.case.curves import Segment
from maedopt.program.functions import Kind, derivative

OBJECTIVE = 0


class Entries(NamedTuple):
    row: Ints
    column: Ints
    value: Floats


class Products(NamedTuple):
    row: Ints
    first: Ints
    second: Ints
    value: Floats


class Terms(NamedTuple):
    row: Ints
    column: Ints
    kind: Ints
    value: Floats
    scale: Floats
    shift: Floats
    exponent: Floats

    def at(self, points: Floats, order: int = 0) -> Floats:
        """Each term, or a derivative of it, at its own point. The last axis runs over the terms."""
        argument = self.scale * points + self.shift
        result = np.empty(argument.shape)
        for kind in Kind:
            chosen = self.kind == kind
            if chosen.any():
                result[..., chosen] = derivative(kind, order, argument[..., chosen], self.exponent[chosen])
        return result * self.value * self.scale**order


Table = TypeVar("Table", Entries, Products, Terms)
_WHOLE_FIELDS = ("row", "column", "first", "second", "kind")


def table(kind: type[Table], records: list[tuple[Any, ...]]) -> Table:
    """A table from its records."""
    columns = np.array(records, dtype=float).reshape(-1, len(kind._fields)).T
    fields = zip(kind._fields, columns, strict=True)
    return kind(*(c.astype(np.intp if name in _WHOLE_FIELDS else float) for name, c in fields))


def take(source: Table, chosen: Any) -> Table:
    """The records that a mask or an array of positions picks."""
    return type(source)(*(column[chosen] for column in source))


def join(*tables: Table) -> Table:
    return type(tables[0])(*(np.concatenate(columns) for columns in zip(*tables, strict=True)))


def merged(entries: Entries) -> Entries:
    """The entries sorted by column and row, with repeats added up."""
    height = int(entries.row.max(initial=0)) + 1
    keys, position = np.unique(entries.column * height + entries.row, return_inverse=True)
    return Entries(keys % height, keys // height, total(position, entries.value, len(keys)))


@dataclass(frozen=True)
class Program:
    """Points are arrays over the columns; `values`, `violations` and `complete` also take one per row."""

    lower: Floats
    upper: Floats
    integer: Any  # a mask over the columns
    row_lower: Floats
    row_upper: Floats
    offset: float  # the objective's constant
    linear: Entries
    products: Products
    terms: Terms
    uses: Entries
    curves: dict[int, tuple[Segment, ...]] = field(default_factory=dict)
    # Columns that stand for a nested expression, innermost first, each with its row: expression − column = c.
    definitions: tuple[tuple[int, int], ...] = ()
    # Columns that are a step along a piece of curve, each with the column that it moves.
    steps: dict[int, int] = field(default_factory=dict)

    @property
    def width(self) -> int:
        return len(self.lower)

    @property
    def height(self) -> int:
        return len(self.row_lower)

    @property
    def nonlinear_rows(self) -> Any:
        """A mask of the rows that have more than linear entries."""
        mask = np.zeros(self.height, dtype=bool)
        mask[np.concatenate([self.products.row, self.terms.row, self.uses.row])] = True
        return mask

    @property
    def nonlinear_columns(self) -> Any:
        """A mask of the columns that are in a product or a term, or that have a curve."""
        mask = np.zeros(self.width, dtype=bool)
        products = self.products
        mask[np.concatenate([products.first, products.second, self.terms.column, self.curve_columns])] = True
        return mask

    def values(self, x: Floats) -> Floats:
        """Every row's value."""
        linear, products, terms, uses = self.linear, self.products, self.terms, self.uses
        values = total(linear.row, linear.value * x[..., linear.column], self.height)
        if len(products.row):
            each = products.value * x[..., products.first] * x[..., products.second]
            values += total(products.row, each, self.height)
        if len(terms.row):
            values += total(terms.row, terms.at(x[..., terms.column]), self.height)
        if len(uses.row):
            position = np.searchsorted(self.curve_columns, uses.column)
            values += total(uses.row, uses.value * self._on_curves(x)[0][..., position], self.height)
        values[..., OBJECTIVE] += self.offset
        return values

    def univariate_values(self, x: Floats) -> Entries:
        """What each term and each use of a curve adds to its row."""
        terms, uses = self.terms, self.uses
        costs = (
            self._on_curves(x)[0][np.searchsorted(self.curve_columns, uses.column)] if len(uses.row) else 0.0
        )
        return join(
            Entries(terms.row, terms.column, terms.at(x[terms.column])),
            uses._replace(value=uses.value * costs),
        )

    def magnitudes(self, x: Floats) -> Floats:
        """Each row's sum of the absolute values of its parts, to which its rounding is in proportion."""
        linear, products = self.linear, self.products
        row, _, value = join(
            linear._replace(value=linear.value * x[linear.column]),
            Entries(products.row, products.first, products.value * x[products.first] * x[products.second]),
            self.univariate_values(x),
        )
        return total(row, abs(value), self.height)

    def violations(self, values: Floats) -> Floats:
        """How far each row's value lies outside its limits."""
        return np.maximum(np.maximum(self.row_lower - values, values - self.row_upper), 0.0)

    def column_violations(self, x: Floats) -> Floats:
        """How far each column is from its bounds, its curve's segments and, if integer, a whole number."""
        distance = np.maximum(np.maximum(self.lower - x, x - self.upper), self.integer * abs(x - x.round()))
        if self.curves:
            columns = self.curve_columns
            distance[..., columns] = np.maximum(distance[..., columns], self._on_curves(x)[1])
        return distance

    def jacobian(self, x: Floats) -> Entries:
        """First derivatives without the curves. An entry may repeat; repeats add up."""
        products, terms = self.products, self.terms
        return join(
            self.linear,
            Entries(products.row, products.first, products.value * x[products.second]),
            Entries(products.row, products.second, products.value * x[products.first]),
            Entries(terms.row, terms.column, terms.at(x[terms.column], 1)),
        )

    def hessian(self, x: Floats, weights: Floats) -> Entries:
        """The lower triangle of the weighted rows' second derivatives, without the curves."""
        products, terms = self.products, self.terms
        doubled = np.where(products.first == products.second, 2.0, 1.0)
        return join(
            Entries(
                np.maximum(products.first, products.second),
                np.minimum(products.first, products.second),
                doubled * products.value * weights[products.row],
            ),
            Entries(terms.column, terms.column, terms.at(x[terms.column], 2) * weights[terms.row]),
        )

    def complete(self, x: Floats) -> Floats:
        """A copy of the point in which each defined column equals its expression."""
        x = x.copy()
        for column, definition in self._definition_programs:
            x[..., column] += definition.values(x)[..., 1] - definition.row_lower[1]
        return x

    def with_rows(self, rows: Any) -> Self:
        """The program of just these rows, in this order. The first takes the objective's place."""
        rows = np.asarray(rows, dtype=np.intp)
        number = np.full(self.height, -1)
        number[rows] = np.arange(len(rows))

        def kept(source: Table) -> Table:
            chosen = take(source, number[source.row] >= 0)
            return chosen._replace(row=number[chosen.row])

        return replace(
            self,
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
            offset=self.offset if rows[0] == OBJECTIVE else 0.0,
            linear=kept(self.linear),
            products=kept(self.products),
            terms=kept(self.terms),
            uses=kept(self.uses),
            definitions=tuple((c, int(number[row])) for c, row in self.definitions if number[row] >= 0),
        )

    def extended(self, lower: Floats, upper: Floats, targets: Floats, **tables: Any) -> Self:
        """A copy with further continuous columns, further rows that equal `targets`, and other tables."""
        return replace(
            self,
            lower=np.concatenate([self.lower, lower]),
            upper=np.concatenate([self.upper, upper]),
            integer=np.concatenate([self.integer, np.zeros(len(lower), dtype=bool)]),
            row_lower=np.concatenate([self.row_lower, targets]),
            row_upper=np.concatenate([self.row_upper, targets]),
            **tables,
        )

    def with_integers_held(self, x: Floats) -> Self:
        """The program with each integer column fixed at its value in x."""
        if not self.integer.any():
            return self
        lower, upper = (np.where(self.integer, x, bound) for bound in (self.lower, self.upper))
        return replace(self, lower=lower, upper=upper)

    def without_objective(self) -> Self:
        """The same constraints, with nothing to minimise."""
        return replace(self, offset=0.0, **self._tables_without([OBJECTIVE]))

    def with_rows_emptied(self, rows: Any) -> Self:
        """The program without these rows' contents and limits. All rows keep their numbers."""
        lower, upper = self.row_lower.copy(), self.row_upper.copy()
        lower[rows], upper[rows] = -np.inf, np.inf
        return replace(self, row_lower=lower, row_upper=upper, **self._tables_without(rows))

    def _tables_without(self, rows: Any) -> dict[str, Any]:
        is_kept = np.ones(self.height, dtype=bool)
        is_kept[rows] = False
        tables = {name: getattr(self, name) for name in ("linear", "products", "terms", "uses")}
        return {name: take(source, is_kept[source.row]) for name, source in tables.items()}

    @cached_property
    def _definition_programs(self) -> list[tuple[int, "Program"]]:
        constraints = self.without_objective() if self.definitions else self
        return [(column, constraints.with_rows([OBJECTIVE, row])) for column, row in self.definitions]

    @cached_property
    def curve_columns(self) -> Ints:
        return np.array(sorted(self.curves), dtype=np.intp)

    @cached_property
    def segment_table(self) -> tuple[Segment, Ints, Ints]:
        """All curves' segments as arrays, the curve that each belongs to, and where each curve starts."""
        curves = [self.curves[column] for column in sorted(self.curves)]
        fields = np.array([segment[:-1] for curve in curves for segment in curve], dtype=float)
        fields = fields.reshape(-1, len(Segment._fields) - 1).T.copy()
        counts = np.array([len(curve) for curve in curves], dtype=np.intp)
        return Segment(*fields), np.repeat(np.arange(len(curves)), counts), np.cumsum(counts) - counts

    def _on_curves(self, x: Floats) -> tuple[Floats, Floats]:
        """Each curve's value, by the cheapest of its nearest segments, and its distance to them."""
        segments, owner, starts = self.segment_table
        power = x[..., self.curve_columns[owner]]
        distance = np.maximum(np.maximum(segments.low - power, power - segments.high), 0.0)
        cost = segments.at(power, np)
        if len(owner) == len(starts):
            return cost, distance
        nearest = np.minimum.reduceat(distance, starts, axis=-1)
        cost[distance > nearest[..., owner]] = np.inf
        return np.minimum.reduceat(cost, starts, axis=-1), nearest
