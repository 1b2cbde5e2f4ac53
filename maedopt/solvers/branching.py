"""Branch and bound in which every node's bound is derived from its LP's duals.

    bound(node) = max(bound(parent), its LP's certified bound),    the optimum ≥ min over the open nodes.

The search is best first, so it ends at the first node whose solution is whole. A column counts as whole only
if rounding it leaves the rows as they are: 1e-7 of a binary is a lot when it multiplies 1e9.

It branches on the column with the largest  (down·f)·(up·(1 − f)),  for its fraction f and its pseudocosts.
Achterberg, Koch and Martin (2005), doi:10.1016/j.orl.2004.04.002, review pseudocost branching.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from maedopt.arrays import Floats
from maedopt.clock import Clock
from maedopt.solvers import highs
from maedopt.solvers.certificate import certified, solve_linear
from maedopt.solvers.problem import Solution, Subproblem

_WHOLE = 1e-9  # the most by which rounding an integer column may move a row
_TRUSTED_LOSS = 1e-9  # relative; a proven bound further under its LP's value calls for a fresh solve

NodeSolver = Callable[[Floats, Floats], Solution]  # from the bounds of the integer columns


class Node(NamedTuple):
    """The arrays run over the integer columns."""

    bound: float
    number: int
    lower: Floats
    upper: Floats
    values: Floats
    solution: Floats | None  # of all columns, if it is whole


def branch_and_bound(
    problem: Subproblem,
    clock: Clock,
    enough: Callable[[float], bool],
    max_nodes: float,
    solve_node: NodeSolver | None = None,
) -> Solution:
    """`enough` sees the bound as it rises, and stops the search if true."""
    tree = _Tree(problem, clock, solve_node)
    while tree.open:
        node = tree.open[0]
        bound = min(node.bound, tree.undecided)
        if node.solution is not None:
            return Solution("optimal", node.solution, bound=bound)
        if enough(bound) or tree.size >= max_nodes or clock.expired:
            return Solution("limit", bound=bound)
        tree.branch(heapq.heappop(tree.open))
    return Solution("infeasible" if tree.undecided == math.inf else "stopped", bound=tree.undecided)


class _Tree:
    def __init__(self, problem: Subproblem, clock: Clock, solve_node: NodeSolver | None) -> None:
        self.open: list[Node] = []
        self.undecided = math.inf  # the lowest bound of the nodes whose LP gave no usable answer
        self.size = 0
        self._problem, self._clock, self._numbers = problem, clock, count()
        self._solve_node = solve_node or self._solve
        self._columns = columns = np.flatnonzero(problem.integer)
        leverage = np.ones(len(problem.cost))
        np.maximum.at(leverage, problem.matrix.column, abs(problem.matrix.value))
        self._leverage = leverage[columns]
        # Pseudocosts: what branching down and up on each column has gained, per unit moved.
        self._gains, self._tries = np.zeros((2, len(columns))), np.zeros((2, len(columns)))
        self._add(np.ceil(problem.lower[columns]), np.floor(problem.upper[columns]), -math.inf)

    @cached_property
    def _solver(self) -> highs.Solver:
        return highs.Solver(self._problem, self._clock, presolve="off")

    def branch(self, node: Node) -> None:
        fraction = node.values - np.floor(node.values)
        moves = np.array([fraction, 1 - fraction])
        usual = (self._gains.sum() + 1e-9) / max(self._tries.sum(), 1.0)
        rates = np.where(self._tries > 0, self._gains / np.maximum(self._tries, 1.0), usual)
        scores = np.maximum(rates * moves, 1e-3 * usual * moves).prod(axis=0)
        chosen = int(np.where(self._is_fractional(node.values), scores, -1.0).argmax())
        upper, lower = node.upper.copy(), node.lower.copy()
        upper[chosen], lower[chosen] = np.floor(node.values[chosen]), np.ceil(node.values[chosen])
        for side, box in enumerate(((node.lower, upper), (lower, node.upper))):
            gain = self._add(*box, node.bound) - node.bound
            if math.isfinite(gain):
                self._gains[side, chosen] += gain / max(moves[side, chosen], 1e-3)
                self._tries[side, chosen] += 1

    def _is_fractional(self, values: Floats) -> Any:
        return abs(values - values.round()) * self._leverage > _WHOLE

    def _add(self, lower: Floats, upper: Floats, inherited: float) -> float:
        """Solve a node, keep it unless it is infeasible, and return its bound."""
        self.size += 1
        found = self._solve_node(lower, upper)
        bound = max(found.bound, inherited)
        if found.x is None:
            self.undecided = min(self.undecided, bound)
            return bound
        values = np.clip(found.x[self._columns], lower, upper)
        solution = None if self._is_fractional(values).any() else found.x
        heapq.heappush(self.open, Node(bound, -next(self._numbers), lower, upper, values, solution))
        return bound

    def _solve(self, lower: Floats, upper: Floats) -> Solution:
        box = self._problem.lower.copy(), self._problem.upper.copy()
        box[0][self._columns], box[1][self._columns] = lower, upper
        problem = replace(self._problem, lower=box[0], upper=box[1], integer=None)
        self._solver.set_bounds(self._columns, lower, upper)
        found = certified(problem, self._solver.run())
        if found.x is not None:
            values, value = found.x[self._columns], problem.cost @ found.x
            strays = abs(values - np.clip(values, lower, upper)) * self._leverage > _WHOLE
            if not strays.any() and value - found.bound <= _TRUSTED_LOSS * (abs(problem.cost) @ abs(found.x)):
                return found
        if found.status == "infeasible":
            return found
        # From scratch, presolve takes the fixed columns out, and their large coefficients with them.
        again = solve_linear(problem, self._clock)
        return (found if again.status == "stopped" else again)._replace(bound=max(found.bound, again.bound))
