"""The exact method: pick the route that suits the model, and prove as much as time allows."""

import math
from dataclasses import replace

import numpy as np

from maedopt.clock import Clock
from maedopt.exact.ac import solve_ac
from maedopt.exact.local import sqp
from maedopt.exact.local.descent import Engine, descend, feasible_point, with_whole_integers
from maedopt.exact.local.stretch import convex_run
from maedopt.exact.proof.loop import Scout, prove
from maedopt.exact.proof.pricing import find_prices
from maedopt.exact.proof.search import Progress, Search, Structure
from maedopt.exact.solvers import ipopt
from maedopt.models.ac_bound import relaxed_model
from maedopt.models.compiler import ABSENT, Compiled, compile_model
from maedopt.models.outcome import Outcome
from maedopt.models.program import Program
from maedopt.system.dispatch import Floats, Ints

_GRACE_SECONDS = 0.5  # granted past the limit, so that a stopped search has a dispatch, a bound and prices


def optimize(
    compiled: Compiled,
    gap: float,
    clock: Clock,
    progress: Progress | None = None,
    start: Floats | None = None,
    scout: Scout | None = None,
) -> Outcome:
    """The best point found and a proven bound. `start`, if given, is a point to begin from."""
    if compiled.network == "ac":
        relaxed = relaxed_model(compiled)
        if relaxed is None:
            return solve_ac(compiled, -math.inf, None, clock, start)
        easier = compile_model(relaxed)
        outcome = optimize(easier, gap, clock.part(clock.remaining / 3))
        outputs = None if outcome.x is None else easier.dispatch(outcome.x).power
        return solve_ac(compiled, outcome.bound, outputs, clock, start)
    search = Search(compiled.program, structure_of(compiled), gap, clock, progress)
    return run_search(search, start, scout=scout, grace_seconds=_GRACE_SECONDS)


def run_search(
    search: Search,
    start: Floats | None = None,
    *,
    use_filter: bool = True,
    scout: Scout | None = None,
    grace_seconds: float = 0.0,
) -> Outcome:
    program, clock = search.program, search.clock
    if (program.lower > program.upper).any() or (program.row_lower > program.row_upper).any():
        return Outcome(bound=math.inf)
    convex = _curves_are_convex(program) and _solve_as_convex(search)
    if start is not None and not search.proven:
        search.try_from(start)
    if not search.finished:
        prove(search, use_filter, scout)

    cut_short = clock.expired
    if cut_short:
        search.clock = Clock(grace_seconds)
        if not search.finished and not math.isfinite(search.upper - search.bound):
            find_prices(search)
    _find_duals(search)
    message = "" if search.proven else _why_stopped(search, clock if cut_short else None)
    if search.best is None:
        return Outcome(bound=search.bound, message=message)
    # A search that was cut short has merely a feasible point, even if it is a local optimum.
    stationary = search.best.duals is not None and not cut_short
    return Outcome(search.best.x, search.best.duals, search.bound, stationary, convex, message)


def price_point(program: Program, x: Floats, clock: Clock) -> Floats | None:
    """The rows' duals with each unit kept on the stretch of curve that it has at x."""
    point = descend(program, x, clock)
    return None if point is None else point.duals


def structure_of(compiled: Compiled) -> Structure:
    def rows(*names: str) -> Ints:
        owners = (compiled.model.component(name) for name in names)
        found = [compiled.position(row) for owner in owners if owner is not None for row in owner.values()]
        return np.array([row for row in found if row != ABSENT], dtype=np.intp)

    return Structure(rows("balance", "bus_balance"), rows("ramp"))


def _curves_are_convex(program: Program) -> bool:
    return all(
        not curve[0].valve_amp and len(convex_run(curve[0], list(curve))) == len(curve)
        for curve in program.curves.values()
    )


def _engines(program: Program, ipopt_first: bool) -> list[Engine]:
    """A linear or quadratic program needs only HiGHS."""
    if not ipopt.available() or not (program.nonlinear_rows[1:].any() or len(program.terms.row)):
        return [sqp.solve]
    return [ipopt.solve, sqp.solve] if ipopt_first else [sqp.solve, ipopt.solve]


def _solve_as_convex(search: Search) -> bool:
    """Solve locally, and let the duals prove the point optimal. They do wherever convexity holds."""
    program = search.program
    continuous = replace(program, integer=np.zeros(program.width, dtype=bool))
    middle = np.nan_to_num(program.lower / 2, neginf=0.0) + np.nan_to_num(program.upper / 2, posinf=0.0)
    start = program.complete(np.clip(middle, program.lower, program.upper))
    for engine in _engines(program, ipopt_first=program.nonlinear_rows[1:].any()):
        point = None if search.clock.expired else descend(continuous, start, search.clock, engine)
        if point is None:
            continue
        whole = feasible_point(program, with_whole_integers(program, point.x, search.clock))
        if whole is not None:
            same = whole.objective <= point.objective + search.tolerance
            search.offer(whole._replace(duals=point.duals) if same else whole)
        if point.duals is not None:
            search.take_prices(point.duals, point.x)
            break
    return search.proven


def _find_duals(search: Search) -> None:
    """Give the best point the duals of the local optimum beside it, if it came without any."""
    for engine in _engines(search.program, ipopt_first=False):
        if search.best is None or search.best.duals is not None or search.clock.expired:
            return
        point = descend(search.program, search.best.x, search.clock, engine)
        search.offer(point)
        # The best point may be a shade cheaper only because it leans on the feasibility tolerance.
        if point is not None and point.objective <= search.upper + 1e-6 * search.size:
            search.best = search.best._replace(duals=point.duals)


def _why_stopped(search: Search, expired: Clock | None) -> str:
    if expired is not None:
        cause = "Interrupted" if expired.interrupted else "Stopped at the time limit"
        return f"{cause} before {'a dispatch was found' if search.best is None else 'the gap closed'}."
    if search.bound == -math.inf:
        return "No bound could be proven: the objective may be unbounded. Give every added variable bounds."
    if search.best is None:
        return "No dispatch was found, and none was ruled out. Give every added variable bounds."
    return "The gap will not close: it is near the solvers' tolerances, or an added variable lacks bounds."
