"""The exact method: pick the route that suits the model, and prove as much as time allows."""

import math
from dataclasses import replace

import numpy as np

from maedopt.clock import Clock
from maedopt.errors import UnsupportedError
from maedopt.exact import ipopt, sqp
from maedopt.exact.local import Engine, descend, feasible_point, with_whole_integers
from maedopt.exact.problem import Point
from maedopt.exact.proof import prove
from maedopt.exact.search import Progress, Search, Structure
from maedopt.exact.stretch import convex_run
from maedopt.models.compiler import ABSENT, Compiled, compile_model
from maedopt.models.outcome import Outcome
from maedopt.models.program import Program
from maedopt.system.dispatch import Floats, Ints

_PRICING_SECONDS = 0.5  # granted past the limit, so that a stopped search still has prices


def optimize(
    compiled: Compiled,
    gap: float,
    clock: Clock,
    progress: Progress | None = None,
    start: Floats | None = None,
) -> Outcome:
    """The best point found and a proven bound. `start`, if given, is a point to begin from."""
    if compiled.network == "ac":
        return _optimize_ac(compiled, gap, clock, start)
    return optimize_program(compiled.program, structure_of(compiled), gap, clock, progress, start)


def optimize_program(
    program: Program,
    structure: Structure,
    gap: float,
    clock: Clock,
    progress: Progress | None = None,
    start: Floats | None = None,
    use_filter: bool = True,
) -> Outcome:
    if (program.lower > program.upper).any() or (program.row_lower > program.row_upper).any():
        return Outcome(bound=math.inf)
    search = Search(program, structure, gap, clock, progress)
    convex = _curves_are_convex(program) and _solve_as_convex(search)
    if start is not None and not search.proven:
        search.offer(feasible_point(program, start))
        search.try_from(start)
    if not search.finished:
        prove(search, use_filter)
    if search.best is not None and search.best.duals is None:
        for engine in _engines(program):
            search.offer(
                descend(program, search.best.x, Clock(max(clock.remaining, _PRICING_SECONDS)), engine)
            )
            if search.best.duals is not None:
                break
    if search.best is None:
        return Outcome(bound=search.bound, message=_why_stopped(search))
    # A search that was cut short has merely a feasible point, even if it is a local optimum.
    stationary = search.best.duals is not None and not clock.expired
    return Outcome(search.best.x, search.best.duals, search.bound, stationary, convex, _why_stopped(search))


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


def _engines(program: Program) -> list[Engine]:
    """Ipopt leads where constraints are nonlinear; QPs need only HiGHS."""
    if not ipopt.available():
        return [sqp.solve]
    return [ipopt.solve, sqp.solve] if program.nonlinear_rows[1:].any() else [sqp.solve, ipopt.solve]


def _solve_as_convex(search: Search) -> bool:
    """Solve locally, and let the duals prove the point optimal. They do exactly when convexity holds there."""
    program = search.program
    continuous = replace(program, integer=np.zeros(program.width, dtype=bool))
    middle = np.nan_to_num(program.lower / 2, neginf=0.0) + np.nan_to_num(program.upper / 2, posinf=0.0)
    start = program.complete(np.clip(middle, program.lower, program.upper))
    engines = _engines(program)
    for engine in engines if program.nonlinear_rows[1:].any() or len(program.terms.row) else engines[:1]:
        point = descend(continuous, start, search.clock, engine)
        if point is None:
            continue
        whole: Point | None = point
        if program.integer.any():
            whole = feasible_point(program, with_whole_integers(program, point.x, search.clock))
        if whole is not None:
            search.offer(
                whole._replace(
                    duals=point.duals if whole.objective <= point.objective + search.tolerance else None
                )
            )
        if point.duals is not None:
            search.take_prices(point.duals, point.x)
            break
    return search.proven


def _why_stopped(search: Search) -> str:
    if search.proven:
        return ""
    if search.clock.expired:
        cause = "Interrupted" if search.clock.interrupted else "Stopped at the time limit"
        return f"{cause} before {'a dispatch was found' if search.best is None else 'the gap closed'}."
    if search.bound == -math.inf:
        return "No bound could be proven: the objective may be unbounded. Give every added variable bounds."
    if search.best is None:
        return "No dispatch was found, and none was ruled out. Give every added variable bounds."
    return "The gap cannot be closed further: it is near the solvers' tolerances, or an added variable lacks bounds."


def _optimize_ac(compiled: Compiled, gap: float, clock: Clock, start: Floats | None) -> Outcome:
    """Ipopt finds a local optimum; a relaxation, where one is valid, bounds it."""
    from maedopt.models.ac_bound import relaxed_model

    if not ipopt.available():
        raise UnsupportedError(f"the AC form needs Ipopt: {ipopt.HOW_TO_INSTALL}")
    program, relaxed, bound = compiled.program, relaxed_model(compiled), -math.inf
    if start is None:
        start = np.array(
            [0.0 if v is None or v.value is None else v.value for v in compiled.variables], dtype=float
        )
    if relaxed is not None:
        bound = optimize(compile_model(relaxed), gap, clock.part(clock.remaining / 3)).bound
    if bound == math.inf or (program.lower > program.upper).any():
        return Outcome(bound=math.inf)
    point = descend(program, program.complete(start), clock, ipopt.solve)
    if point is None:
        cause = "ran out of time" if clock.expired else "found no feasible point; there may be none"
        return Outcome(bound=bound, message=f"Ipopt {cause}.")
    return Outcome(point.x, point.duals, bound, stationary=point.duals is not None)
