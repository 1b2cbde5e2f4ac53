"""Closing the gap: solve the MILP, price its answer exactly, add breakpoints there, and repeat.

With x the MILP's answer, and x' the feasible point that a local solve finds from it,

    the MILP's value ≤ the optimum ≤ cost(x').

The estimators are exact at a breakpoint, so x cannot come back at too low a cost. Absil, Sluysmans and
Stevens (PSCC 2018) refine an underestimator of valve-point costs adaptively too, with MIQPs.
"""

import math

from maedopt.exact.proof.mesh import Mesh
from maedopt.exact.proof.pricing import Prices
from maedopt.exact.proof.relaxation import Relaxation
from maedopt.exact.proof.search import Search
from maedopt.exact.proof.symmetry import ordered_pairs
from maedopt.program.quadratics import lift
from maedopt.solvers import highs
from maedopt.solvers.branching import branch_and_bound
from maedopt.solvers.certificate import solve_linear
from maedopt.solvers.problem import Solution, Subproblem

_CONVEX_PARTS = 6
_OWN_NODES = 500
_LARGEST_TRUSTED_COEFFICIENT = 1e6
FEW_BINARIES = 20  # a MILP with no more is quicker than another round of the filter


def binaries_needed(search: Search, prices: Prices) -> int:
    """About how many binaries closing the gap would take: one per gap and arch, and one per loose chord."""
    mesh = Mesh(search, search.domain, prices.duals)
    mesh.subdivide(mesh.error_allowed, convex_parts=1, concave_parts=2)
    return mesh.binaries


def close_gap(search: Search, prices: Prices, max_nodes: int, yield_to_filter: bool = False) -> bool:
    """Returns whether more effort could help: False when the bounds have met or the mesh is final.

    With `yield_to_filter` it returns as soon as a better dispatch would let the filter discard much more.
    """
    mesh = Mesh(search, search.domain, prices.duals)
    mesh.subdivide(mesh.error_allowed, convex_parts=_CONVEX_PARTS)
    orderings = ordered_pairs(search.separable)
    halfway = (search.upper + search.bound) / 2
    while not search.finished:
        relaxation = mesh.relaxation(integer=True, orderings=orderings)
        found = _solve(search, relaxation, max_nodes)
        search.note(f"MILP with {relaxation.problem.integer.sum()} binaries")
        if found.x is None:
            if found.bound == -math.inf and mesh.widen():  # the relaxation may be unbounded
                continue
            return found.status == "limit" and found.bound > -math.inf
        point = search.try_from(relaxation.point(found.x))
        if found.status != "optimal":
            return True
        if yield_to_filter and search.upper < halfway and mesh.binaries > FEW_BINARIES:
            return True
        changed = mesh.refine(relaxation, found.x, mesh.error_allowed / 10, branch=True)
        if point is not None:
            changed |= mesh.add_breakpoints(lift(point.x, search.quadratics[1]))
        if not changed:
            break
    return False


def _solve(search: Search, relaxation: Relaxation, max_nodes: int) -> Solution:
    """By our own tree, whose bounds are derived. HiGHS's is for the MILPs that are too hard for that."""
    problem = relaxation.problem

    def enough(bound: float) -> bool:
        search.raise_bound(relaxation.to_objective(bound))
        return search.proven

    trusted = search.trusts_highs and is_well_scaled(problem)
    is_hard = problem.integer.sum() >= search.hard_binaries or search.program.integer.sum() > _OWN_NODES
    if not problem.integer.any():
        found = solve_linear(problem, search.clock)
    elif trusted and is_hard:
        found = Solution("limit")
    else:
        found = branch_and_bound(problem, search.clock, enough, _OWN_NODES if trusted else max_nodes)
    if enough(found.bound) or found.status != "limit" or search.finished:
        return found
    search.hard_binaries = min(search.hard_binaries, problem.integer.sum())

    def enough_if_trusted(bound: float) -> bool:
        return trusted and not search.contradicts(relaxation.to_objective(bound)) and enough(bound)

    absolute_gap = search.tolerance * relaxation.objective_scale / 4
    options = highs.LEAN_SEARCH | {"mip_max_nodes": max_nodes, "presolve": "off"}
    if trusted and 2 * search.program.integer.sum() > problem.integer.sum():
        options = {}  # most binaries are the modeler's, and those need all that HiGHS has
    theirs = highs.solve_integer(problem, search.clock, absolute_gap, enough_if_trusted, None, **options)
    if not trusted:
        return found._replace(x=theirs.x)
    enough(theirs.bound)
    return theirs


def is_well_scaled(problem: Subproblem) -> bool:
    """HiGHS takes a column within 1e-7 of a whole number for whole, which a large coefficient magnifies."""
    _, column, value = problem.matrix
    return bool(abs(value[problem.integer[column]]).max(initial=0.0) <= _LARGEST_TRUSTED_COEFFICIENT)
