"""The convex hull of each disjunction, as linear rows.

Each choice k gets a share w_k and a copy x_k of the row's columns x and binaries z:

    Σ w_k = 1,    x = Σ x_k,    z = Σ w_k·z_k,    w_k·lower_k ≤ x_k ≤ w_k·upper_k,

and the row is written for each x_k, with w_k in place of 1. In it, each square y² of the quadratic part is a
column s, which lies under its chord and over its tangent at any t:

    2t·y − t²·w_k ≤ s ≤ (low + high)·y − low·high·w_k.

A feasible point meets all of this with w_k = 1 for its own choice, and zeros for the others.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from maedopt.arrays import Floats, Ints
from maedopt.exact.proof.hulls.disjunctions import Choice, Disjunction
from maedopt.program.rows import OBJECTIVE, Entries, Program, join, table, take
from maedopt.solvers.cutting import Cuts

_MISSED = 1e-7  # a side that is missed by less is met
_LEAST_STAKE = 0.01  # of the mean: what a square's whole range is taken to be worth


class Hulls:
    """`program` has the original's columns first, and only the equations. The inequalities come as cuts."""

    def __init__(self, original: Program, disjunctions: list[Disjunction]) -> None:
        self._original = original
        self._bounds: list[tuple[float, float]] = []
        self._equations: list[dict[int, float]] = []  # each is zero
        self._inequalities: list[dict[int, float]] = []  # each is at least zero
        self._axes: list[dict[int, float]] = []  # each square's y
        self._squares: list[tuple[int, int, float, float]] = []  # its s, its w, and the range of its y
        self._one = self._column(1.0, 1.0)
        for disjunction in disjunctions:
            self._add_hull(disjunction)
        replaced = [disjunction.form.row for disjunction in disjunctions]
        rest = self._with_linear_squares(original.with_rows(np.setdiff1d(range(original.height), replaced)))
        equations = _entries(self._equations)
        linear = join(rest.linear, equations._replace(row=equations.row + rest.height))
        lower, upper = np.array(self._bounds).T
        self.program = rest.extended(lower, upper, np.zeros(len(self._equations)), linear=linear)
        self._sides = Cuts(_entries(self._inequalities), len(self._inequalities))
        self._y = Cuts(_entries(self._axes), len(self._axes))
        self._s, self._w, self._low, self._high = map(np.array, zip(*self._squares, strict=True))

    def even_cuts(self, tangents: int) -> Cuts:
        """Every side, and so many tangents across each square's range."""
        every, shares = np.ones(len(self._s), dtype=bool), (np.arange(tangents) + 0.5) / tangents
        spread = (self._low + share * (self._high - self._low) for share in shares)
        return self._sides.joined(*(self._tangents(every, at) for at in spread))

    def cuts_at(self, x: Floats, prices: Floats, allowed: float) -> Cuts:
        """What x misses, but for tangents that are worth `allowed` at most, at the columns' prices."""
        y, share = self._y.values(x), x[self._w]
        at = np.clip(y / np.maximum(share, 1e-12), self._low, self._high)
        missed = 2 * at * y - at**2 * share - x[self._s]
        # A square may have no price only because the tangent that would give it one is missing.
        prices, spans = abs(prices[self._s]), np.maximum((self._high - self._low) ** 2, _MISSED)
        prices = np.maximum(prices, _LEAST_STAKE * np.mean(prices * spans) / spans)
        worth = np.where(missed > _MISSED, missed * prices, 0.0)
        chosen = (worth > allowed / len(worth)) & (worth.sum() > allowed)
        return self._tangents(chosen, at).joined(self._sides.take(self._sides.values(x) < -_MISSED))

    def _tangents(self, chosen: Any, at: Floats) -> Cuts:
        squares, (square, column, value) = np.arange(len(at)), self._y.entries
        entries = join(
            Entries(squares, self._s, np.ones(len(at))),
            Entries(squares, self._w, at**2),
            Entries(square, column, -2 * at[square] * value),
        )
        return Cuts(entries, len(at)).take(chosen)

    def _column(self, lower: float, upper: float) -> int:
        self._bounds.append((lower, upper))
        return self._original.width + len(self._bounds) - 1

    def _hold(self, row: dict[int, float], share: int, lower: float, upper: float) -> None:
        """lower·share ≤ row ≤ upper·share."""
        if np.isfinite(lower):
            self._inequalities.append(row | {share: -lower})
        if np.isfinite(upper):
            self._inequalities.append({column: -value for column, value in row.items()} | {share: upper})

    def _add_hull(self, disjunction: Disjunction) -> None:
        _, columns, _, binaries, choices = disjunction
        if len(choices) == 1:
            self._add_choice(disjunction, choices[0], columns, self._one)
            return
        shares = [self._column(0.0, 1.0) for _ in choices]
        sums = [{column: -1.0} for column in columns]
        for choice, share in zip(choices, shares, strict=True):
            copies = []
            for low, high, sum_ in zip(choice.lower, choice.upper, sums, strict=True):
                copies.append(copy := self._column(min(low, 0.0), max(high, 0.0)))
                self._hold({copy: 1.0}, share, low, high)
                sum_[copy] = 1.0
            self._add_choice(disjunction, choice, np.array(copies), share)
        sums.append({self._one: -1.0} | dict.fromkeys(shares, 1.0))
        for binary, values in zip(binaries, np.transpose([each.values for each in choices]), strict=True):
            sums.append({binary: -1.0} | dict(zip(shares, values, strict=True)))
        self._equations += sums

    def _add_choice(self, disjunction: Disjunction, choice: Choice, copies: Ints, share: int) -> None:
        form, original = disjunction.form, self._original
        row = dict(zip(copies, disjunction.coefficients, strict=True))
        places = np.searchsorted(disjunction.columns, form.columns)
        box = np.array([choice.lower[places], choice.upper[places]])
        for weight, axis in zip(form.weights, form.axes, strict=True):
            row[self._add_square(copies[places], axis, box, share)] = weight
        error = form.error(abs(box).max(axis=0))
        lower, upper = original.row_lower[form.row] - error, original.row_upper[form.row] + error
        level = upper if np.isinf(lower) else lower
        spare = self._column(lower - level, upper - level)  # which makes the row an equation
        self._equations.append(row | {share: -level, spare: -1.0})

    def _add_square(self, columns: Any, axis: Floats, box: Floats, share: int) -> int:
        low, high = np.sort(axis * box, axis=0).sum(axis=1)
        square = self._column(0.0, max(low**2, high**2))
        chord = dict(zip(columns, (low + high) * axis, strict=True))
        self._hold(chord | {square: -1.0}, share, low * high, np.inf)
        self._axes.append(dict(zip(columns, axis, strict=True)))
        self._squares.append((square, share, low, high))
        return square

    def _with_linear_squares(self, program: Program) -> Program:
        """The objective's upward squares get tangents too, which costs less than a mesh that is refined."""
        row, first, second, value = products = program.products
        box = np.array([program.lower, program.upper])
        chosen = (row == OBJECTIVE) & (first == second) & (value > 0) & np.isfinite(box[:, first]).all(axis=0)
        squares = [self._add_square([c], np.ones(1), box[:, [c]], self._one) for c in first[chosen]]
        linear = join(program.linear, Entries(row[chosen], np.array(squares, dtype=np.intp), value[chosen]))
        return replace(program, linear=linear, products=take(products, ~chosen & (value != 0)))


def _entries(rows: list[dict[int, float]]) -> Entries:
    return table(Entries, [(r, column, v) for r, row in enumerate(rows) for column, v in row.items() if v])
