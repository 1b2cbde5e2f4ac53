"""Count identical parts of a MILP instead of telling them apart.

Columns are sorted into classes, and rows too, so that the sum of a class of rows has one coefficient on all
the columns of a class. Those sums are then rows in the classes' totals, and every solution meets them. A
total of integers is an integer, so the folded problem is a relaxation that keeps the counts whole.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from maedopt.arrays import Floats, Ints, total
from maedopt.program.rows import Entries, join, merged, take
from maedopt.solvers.problem import Subproblem

_MAX_ROUNDS = 200  # each carries a difference one row further


class Folding:
    """`label` has each column's class, and `problem` a column for each class."""

    def __init__(self, whole: Subproblem, may_fold: bool = True) -> None:
        matrix = merged(whole.matrix)
        matrix = take(matrix, matrix.value != 0)
        columns = _classes(whole.cost, whole.lower, whole.upper, whole.integer)
        columns, rows = _refined(matrix, columns, _classes(whole.row_lower, whole.row_upper))
        summed = merged(matrix._replace(row=rows[matrix.row]))
        if not may_fold or not _is_even(summed, columns):
            columns, rows, summed = np.arange(len(columns)), np.arange(len(rows)), matrix
        self.label, self._sizes = columns, np.bincount(columns)
        first = np.unique(columns, return_index=True)[1]
        summed = take(summed, first[columns[summed.column]] == summed.column)
        self.problem = Subproblem(
            whole.cost[first],
            whole.lower[first] * self._sizes,
            whole.upper[first] * self._sizes,
            summed._replace(column=columns[summed.column]),
            np.bincount(rows, whole.row_lower).astype(float),
            np.bincount(rows, whole.row_upper).astype(float),
            integer=whole.integer[first],
            row_slack=np.bincount(rows, np.broadcast_to(whole.row_slack, len(rows))),
        )

    @property
    def is_folded(self) -> bool:
        return len(self._sizes) < len(self.label)

    def totals(self, columns: Ints, values: Floats) -> tuple[Ints, Floats]:
        """The classes of some columns, and the sum of the values in each."""
        classes, place = np.unique(self.label[columns], return_inverse=True)
        return classes, total(place, values, len(classes))

    def spread(self, totals: Floats) -> Floats:
        """Each total shared evenly. That meets all the rows, but need not be whole."""
        return (totals / self._sizes)[self.label]

    def with_totals(self, problem: Subproblem, columns: Ints, totals: Floats) -> Subproblem:
        """A problem in which these columns, numbered as in the whole one, add up to their classes' totals."""
        classes, row = np.unique(self.label[columns], return_inverse=True)
        sums = Entries(len(problem.row_lower) + row, columns, np.ones(len(columns)))
        return replace(
            problem,
            matrix=join(problem.matrix, sums),
            row_lower=np.append(problem.row_lower, totals[classes]),
            row_upper=np.append(problem.row_upper, totals[classes]),
            row_slack=0.0,
        )


def _classes(*fields: Any) -> Ints:
    """Labels from 0, equal where all the fields are, in the order in which the classes first appear."""
    order = np.lexsort(fields)
    differs = np.any([field[order][1:] != field[order][:-1] for field in fields], axis=0)
    is_first = np.append(True, differs)[: len(order)]
    labels = np.empty(len(order), dtype=np.intp)
    labels[order] = np.argsort(np.argsort(order[is_first]))[np.cumsum(is_first) - 1]
    return labels


def _refined(matrix: Entries, columns: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """Split classes until their members meet the same coefficients in the same classes, going by hashes."""
    random = np.random.default_rng(0)

    def hashed(labels: Ints) -> Any:
        return random.integers(0, 2**64, labels.max(initial=0) + 1, dtype=np.uint64)[labels]

    def split(own: Ints, at: Ints, others: Ints) -> Ints:
        sums = np.zeros(len(own), dtype=np.uint64)
        np.add.at(sums, at, coefficients * hashed(others))
        return _classes(own, sums)

    coefficients = hashed(_classes(matrix.value))
    for _ in range(_MAX_ROUNDS):
        rows = split(rows, matrix.row, columns[matrix.column])
        before, columns = columns, split(columns, matrix.column, rows[matrix.row])
        if before.max() == columns.max():
            break
    return columns, rows


def _is_even(summed: Entries, columns: Ints) -> bool:
    """Whether each summed row has one coefficient on all of a class. The bound rests on this test alone."""
    alike = _classes(summed.row, columns[summed.column], summed.value)
    return bool((np.bincount(alike)[alike] == np.bincount(columns)[columns[summed.column]]).all())
