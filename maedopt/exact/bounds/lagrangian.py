"""The Lagrangian bound that any set of prices proves, and the reduced costs that go with it.

To minimise Σ_j f_j(x_j) subject to rows Σ_j g_ij(x_j) with limits, take any duals y, and let b_i be the
row's lower limit where y_i > 0, else its upper one. Then

    φ_j(x) = f_j(x) − Σ_i y_i·g_ij(x),    L = y·b + Σ_j min φ_j,    r_j(x) = φ_j(x) − min φ_j ≥ 0,

and every feasible x costs at least L + Σ_j r_j(x_j). So L is a bound, and in a point that costs at most U
the reduced costs r_j add up to at most U − L.

A quadratic form is replaced by its tangent at a reference point plus a remainder, which becomes a further
column with bounds of its own. That is valid whatever the signs of the form and of its price.

Lagrangian relaxation: Geoffrion (1974), doi:10.1007/BFb0120690.
Range reduction: Ryoo and Sahinidis (1996), doi:10.1007/BF00138689.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from maedopt.arrays import Floats, total
from maedopt.exact.bounds.estimators import estimators, lower_bounds, tails
from maedopt.exact.bounds.intervals import Intervals
from maedopt.program.quadratics import QuadraticForm, squares_as_terms
from maedopt.program.rows import OBJECTIVE, Entries, Products, Program, join, take
from maedopt.solvers.certificate import is_rounding

_MINIMUM_TOLERANCE = 1e-11
_MAX_BISECTIONS = 30
_ROUNDING = 1e-15  # of a sum, relative to its terms


class Lagrangian:
    def __init__(
        self,
        program: Program,
        squares: Products,
        forms: list[QuadraticForm],
        domain: Intervals,
        duals: Floats,
        reference: Floats,
    ) -> None:
        """`domain` must hold intervals for every nonlinear column; `squares` and `forms` are its products."""
        limit = np.where(duals > 0, program.row_lower, program.row_upper)
        self.weights = np.where(np.isfinite(limit), -duals, 0.0)
        self.weights[OBJECTIVE] = 1.0
        self.linearised = _linearised(domain.tightened(program), squares, forms, reference)
        self.priced = priced_functions(self.linearised, self.weights)

        model, linear = self.linearised, self.linearised.linear
        priced = self.weights[linear.row] * linear.value
        self.slope = total(linear.column, priced, model.width)
        own = total(linear.column, priced * (linear.row == OBJECTIVE), model.width)
        sizes = total(linear.column, abs(priced), model.width)
        self.negligible = is_rounding(self.slope, own, sizes, float(abs(self.weights).max()))
        self.minima = self._minima(domain, np.append(reference, np.zeros(len(forms))))
        active = np.flatnonzero(self.weights[1:]) + 1
        limit = np.where(self.weights < 0, model.row_lower, model.row_upper)
        paid = self.weights[active] * limit[active]
        # Where rows leave no interior, a solver may give them vast duals that cancel.
        rounding = _ROUNDING * (abs(paid).sum() + sizes[: program.width] @ abs(reference))
        self.bound = float(model.offset - paid.sum() + self.minima.sum() - rounding)

    def reduced_costs(self, intervals: Intervals) -> tuple[Floats, Floats]:
        """A lower bound on the reduced cost in each interval, and about where it is reached."""
        least, place, _ = lower_bounds(self.priced, intervals, self.slope)
        return np.maximum(least - self.minima[intervals.column], 0.0), place

    def polylines(self, intervals: Intervals) -> Floats:
        """Values at each interval's low end, middle and high end. The two straight lines between them lie
        under the reduced cost."""
        estimate, column = estimators(self.priced, intervals), intervals.column
        middle = (estimate.left + estimate.right) / 2 + estimate.middle(1)
        cost = total(estimate.interval, np.array([estimate.left, middle, estimate.right]), intervals.size)
        x = np.array([intervals.low, (intervals.low + intervals.high) / 2, intervals.high])
        return cost + (self.slope[column] * x - self.minima[column])

    def _minima(self, domain: Intervals, reference: Floats) -> Floats:
        model = self.linearised
        best = np.where(self.slope > 0, model.lower, model.upper)
        best = np.where(np.isinf(best) & self.negligible | (self.slope == 0), reference, best)
        minima = self.slope * best
        curved = self.priced.nonlinear_columns

        columns = np.flatnonzero(curved)
        open_ = domain.take(curved[domain.column]).cut_columns(columns, reference[columns])
        minima[curved] = np.inf
        sampled = minima.copy()
        for remaining in range(_MAX_BISECTIONS, -1, -1):
            least, place, ends = lower_bounds(self.priced, open_, self.slope)
            np.minimum.at(sampled, open_.column, ends)
            lowest = sampled[open_.column]
            converged = (least >= lowest - _MINIMUM_TOLERANCE * (1 + abs(lowest))) | (remaining == 0)
            np.minimum.at(minima, open_.column[converged], least[converged])
            if converged.all():
                break
            open_ = open_.take(~converged)
            open_ = open_.cut(np.arange(open_.size), place[~converged])
        minima[self._falling_columns(domain)] = -np.inf
        return minima

    def _falling_columns(self, domain: Intervals) -> Any:
        """The unbounded columns whose function may keep falling beyond their intervals."""
        beyond, width = tails(self.priced, domain), self.linearised.width
        falling = np.zeros(width, dtype=bool)
        falling[beyond.column[beyond.bend <= 0]] = True
        for direction in (-1.0, 1.0):
            side = beyond.direction == direction
            slope = total(beyond.column[side], beyond.slope[side], width) + direction * self.slope
            falling[beyond.column[side]] |= slope[beyond.column[side]] < 0
        return falling


def _linearised(
    program: Program, squares: Products, forms: list[QuadraticForm], reference: Floats
) -> Program:
    """The program with each form as its tangent at `reference`, plus a new column for the remainder."""
    linear, shift = [program.linear], np.zeros(program.height)
    ranges = np.zeros((len(forms), 2))
    for number, form in enumerate(forms):
        at = reference[form.columns]
        gradient = 2 * form.matrix @ at
        columns = np.append(form.columns, program.width + number)
        linear.append(Entries(np.full(len(columns), form.row), columns, np.append(gradient, 1.0)))
        shift[form.row] -= gradient @ at / 2
        reach = np.maximum(program.upper[form.columns] - at, at - program.lower[form.columns])
        ranges[number] = form.remainder_range(reach)
    shifted = replace(
        program,
        row_lower=program.row_lower - shift,
        row_upper=program.row_upper - shift,
        offset=program.offset + shift[OBJECTIVE],
    )
    return shifted.extended(
        ranges[:, 0],
        ranges[:, 1],
        np.zeros(0),
        linear=join(*linear),
        products=take(squares, slice(0)),
        terms=join(program.terms, squares_as_terms(squares)),
    )


def priced_functions(program: Program, weights: Floats) -> Program:
    """The program with each function scaled by its row's weight, and without those of weight zero."""
    terms = take(program.terms, weights[program.terms.row] != 0)
    uses = take(program.uses, weights[program.uses.row] != 0)
    return replace(
        program,
        terms=terms._replace(value=terms.value * weights[terms.row]),
        uses=uses._replace(value=uses.value * weights[uses.row]),
    )
