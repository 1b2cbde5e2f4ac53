"""The blocks into which the relaxation falls without its linking rows: the hours of a cascade.

With duals y on the linking rows A, a column's price is  p = c − A'y,  and

    the optimum ≥ y·limits + Σ over the blocks of min p·x.

Each minimum is a small MILP. So this bound sees that an hour's units cannot all sit on valve points at any
total, which the LP does not.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from maedopt.arrays import Floats, Ints, groups, members, total
from maedopt.clock import Clock
from maedopt.exact.proof.hulls.disjunctions import Disjunction
from maedopt.exact.proof.search import Search
from maedopt.program.rows import OBJECTIVE, Entries, join, table, take
from maedopt.solvers.branching import branch_and_bound
from maedopt.solvers.certificate import bound_terms
from maedopt.solvers.problem import Solution, Subproblem

_MAX_NODES = 300


class Block(NamedTuple):
    columns: Ints  # of the whole problem
    binaries: Ints  # their places among the whole problem's integer columns
    problem: Subproblem

    def cheapest(self, prices: Floats, clock: Clock) -> Solution:
        priced = replace(self.problem, cost=prices[self.columns])
        return branch_and_bound(priced, clock, lambda _: False, _MAX_NODES)

    def within(self, lower: Floats, upper: Floats) -> "Block":
        """With these bounds on the whole problem's integer columns."""
        low, high, integer = self.problem.lower.copy(), self.problem.upper.copy(), self.problem.integer
        low[integer], high[integer] = lower[self.binaries], upper[self.binaries]
        return self._replace(problem=replace(self.problem, lower=low, upper=high))


class Blocks:
    def __init__(self, problem: Subproblem, labels: Ints) -> None:
        """`labels` has a block for each of the first columns. A row that meets two of them is linking."""
        (height,), (width,) = problem.row_lower.shape, problem.cost.shape
        free = take(problem.matrix, (problem.lower < problem.upper)[problem.matrix.column])
        labelled = take(free, free.column < len(labels))
        is_linking = _are_mixed(labelled.row, labels[labelled.column], height)
        inner = take(free, ~is_linking[free.row])
        part = groups(inner.column, width + inner.row, width + height)[inner.column]
        self.all = [_block(problem, np.unique(inner.row[at])) for at in members(part)]
        is_inner = np.isin(np.arange(width), inner.column)
        self._rest = replace(  # the linking rows, and the columns that no block has
            problem,
            lower=np.where(is_inner, 0.0, problem.lower),
            upper=np.where(is_inner, 0.0, problem.upper),
            matrix=take(problem.matrix, is_linking[problem.matrix.row]),
            row_lower=np.where(is_linking, problem.row_lower, -np.inf),
            row_upper=np.where(is_linking, problem.row_upper, np.inf),
        )

    def usable(self, duals: Floats) -> Floats:
        """The duals of the linking rows, each with a sign that its row allows; zero for the other rows."""
        rest, own = self._rest, np.zeros(len(self._rest.row_lower))
        own[: len(duals)] = duals[: len(own)]
        return np.where(np.isfinite(np.where(own > 0, rest.row_lower, rest.row_upper)), own, 0.0)

    def prices(self, duals: Floats) -> Floats:
        row, column, value = self._rest.matrix
        return self._rest.cost - total(column, value * duals[row], len(self._rest.cost))

    def bound(self, duals: Floats, clock: Clock) -> tuple[float, Floats | None]:
        """What `usable` duals prove; and what each linking row then lacks, if every block was solved."""
        rest, prices = self._rest, self.prices(duals)
        answers = [block.cheapest(prices, clock) for block in self.all]
        bound = float(bound_terms(rest, duals).sum()) + sum(answer.bound for answer in answers)
        x = np.where(prices > 0, rest.lower, rest.upper)
        x = np.where(np.isfinite(x), x, np.clip(0.0, rest.lower, rest.upper))
        for block, answer in zip(self.all, answers, strict=True):
            if answer.x is None:
                return bound, None
            x[block.columns] = answer.x
        values = total(rest.matrix.row, rest.matrix.value * x[rest.matrix.column], len(duals))
        nearest = np.clip(values, rest.row_lower, rest.row_upper)
        return bound, np.select([duals > 0, duals < 0], [rest.row_lower, rest.row_upper], nearest) - values


def block_labels(search: Search, disjunctions: list[Disjunction]) -> Ints:
    """What the program's rows join, but for ramps and the rows that meet the squares of two disjunctions."""
    program, forms = search.program, (each.form for each in disjunctions)
    squared = table(Entries, [(form.row, column, 1.0) for form in forms for column in form.columns])
    owner = np.full(program.width, -1)
    owner[squared.column] = squared.row
    row, column, _ = join(program.linear, squared)
    is_owned = owner[column] >= 0
    is_linking = _are_mixed(row[is_owned], owner[column[is_owned]], program.height)
    is_linking[np.append(search.structure.ramp_rows, OBJECTIVE)] = True
    kept = ~is_linking[row]
    return groups(column[kept], program.width + row[kept], program.width + program.height)[: program.width]


def _are_mixed(rows: Ints, labels: Ints, height: int) -> Any:
    """Whether each row has more than one label."""
    some = np.zeros(height, dtype=np.intp)
    some[rows] = labels
    return total(rows, labels != some[rows], height) > 0


def _block(problem: Subproblem, rows: Ints) -> Block:
    """Fixed columns, which blocks may share, become constants."""
    row, column, value = take(problem.matrix, np.isin(problem.matrix.row, rows))
    row, is_free = np.searchsorted(rows, row), (problem.lower < problem.upper)[column]
    constant = total(row[~is_free], value[~is_free] * problem.lower[column[~is_free]], len(rows))
    columns, column = np.unique(column[is_free], return_inverse=True)
    own = Subproblem(
        problem.cost[columns],
        problem.lower[columns],
        problem.upper[columns],
        Entries(row[is_free], column, value[is_free]),
        problem.row_lower[rows] - constant,
        problem.row_upper[rows] - constant,
        integer=problem.integer[columns],
        row_slack=problem.row_slack[rows],
    )
    return Block(columns, np.searchsorted(np.flatnonzero(problem.integer), columns[own.integer]), own)
