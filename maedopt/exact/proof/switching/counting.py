"""Close the gap of a program that is convex, or nearly so, once its many switches are set.

The filter would price every binary away, and so has little to say here. HiGHS does the work, on MILPs made to
suit it: identical units are counted by integers, a first MILP on a coarse mesh finds a good schedule, and a
second on a fine mesh starts from that and proves it.
"""

from dataclasses import replace

import numpy as np

from maedopt.arrays import Floats
from maedopt.clock import Clock
from maedopt.exact.proof.closing import is_well_scaled
from maedopt.exact.proof.mesh import Mesh
from maedopt.exact.proof.relaxation import Relaxation
from maedopt.exact.proof.search import Search
from maedopt.exact.proof.switches import with_capacity_rows
from maedopt.exact.proof.switching.folding import Folding
from maedopt.program.quadratics import lift
from maedopt.solvers import highs
from maedopt.solvers.certificate import solve_linear
from maedopt.solvers.problem import Solution

_MANY_SWITCHES = 50  # with fewer, our own tree does as well, and its bounds are derived
_BINARIES_PER_SWITCH = 3  # for zones and valve points; with more, those are the difficulty
_FIRST_GAP = 1e-4
_FIRST_PARTS = 2
_GOOD_START_GAP = 1e-3  # from a worse schedule, HiGHS is slower than from none
_MANY_INTEGERS = 1000  # with more, HiGHS may find no schedule within the time limit
_WHOLE = 1e-6
_ROUNDING_GAP = 1e-2
_ROUNDING_NODES = 50
_UNFOLDING_SECONDS = 2.0  # granted past the limit: counts that no schedule is made of would be lost
_NO_HEURISTICS = {name: value for name, value in highs.LEAN_SEARCH.items() if "heuristic" in name}


def suits_counting(search: Search) -> bool:
    return search.trusts_highs and len(search.switches.column) >= _MANY_SWITCHES


def close_by_counting(search: Search) -> None:
    """It leaves the gap open if the costs need many binaries of their own, or HiGHS cannot be trusted."""
    no_prices = np.zeros(search.separable.height)
    mesh = Mesh(search, search.domain, no_prices)
    plain = mesh.relaxation(integer=True)
    if mesh.binaries > _BINARIES_PER_SWITCH * len(search.switches.column) or not is_well_scaled(
        plain.problem
    ):
        return
    folding = Folding(plain.problem)
    found = solve_linear(replace(folding.problem, integer=None), search.clock)
    search.raise_bound(plain.to_objective(found.bound))
    search.note("LP")
    if found.x is not None and not search.finished and folding.problem.integer.sum() > _MANY_INTEGERS:
        _round(search, plain, folding, found.x)
    mesh.subdivide(mesh.error_allowed, convex_parts=_FIRST_PARTS)
    gap, may_fold = max(search.gap, _FIRST_GAP), True
    while found.x is not None and not search.finished:
        relaxation, before = mesh.relaxation(integer=True), search.upper - search.bound
        folding = Folding(with_capacity_rows(relaxation.problem, search.switches), may_fold)
        found = _solve(search, relaxation, folding, gap * (0.99 if plain.is_exact else 0.5))
        if found.x is None:
            return
        solution = folding.spread(found.x)
        x = _unfolded(search, plain, folding, found.x) if folding.is_folded else relaxation.point(solution)
        point = None if x is None else search.try_from(x)
        search.note("schedule")
        if search.finished:
            return
        changed = mesh.refine(relaxation, solution, mesh.error_allowed / 10, branch=not folding.is_folded)
        if point is not None:
            changed |= _add_breakpoints(mesh, folding, lift(point.x, search.quadratics[1]))
        if gap <= search.gap and not (changed and search.upper - search.bound < before / 2):
            if not folding.is_folded:
                return
            may_fold = False  # the counts allow more than single units can do, as they may with ramps
        gap = search.gap


def _round(search: Search, plain: Relaxation, folding: Folding, x: Floats) -> None:
    """A quick first schedule, from the MILP in which each integer stays next to its value in the LP."""
    problem = folding.problem
    lower = np.where(problem.integer, np.floor(x + _WHOLE), problem.lower)
    upper = np.where(problem.integer, np.ceil(x - _WHOLE), problem.upper)
    gap = _ROUNDING_GAP * search.size * plain.objective_scale
    near = replace(problem, lower=lower, upper=upper)
    found = highs.solve_integer(near, search.clock, gap, mip_max_nodes=_ROUNDING_NODES)
    if found.x is not None:
        point = _unfolded(search, plain, folding, found.x) if folding.is_folded else plain.point(found.x)
        if point is not None:
            search.try_from(point)
    search.note("rounding")


def _solve(search: Search, relaxation: Relaxation, folding: Folding, gap: float) -> Solution:
    def enough(bound: float) -> bool:
        if not search.contradicts(relaxation.to_objective(bound)):
            search.raise_bound(relaxation.to_objective(bound))
        return search.proven

    start, options = None, {}
    if search.incumbent is not None and search.upper - search.bound < _GOOD_START_GAP * search.size:
        integers = np.flatnonzero(search.program.integer)
        start, options = folding.totals(integers, search.incumbent.x[integers]), _NO_HEURISTICS
    absolute_gap = max(gap, 1e-10) * search.size * relaxation.objective_scale
    found = highs.solve_integer(folding.problem, search.clock, absolute_gap, enough, start, **options)
    search.raise_bound(relaxation.to_objective(found.bound))
    search.note(f"MILP with {folding.problem.integer.sum()} integers")
    return found


def _unfolded(search: Search, plain: Relaxation, folding: Folding, totals: Floats) -> Floats | None:
    """Single units' schedules that add up to the counts."""
    problem = folding.with_totals(plain.problem, np.flatnonzero(search.program.integer), totals.round())
    clock = search.clock if search.clock.remaining > _UNFOLDING_SECONDS else Clock(_UNFOLDING_SECONDS)
    found = highs.solve_integer(problem, clock, search.tolerance * plain.objective_scale / 100)
    return None if found.x is None else plain.point(found.x)


def _add_breakpoints(mesh: Mesh, folding: Folding, x: Floats) -> bool:
    """Each column gets those of its whole class, so that the class stays alike."""
    label = folding.label[: len(x)]
    sizes, ordered = np.bincount(label), x[np.lexsort((x, label))]
    first = np.cumsum(sizes) - sizes
    points = (ordered[(first + np.minimum(rank, sizes - 1))[label]] for rank in range(sizes.max()))
    return sum(map(mesh.add_breakpoints, points)) > 0
