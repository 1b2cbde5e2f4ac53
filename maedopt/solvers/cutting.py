"""An LP with more rows than can be listed. It gains those that its solutions miss, and sheds idle ones."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from maedopt.arrays import Floats, total
from maedopt.clock import Clock
from maedopt.program.rows import Entries, join, take
from maedopt.solvers import highs
from maedopt.solvers.certificate import certified, solve_linear
from maedopt.solvers.problem import ColumnMatrix, Solution, Subproblem

_MAX_ROUNDS = 30
_IDLE_RUNS = 10  # for which a cut may be slack before it goes
_SLACK = 1e-6
_IDLE_SHARE = 0.2  # of the cuts; fewer are not worth deleting
# Devex weights, since exact ones would be computed afresh after each change of rows.
_OPTIONS: dict[str, Any] = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1}


class Cuts(NamedTuple):
    """Rows that are at least zero."""

    entries: Entries
    size: int

    def values(self, x: Floats) -> Floats:
        row, column, value = self.entries
        return total(row, value * x[column], self.size)

    def take(self, chosen: Any) -> "Cuts":
        kept = take(self.entries, chosen[self.entries.row])
        return Cuts(kept._replace(row=(np.cumsum(chosen) - 1)[kept.row]), int(chosen.sum()))

    def joined(self, *others: "Cuts") -> "Cuts":
        entries, size = self
        for other in others:
            entries, size = (
                join(entries, other.entries._replace(row=other.entries.row + size)),
                size + other.size,
            )
        return Cuts(entries, size)

    def added_to(self, problem: Subproblem) -> Subproblem:
        height, zeros = len(problem.row_lower), np.zeros(self.size)
        return replace(
            problem,
            matrix=join(problem.matrix, self.entries._replace(row=self.entries.row + height)),
            row_lower=np.append(problem.row_lower, zeros),
            row_upper=np.append(problem.row_upper, zeros + np.inf),
            row_slack=np.append(np.broadcast_to(problem.row_slack, height), zeros),
        )


Separator = Callable[[Solution, Floats], Cuts]  # what a solution misses, given the columns' prices


class CuttingSolver(highs.Solver):
    def __init__(self, problem: Subproblem, cuts: Cuts, separate: Separator, clock: Clock) -> None:
        super().__init__(cuts.added_to(problem), clock, **_OPTIONS)
        self.cuts, self._problem, self._separate, self._clock = cuts, problem, separate, clock
        self._idle = np.zeros(cuts.size, dtype=int)

    def solve(self, lower: Floats, upper: Floats) -> Solution:
        """The relaxation with these bounds on the integer columns, and the bound that its duals prove."""
        columns = np.flatnonzero(self._problem.integer)
        box = self._problem.lower.copy(), self._problem.upper.copy()
        box[0][columns], box[1][columns] = lower, upper
        problem = replace(self._problem, lower=box[0], upper=box[1], integer=None)
        self.set_bounds(columns, lower, upper)
        row, column, value = problem.matrix
        for _ in range(_MAX_ROUNDS):
            whole = self.cuts.added_to(problem)
            found = certified(whole, self.run())
            if found.status == "stopped":
                found = solve_linear(whole, self._clock)
            if found.x is None or found.duals is None:
                break
            prices = problem.cost - total(column, value * found.duals[row], len(problem.cost))
            self._shed(found.x)
            cuts = self._separate(found, prices)
            if not cuts.size or self._clock.expired:
                break
            self._add(cuts)
        return found

    def _add(self, cuts: Cuts) -> None:
        row, column, value = cuts.entries
        rows = ColumnMatrix.of(Entries(column, row, value), len(self._problem.cost), cuts.size)
        limits = np.zeros(cuts.size), np.full(cuts.size, np.inf)
        self._highs.addRows(cuts.size, *limits, len(rows.data), *rows[:3])
        self.cuts, self._idle = self.cuts.joined(cuts), np.append(self._idle, np.zeros(cuts.size, dtype=int))

    def _shed(self, x: Floats) -> None:
        """Slack rows are basic, so the basis outlives them."""
        self._idle = np.where(self.cuts.values(x) > _SLACK, self._idle + 1, 0)
        gone = self._idle > _IDLE_RUNS
        if gone.sum() > _IDLE_SHARE * len(gone):
            rows = len(self._problem.row_lower) + np.flatnonzero(gone)
            self._highs.deleteRows(len(rows), rows.astype(np.int32))
            self.cuts, self._idle = self.cuts.take(~gone), self._idle[~gone]
