"""The proof of global optimality: price, filter, close. docs/proof.md explains each step."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from maedopt.arrays import Floats
from maedopt.clock import Clock
from maedopt.exact.proof.closing import FEW_BINARIES, binaries_needed, close_gap
from maedopt.exact.proof.companions import worth_filtering
from maedopt.exact.proof.compiling import when_compiled
from maedopt.exact.proof.copies import price_copies
from maedopt.exact.proof.day.hours import find_day
from maedopt.exact.proof.filter.day import filter_day
from maedopt.exact.proof.filter.rounds import run_filter
from maedopt.exact.proof.hulls.search import search_hulls
from maedopt.exact.proof.lattice.sites import network_of
from maedopt.exact.proof.parts import independent_parts, prove_parts
from maedopt.exact.proof.pricing import Prices, find_prices
from maedopt.exact.proof.search import Search
from maedopt.exact.proof.switching.counting import close_by_counting, suits_counting
from maedopt.local import sqp
from maedopt.local.descent import LocalSolver, descend, feasible_point, with_whole_integers
from maedopt.local.stretch import convex_run
from maedopt.program.functions import Kind
from maedopt.program.rows import Program
from maedopt.solvers import ipopt

_FIRST_ALLOWANCE = 3e8  # of the filter's work in one round: about a third of a second
_FIRST_NODES = 1_000
_SHORT_DAY_BINARIES = 100  # up to here the MILP copes with ramps unaided
_LATTICE_SIZE = 200  # in columns
_COLUMNS_PER_AREA = 6  # what a further area adds to the MILP's difficulty
_LATTICE_BINARIES = 60  # left after a first MILP
_PRIMAL_HEURISTIC_GAP = 1e-3
_WIDEST_START = 1e4
_WAIT_FOR_KERNELS = 0.75  # of the time left; the rest is for the weaker methods


def run_search(search: Search, start: Floats | None = None, grace_seconds: float = 0.0) -> None:
    """Take the route that suits the program, and prove as much as time allows."""
    program = search.program
    if (program.lower > program.upper).any() or (program.row_lower > program.row_upper).any():
        search.raise_bound(math.inf)
        return
    if search.use_filter:
        search_hulls(search)
    has_switches = suits_counting(search)
    if not (search.finished or has_switches):
        search.is_convex = _curves_are_convex(program) and _solve_as_convex(search)
    if start is not None and not search.proven:
        search.try_from(start)
    if has_switches and not search.finished:
        close_by_counting(search)
    if search.incumbent is None and search.gap == math.inf:  # any point will do
        search.try_from(_middle(program))
    if not search.finished:
        price_copies(search)
    if not search.finished:
        _prove(search)
    if search.clock.expired:
        # A first dispatch and bound are worth missing the limit for. Prices are not.
        is_empty_handed = not math.isfinite(search.upper - search.bound)
        search.clock = Clock(grace_seconds) if is_empty_handed else search.clock.overtime(grace_seconds)
        if is_empty_handed and not search.finished:
            find_prices(search)
    _find_duals(search)


def _prove(search: Search) -> None:
    """Alternate the filter and the MILP, each time with more effort, until the bounds meet."""
    if len(np.unique(search.domain.column)) < search.program.nonlinear_columns.sum():
        search.raise_bound(math.inf)  # some unit has no allowed output within its bounds
    effort, width, primal_heuristic, use_filter = 1, math.inf, search.primal_heuristic, search.use_filter
    use_lattice = use_filter and not len(search.structure.ramp_rows)
    has_parts = len(independent_parts(search.program)) > 1
    while not search.finished:
        prices = find_prices(search)
        if has_parts and not search.finished and (effort > 1 or _needs_milp(search, prices)):
            prove_parts(search, run_search)
            has_parts = False
        if use_lattice and not search.finished and _is_large(search, prices, effort):
            _use_lattice(search, prices)
            use_lattice = False
        if use_filter and not search.finished:
            width = run_filter(search, prices, _FIRST_ALLOWANCE * effort, width)
            has_ramps = len(search.structure.ramp_rows) and not search.finished
            if has_ramps and binaries_needed(search, prices) > _SHORT_DAY_BINARIES / effort:
                _use_ramps(search, prices)
        nodes = min(_FIRST_NODES * effort**2, 2**30)
        if search.finished or not close_gap(search, prices, nodes, yield_to_filter=use_filter):
            return
        effort *= 4
        # The filter's own suggestions take milliseconds, so the heuristic runs only if they fell short.
        fell_short = search.upper - search.bound > _PRIMAL_HEURISTIC_GAP * search.size
        if primal_heuristic and not search.finished and fell_short:
            if (x := primal_heuristic(search.clock.part(search.clock.remaining / 5))) is not None:
                search.try_from(x)
            search.note("primal heuristic")
            primal_heuristic = None


def _needs_milp(search: Search, prices: Prices) -> bool:
    """Whether a large MILP lies ahead: the filter and the lattice do not see integers."""
    return bool(search.program.integer.any()) and binaries_needed(search, prices) > FEW_BINARIES


def _is_large(search: Search, prices: Prices, effort: int) -> bool:
    """Whether the lattice is likely to repay loading its kernels."""
    columns, areas = search.program.nonlinear_columns.sum(), len(search.structure.balance_rows)
    size = columns + _COLUMNS_PER_AREA * min(areas, columns / 4)
    return size >= _LATTICE_SIZE or (effort > 1 and binaries_needed(search, prices) > _LATTICE_BINARIES)


def _use_lattice(search: Search, prices: Prices) -> None:
    network = network_of(search.program, worth_filtering(search.program, search.structure.balance_rows))
    if network is not None and search.clock.can_load("numba"):
        from maedopt.exact.proof.lattice.areas import run_lattice  # loads numba

        _run_compiled(search, lambda: run_lattice(search, network, prices))


def _use_ramps(search: Search, prices: Prices) -> None:
    """Boxes where the day is a plain sequence of hours; the weaker filter for whatever they leave."""
    day = find_day(search.program, search.structure) if search.gap < math.inf else None
    if day is not None and search.clock.can_load("numba"):
        from maedopt.exact.proof.day.levels import prove_day  # loads numba

        _run_compiled(search, lambda: prove_day(search, day, prices))
    if not search.finished:
        filter_day(search, prices, search.clock.part(search.clock.remaining * 0.9))


def _run_compiled(search: Search, method: Callable[[], None]) -> None:
    patience = search.clock.part(search.clock.remaining * _WAIT_FOR_KERNELS)
    when_compiled(method, patience, sign_of_life=lambda: search.raise_bound(search.bound))


def _middle(program: Program) -> Floats:
    """The middle of each column's range, or its value nearest zero where the range is vast."""
    is_vast = program.upper - program.lower > _WIDEST_START
    origin = float(np.isin(program.terms.kind, (Kind.LOG, Kind.ROOT)).any())  # those have no slope at zero
    middle = np.where(is_vast, origin, program.lower) / 2 + np.where(is_vast, origin, program.upper) / 2
    return program.complete(np.clip(middle, program.lower, program.upper))


def _curves_are_convex(program: Program) -> bool:
    return all(
        not curve[0].valve_amp and len(convex_run(curve[0], list(curve))) == len(curve)
        for curve in program.curves.values()
    )


def _local_solvers(program: Program, clock: Clock, ipopt_first: bool) -> Iterator[LocalSolver]:
    """A linear or quadratic program needs only HiGHS. Ipopt is slow to load, so it is asked for lazily."""
    if not ipopt_first:
        yield sqp.solve
    is_curved = program.nonlinear_rows[1:].any() or len(program.terms.row)
    if is_curved and clock.can_load("cyipopt") and ipopt.available():
        yield ipopt.solve
    if ipopt_first:
        yield sqp.solve


def _solve_as_convex(search: Search) -> bool:
    """Solve locally, and let the duals prove the point optimal. They do wherever convexity holds."""
    program = search.program
    continuous = replace(program, integer=np.zeros(program.width, dtype=bool))
    start = _middle(program)
    for solver in _local_solvers(program, search.clock, ipopt_first=program.nonlinear_rows[1:].any()):
        point = None if search.clock.expired else descend(continuous, start, search.clock, solver)
        if point is None:
            continue
        whole = feasible_point(program, with_whole_integers(program, point.x, search.clock))
        if whole is not None:
            same = whole.objective <= point.objective + search.tolerance
            search.update_incumbent(whole._replace(duals=point.duals) if same else whole)
        if point.duals is not None:
            search.take_prices(point.duals, point.x)
            break
    return search.proven


def _find_duals(search: Search) -> None:
    """Give the incumbent the duals of the local optimum beside it, if it came without any."""
    solvers = _local_solvers(search.program, search.clock, ipopt_first=False)
    while search.incumbent is not None and search.incumbent.duals is None and not search.clock.expired:
        if (solver := next(solvers, None)) is None:
            return
        point = descend(search.program, search.incumbent.x, search.clock, solver)
        search.update_incumbent(point)
        # The best point may be a shade cheaper only because it leans on the feasibility tolerance.
        if point is not None and point.objective <= search.upper + 1e-6 * search.size:
            search.incumbent = search.incumbent._replace(duals=point.duals)
