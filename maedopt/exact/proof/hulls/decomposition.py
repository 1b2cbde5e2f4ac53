"""For a relaxation with too many binaries for its tree: a bound and dispatches from its blocks."""

from itertools import product

import numpy as np

from maedopt.arrays import Floats, Ints
from maedopt.exact.proof.hulls.blocks import Block, Blocks
from maedopt.exact.proof.hulls.formulation import Hulls
from maedopt.exact.proof.relaxation import Relaxation
from maedopt.exact.proof.search import Search
from maedopt.solvers.cutting import Cuts, CuttingSolver
from maedopt.solvers.problem import Solution

_TANGENTS = 24  # of each square in a block
_LOOSENESS = 0.01  # of the gap: what the LP's missing tangents may be worth
_STEPS = 50
_TRIAL_STEPS = 8  # in which the bound must rise at all
_FIRST_STEP = 0.07  # of the gap: the rise at which it aims
_STEPS_TO_HALVE = 5
_MOMENTUM = 0.6
_ASCENT_SHARE = 0.25  # of the time left


def use_blocks(search: Search, hulls: Hulls, relaxation: Relaxation, labels: Ints, cuts: Cuts) -> None:
    blocks = Blocks(hulls.even_cuts(_TANGENTS).added_to(relaxation.problem), labels)
    choosing = [block for block in blocks.all if len(block.binaries)]
    if len(choosing) < 2 or search.incumbent is None:  # steps are sized by the gap
        return
    decomposition = _Decomposition(search, hulls, relaxation, blocks, cuts)
    decomposition.ascend()
    search.note(f"prices on the links of {len(blocks.all)} blocks")
    for start, order in product(range(len(choosing)), (choosing, choosing[::-1])):
        if not search.finished:
            decomposition.dive(order[start:] + order[:start], search.incumbent.x[search.program.integer])
    search.note("dives through the blocks")


class _Decomposition:
    def __init__(self, search: Search, hulls: Hulls, relaxation: Relaxation, blocks: Blocks, cuts: Cuts):
        self._search, self._relaxation, self._blocks, problem = search, relaxation, blocks, relaxation.problem
        self._gap = (search.upper - search.bound) * relaxation.objective_scale

        def separate(found: Solution, prices: Floats) -> Cuts:
            assert found.x is not None
            return hulls.cuts_at(found.x, prices, _LOOSENESS * self._gap)

        self._solver = CuttingSolver(problem, cuts, separate, search.clock)
        self._box = problem.lower[problem.integer], problem.upper[problem.integer]

    def ascend(self) -> None:
        """Subgradient steps from the LP's duals, each towards what the linking rows have lately lacked."""
        search, duals = self._search, self._solver.solve(*self._box).duals
        clock, direction = search.clock.part(_ASCENT_SHARE * search.clock.remaining), np.zeros(1)
        start = search.bound
        for step in range(_STEPS):
            is_idle = step == _TRIAL_STEPS and search.bound == start
            if duals is None or is_idle or search.proven or clock.expired:
                return
            duals = self._blocks.usable(duals)
            bound, lacking = self._blocks.bound(duals, clock)
            search.raise_bound(self._relaxation.to_objective(bound))
            if lacking is None or not (direction := lacking + _MOMENTUM * direction).any():
                return
            rise = _FIRST_STEP * self._gap / (1 + step / _STEPS_TO_HALVE)
            duals = duals + rise * direction / (direction @ direction)

    def dive(self, order: list[Block], held: Floats) -> None:
        """Give one block after another its cheapest binaries at the LP's prices, which then adapt.

        The program's own integers, which come first, are `held`: a block alone chooses them badly.
        """
        search, relaxation = self._search, self._relaxation
        lower, upper = (np.append(held, end[len(held) :]) for end in self._box)
        for block in (*order, None):
            found = self._solver.solve(lower, upper)
            if found.x is None or found.duals is None or relaxation.to_objective(found.bound) >= search.upper:
                return
            if block is None:
                search.try_from(relaxation.point(found.x))
                return
            prices = self._blocks.prices(found.duals)
            if (x := block.within(lower, upper).cheapest(prices, search.clock).x) is None:
                return
            lower[block.binaries] = upper[block.binaries] = x[block.problem.integer].round()
