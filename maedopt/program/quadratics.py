"""The quadratic forms in a program, and their rewriting as sums of squares.

    x'Qx = Σ_k w_k·(a_k·x)² + x'Rx,    |x'Rx| ≤ s'|R|s  wherever |x| ≤ s,

with the eigenvalues w_k and eigenvectors a_k of Q. The residual R is what the decomposition has missed.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from maedopt.arrays import Floats, Ints, groups, members, total
from maedopt.program.functions import Kind
from maedopt.program.rows import OBJECTIVE, Entries, Products, Program, Terms, join, take

# A column's share of the concave squares grows as its range shrinks, and would drown the others in rounding.
_NARROWEST = 1e-2


class QuadraticForm(NamedTuple):
    """The part x'Qx of a row over columns that products tie together, as Σ weights[k]·(axes[k]·x)²."""

    row: int
    columns: Ints
    matrix: Floats
    weights: Floats
    axes: Floats

    def remainder_range(self, reach: Floats) -> tuple[float, float]:
        """Bounds on d'Qd over |d| ≤ reach: how far the form can lie from one of its tangents."""
        if not np.isfinite(reach).all():
            return -np.inf if (self.weights < 0).any() else 0.0, np.inf if (self.weights > 0).any() else 0.0
        squares = self.weights * (abs(self.axes) @ reach) ** 2
        largest = float(reach @ abs(self.matrix) @ reach)
        error = self.error(reach)
        low, high = squares[squares < 0].sum() - error, squares[squares > 0].sum() + error
        return max(low, -largest), min(high, largest)

    def error(self, sizes: Floats) -> float:
        """How far the sum of squares may lie from x'Qx where |x| ≤ sizes. Unbounded columns are left out."""
        residual = self.matrix - self.axes.T @ (self.weights[:, None] * self.axes)
        sizes = np.where(np.isfinite(sizes), sizes, 0.0)
        return float(sizes @ abs(residual) @ sizes)


def split_products(
    products: Products, width: int, whole_rows: Any = ()
) -> tuple[Products, list[QuadraticForm]]:
    """The squares that stand alone in their row, and the forms that the other products make.

    All the products of a row in `whole_rows` make one form.
    """
    whole = np.isin(products.row, whole_rows)
    if whole.any():
        squares, forms = split_products(take(products, ~whole), width)
        rest = take(products, whole)
        return squares, forms + [_form(take(rest, chosen)) for chosen in members(rest.row)]
    if (products.first == products.second).all():
        return products, []
    ends = np.concatenate([products.row * width + products.first, products.row * width + products.second])
    keys, position = np.unique(ends, return_inverse=True)
    first, second = position.reshape(2, -1)
    label = groups(first, second, len(keys))[first]
    tied = np.isin(label, label[first != second])
    rest = take(products, tied)
    return take(products, ~tied), [_form(take(rest, chosen)) for chosen in members(label[tied])]


def _form(products: Products) -> QuadraticForm:
    columns, position = np.unique(np.concatenate([products.first, products.second]), return_inverse=True)
    matrix = np.zeros((len(columns), len(columns)))
    np.add.at(matrix, tuple(position.reshape(2, -1)), products.value / 2)
    return _diagonalised(int(products.row[0]), columns, matrix + matrix.T, np.ones(len(columns)))


def _diagonalised(row: int, columns: Ints, matrix: Floats, scale: Floats, size: float = 0.0) -> QuadraticForm:
    """The axes are orthogonal in x / scale."""
    weights, vectors = np.linalg.eigh(matrix * np.outer(scale, scale))
    kept = abs(weights) > 1e-13 * max(abs(weights).max(), size)  # the others are zeros of a singular matrix
    return QuadraticForm(row, columns, matrix, weights[kept], vectors.T[kept] / scale)


def oriented(
    program: Program, squares: Products, forms: list[QuadraticForm], duals: Floats
) -> tuple[Products, list[QuadraticForm]]:
    """Make each form convex in the direction in which its row is priced, by moving out lone squares.

    Those squares are concave. They are put where the units' own costs outweigh them, as far as that goes,
    and the rest is spread so that each column's chord errs equally.
    """
    own = take(squares, (squares.row == OBJECTIVE) & (squares.value > 0))
    curvature = total(own.first, own.value, program.width)
    in_cost = curvature + _curves_curvature(program) if forms else curvature
    ranges = program.upper - program.lower
    moved, convex = [squares], []
    for form in forms:
        weight = 1.0 if form.row == OBJECTIVE else -float(duals[form.row])
        is_definite = (form.weights > 0).all() or (form.weights < 0).all()
        if (weight * form.weights >= 0).all() and (weight or is_definite):
            convex.append(form)
            continue
        scale = np.where(np.isfinite(ranges[form.columns]), np.maximum(ranges[form.columns], 1e-6), 1.0)
        scale = np.maximum(scale / scale.max(), _NARROWEST)
        shift = np.zeros(len(scale))
        if weight:
            spare = (in_cost if form.row == OBJECTIVE else curvature)[form.columns]
            shift = -_convexifying_diagonal(weight * form.matrix, spare, scale) / weight
            moved.append(Products(np.full(len(shift), form.row), form.columns, form.columns, shift))
        size = float(abs(shift * scale**2).max())
        convex.append(_diagonalised(form.row, form.columns, form.matrix - np.diag(shift), scale, size))
    return join(*moved), convex


def _curves_curvature(program: Program) -> Floats:
    """The least factor of x² in each column's cost curve. A form in the cost lacks just that square."""
    segments, owner, _ = program.segment_table
    least = np.full(program.width, np.inf)
    np.minimum.at(least, program.curve_columns[owner], segments.quad)
    uses = take(program.uses, program.uses.row == OBJECTIVE)
    return np.maximum(total(uses.column, uses.value * least[uses.column], program.width), 0.0)


def _convexifying_diagonal(matrix: Floats, curvature: Floats, scale: Floats) -> Floats:
    """A diagonal whose addition makes the matrix positive semidefinite."""
    curvature = np.minimum(curvature, 30 * abs(matrix).max())
    for share in (0.1, 0.3, 0.95):
        lowest = np.linalg.eigvalsh((matrix + np.diag(share * curvature)) * np.outer(scale, scale))[0]
        if lowest >= 0:
            break
    return share * curvature - min(lowest, 0.0) / scale**2


def squares_as_terms(squares: Products) -> Terms:
    ones = np.ones(len(squares.row))
    kind = np.full(len(ones), int(Kind.POWER))
    return Terms(squares.row, squares.first, kind, squares.value, ones, 0 * ones, 2 * ones)


def separable(program: Program, squares: Products, forms: list[QuadraticForm]) -> Program:
    """The same program with only functions of one variable: each axis of a form gets a column and a row.

    Each row is relaxed by what the decomposition of its forms has missed.
    """
    linear, terms = [program.linear], [program.terms, squares_as_terms(squares)]
    lower, upper = [np.zeros(0)], [np.zeros(0)]
    added, errors = 0, np.zeros(program.height)
    sizes = np.maximum(abs(program.lower), abs(program.upper))
    for form in forms:
        count, size = form.axes.shape
        columns, rows = program.width + added + np.arange(count), program.height + added + np.arange(count)
        linear.append(Entries(np.repeat(rows, size), np.tile(form.columns, count), form.axes.ravel()))
        linear.append(Entries(rows, columns, -np.ones(count)))
        terms.append(squares_as_terms(Products(np.full(count, form.row), columns, columns, form.weights)))
        with np.errstate(invalid="ignore"):  # zero times an infinite bound
            ends = np.array([form.axes * bound[form.columns] for bound in (program.lower, program.upper)])
        ends[np.isnan(ends)] = 0.0
        lower.append(ends.min(axis=0).sum(axis=1))
        upper.append(ends.max(axis=0).sum(axis=1))
        errors[form.row] += form.error(sizes[form.columns])
        added += count
    relaxed = replace(
        program,
        row_lower=program.row_lower - errors,
        row_upper=program.row_upper + errors,
        offset=program.offset - errors[OBJECTIVE],
    )
    return relaxed.extended(
        np.concatenate(lower),
        np.concatenate(upper),
        np.zeros(added),
        linear=join(*linear),
        terms=join(*terms),
        products=take(squares, slice(0)),
    )


def lift(x: Floats, forms: list[QuadraticForm]) -> Floats:
    """A point of a program as a point of its `separable` form."""
    return np.concatenate([x, *(form.axes @ x[form.columns] for form in forms)])


def convexified(hessian: Entries, width: int) -> Entries:
    """The lower triangle of the nearest positive semidefinite matrix."""
    doubled = np.where(hessian.row == hessian.column, 1.0, 2.0)
    products = Products(0 * hessian.row, hessian.column, hessian.row, doubled * hessian.value)
    squares, forms = split_products(take(products, products.value != 0), width)
    diagonal = total(squares.first, squares.value, width)
    columns = np.flatnonzero(diagonal > 0)
    parts = [Entries(columns, columns, diagonal[columns])]
    for form in forms:
        matrix = form.axes.T @ (np.maximum(form.weights, 0.0)[:, None] * form.axes)
        row, column = np.tril_indices(len(matrix))
        parts.append(Entries(form.columns[row], form.columns[column], matrix[row, column]))
    return join(*parts)
