"""Branch and cut on the hulls. Whatever gap their relaxation leaves goes on to the rest of the proof."""

import math
from typing import Any

import numpy as np

from maedopt.arrays import Floats
from maedopt.exact.proof.hulls.blocks import block_labels
from maedopt.exact.proof.hulls.decomposition import use_blocks
from maedopt.exact.proof.hulls.disjunctions import disjunctions
from maedopt.exact.proof.hulls.formulation import Hulls
from maedopt.exact.proof.mesh import Mesh
from maedopt.exact.proof.relaxation import Relaxation
from maedopt.exact.proof.search import NO_STRUCTURE, Search
from maedopt.solvers.branching import branch_and_bound
from maedopt.solvers.cutting import Cuts, CuttingSolver
from maedopt.solvers.problem import Solution

_WHOLE = 1e-6
_LOOSENESS = 0.1  # of a fractional node's distance from the incumbent: what its missing tangents may be worth
_GUESSED_GAP = 1e-3  # that distance, until there is an incumbent
_NODES_PER_DIVE_STEP = 5
_NODES_BEFORE_BLOCKS = 60
_LEAST_GAIN = 0.1  # of the gap, for a finer mesh to be worth another tree
_FRUITLESS_NODES = 200  # after so many without a dispatch, the relaxation is taken to be too loose


def search_hulls(search: Search) -> None:
    found = list(disjunctions(search.program)) if search.program.integer.any() else []
    if not any(len(each.choices) > 1 and len(each.form.weights) for each in found):
        return
    hulls = Hulls(search.program, found)
    relaxed = Search(hulls.program, NO_STRUCTURE, search.gap, search.clock)
    mesh = Mesh(relaxed, relaxed.domain, np.zeros(relaxed.separable.height))
    mesh.subdivide(1e-9, convex_parts=4, concave_parts=2)
    cuts, reached = hulls.even_cuts(3), -math.inf
    # The tree copes with the program's own binaries, but not with those of a day of valve points.
    max_nodes = _NODES_BEFORE_BLOCKS if mesh.binaries else math.inf
    while not search.finished:
        relaxation = mesh.relaxation(integer=True)
        nodes = _Nodes(search, hulls, relaxation, cuts)
        best = branch_and_bound(relaxation.problem, search.clock, nodes.enough, max_nodes, nodes.solve)
        nodes.enough(best.bound)
        search.note(f"hulls, after {nodes.count} nodes")
        cuts, was_cut_short, max_nodes = nodes.solver.cuts, nodes.count >= max_nodes, math.inf
        if search.finished:
            return
        if best.x is None and was_cut_short:
            use_blocks(search, hulls, relaxation, block_labels(search, found), cuts)
            continue
        # A finer mesh cannot mend the gap that the squares' chords leave.
        before, reached = reached, relaxation.to_objective(best.bound)
        if best.x is None or reached - before < _LEAST_GAIN * (search.upper - before):
            return
        if not mesh.refine(relaxation, best.x, search.tolerance / (10 * search.program.width), branch=True):
            return


class _Nodes:
    """Solves a tree's nodes, and now and then dives from one for a dispatch."""

    def __init__(self, search: Search, hulls: Hulls, relaxation: Relaxation, cuts: Cuts) -> None:
        self._search, self._hulls, self._relaxation = search, hulls, relaxation
        self.solver = CuttingSolver(relaxation.problem, cuts, self._cuts_at, search.clock)
        self.count = self._next_dive = 0

    def enough(self, bound: float) -> bool:
        search = self._search
        search.raise_bound(self._relaxation.to_objective(bound))
        return search.proven or (search.incumbent is None and self.count > _FRUITLESS_NODES)

    def solve(self, lower: Floats, upper: Floats) -> Solution:
        found = self.solver.solve(lower, upper)
        if not self.count:
            self.enough(found.bound)
        self.count += 1
        if found.x is not None and (self.count > self._next_dive or not self._fractions(found.x).any()):
            self._dive(found, lower.copy(), upper.copy())
        return found

    def _dive(self, found: Solution, lower: Floats, upper: Floats) -> None:
        """Round the binary that is nearest to whole, until all are or the incumbent is out of reach."""
        search, integer = self._search, self._relaxation.problem.integer
        self._next_dive = max(self._next_dive, self.count)
        while found.x is not None and not search.finished and self._may_improve(found):
            fractions = self._fractions(found.x)
            if not fractions.any():
                search.try_from(self._relaxation.point(found.x))
                return
            chosen = np.where(fractions > 0, fractions, 1.0).argmin()
            value = found.x[integer][chosen]
            for whole in (value.round(), np.floor(value) + np.ceil(value) - value.round()):
                lower[chosen] = upper[chosen] = whole
                if (found := self.solver.solve(lower, upper)).x is not None:
                    break
            self._next_dive += _NODES_PER_DIVE_STEP

    def _cuts_at(self, found: Any, prices: Floats) -> Cuts:
        """A node needs no more exactness than it takes to rank it, unless it could be the answer."""
        search, allowed = self._search, math.inf
        if self._may_improve(found):
            value = self._relaxation.to_objective(found.bound)
            distance = search.upper - value if search.incumbent else _GUESSED_GAP * abs(value)
            allowed = max(
                search.tolerance / 4, _LOOSENESS * distance if self._fractions(found.x).any() else 0
            )
        return self._hulls.cuts_at(found.x, prices, allowed * self._relaxation.objective_scale)

    def _may_improve(self, found: Solution) -> bool:
        search = self._search
        value = self._relaxation.to_objective(found.bound)
        return search.incumbent is None or value < search.upper - 0.9 * search.tolerance

    def _fractions(self, x: Any) -> Floats:
        """How far each integer column is from a whole number."""
        values = x[self._relaxation.problem.integer]
        distances = abs(values - values.round())
        return np.where(distances > _WHOLE, distances, 0.0)
