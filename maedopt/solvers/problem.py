"""A linear or quadratic problem as the solver adapters take it, and what they return."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from maedopt.arrays import Floats, Ints
from maedopt.program.rows import Entries, join, merged, table

FEASIBILITY_TOLERANCE = 2e-7  # of a point; well inside the checker's 1e-6
ROW_SLACK = FEASIBILITY_TOLERANCE / 2  # a solver may use it, so that a limit met but for rounding is met


@dataclass(frozen=True)
class Subproblem:
    """Minimise cost·x + ½ x'Hx over row_lower ≤ Ax ≤ row_upper and lower ≤ x ≤ upper."""

    cost: Floats
    lower: Floats
    upper: Floats
    matrix: Entries  # repeated entries add up
    row_lower: Floats
    row_upper: Floats
    hessian: Entries | None = None  # the lower triangle of a positive semidefinite H
    integer: Any = None  # a mask over the columns
    row_slack: Any = 0.0  # by how much each row may be missed before the problem counts as infeasible

    def loosened(self) -> "Subproblem":
        """The problem with its rows' slack used up."""
        lower, upper = self.row_lower - self.row_slack, self.row_upper + self.row_slack
        return replace(self, row_lower=lower, row_upper=upper, row_slack=0.0)

    def elastic(self, price: float) -> "Subproblem":
        """The problem with further columns, by which each row may be missed either way at a price."""
        height, width = len(self.row_lower), len(self.cost)
        misses = Entries(
            np.tile(np.arange(height), 2), width + np.arange(2 * height), np.repeat([1.0, -1.0], height)
        )
        return replace(
            self,
            cost=np.append(self.cost, np.full(2 * height, price)),
            lower=np.append(self.lower, np.zeros(2 * height)),
            upper=np.append(self.upper, np.full(2 * height, np.inf)),
            matrix=join(self.matrix, misses),
        )


class Cones(NamedTuple):
    """Second-order cones. The vector matrix·x + constant is cut into runs of these sizes, and the first entry
    of each run is at least the length of the others."""

    matrix: Entries
    constant: Floats
    sizes: Ints

    def joined(self, other: "Cones") -> "Cones":
        below = other.matrix._replace(row=other.matrix.row + len(self.constant))
        constant, sizes = np.append(self.constant, other.constant), np.append(self.sizes, other.sizes)
        return Cones(join(self.matrix, below), constant, sizes)


class ColumnMatrix(NamedTuple):
    """A compressed sparse column matrix with scipy's field names. Solvers take it in place of scipy's own,
    whose import, once Pyomo is loaded, takes longer than most solves."""

    indptr: Any
    indices: Any
    data: Floats
    shape: tuple[int, int]
    has_canonical_format: bool = True

    @classmethod
    def of(cls, entries: Entries | None, height: int, width: int) -> "ColumnMatrix":
        row, column, value = table(Entries, []) if entries is None else merged(entries)
        kept = value != 0
        starts = np.searchsorted(column[kept], np.arange(width + 1))
        return cls(starts.astype(np.int32), row[kept].astype(np.int32), value[kept], (height, width))


class Solution(NamedTuple):
    status: Literal["optimal", "infeasible", "limit", "stopped"]  # "stopped": unbounded, or in trouble
    x: Floats | None = None
    duals: Floats | None = None  # d(objective)/d(row limit); of an infeasible problem, a dual ray
    bound: float = -math.inf  # +inf when infeasibility is proven


class Point(NamedTuple):
    """A feasible point of a program. `duals` are present when it meets the KKT conditions."""

    x: Floats
    objective: float
    duals: Floats | None = None
