"""The exact method on a translated model."""

from dataclasses import replace
from functools import partial

from maedopt.arrays import Floats
from maedopt.clock import Clock
from maedopt.exact.ac.solving import solve_ac
from maedopt.exact.as_written import minimise_as_written
from maedopt.exact.least_flow import with_least_flow
from maedopt.exact.minimise import Plan, minimise
from maedopt.exact.multipliers import duals_at
from maedopt.exact.presolve.preparation import presolved
from maedopt.exact.proof.search import PrimalHeuristic, Progress
from maedopt.exact.recognition.structure import structure_of
from maedopt.exact.security import SecureSearch
from maedopt.local.descent import descend
from maedopt.program.compiler import ABSENT, Compiled
from maedopt.program.outcome import Outcome
from maedopt.program.translation import Translated

GRACE_SECONDS = 0.5  # granted past the limit, so that a stopped search has a dispatch and a bound


def optimize(
    model: Translated,
    gap: float,
    clock: Clock,
    progress: Progress | None = None,
    start: Floats | None = None,
    primal_heuristic: PrimalHeuristic | None = None,
    grace_seconds: float = GRACE_SECONDS,
) -> Outcome:
    """The best point found and a proven bound. `start`, if given, is a point to begin from."""
    if isinstance(model, Compiled) and model.security is not None:
        solve = partial(_optimize, primal_heuristic=primal_heuristic, grace_seconds=grace_seconds)
        return SecureSearch(model, model.security, solve, progress).run(gap, clock, start)
    return _optimize(model, gap, clock, progress, start, primal_heuristic, grace_seconds)


def _optimize(
    model: Translated,
    gap: float,
    clock: Clock,
    progress: Progress | None,
    start: Floats | None,
    primal_heuristic: PrimalHeuristic | None,
    grace_seconds: float,
) -> Outcome:
    plan = Plan(gap, progress=progress, primal_heuristic=primal_heuristic, grace_seconds=grace_seconds)
    if not isinstance(model, Compiled):
        return minimise_as_written(model.program, plan, clock, start)
    if model.network == "ac":
        return solve_ac(model, gap, clock, start)
    if model.is_as_built:  # there is nothing to rewrite
        outcome = minimise(model.program, replace(plan, structure=structure_of(model.program)), clock, start)
    else:
        outcome = minimise_as_written(model.program, plan, clock, start)
    if outcome.x is not None:
        outcome.x = with_least_flow(model, outcome.x, clock)
    return _with_plain_prices(model, outcome, clock)


def _with_plain_prices(model: Translated, outcome: Outcome, clock: Clock) -> Outcome:
    """A commitment often meets a reserve or a demand exactly, and any higher price would then fit too."""
    if not (isinstance(model, Compiled) and model.case.has_commitment) or outcome.x is None:
        return outcome
    rows = model.positions_of("balance" if model.network == "transport" else "bus_balance")
    clock = clock if clock.remaining > GRACE_SECONDS else Clock(GRACE_SECONDS)
    duals = duals_at(model.program, outcome.x, clock, rows[rows != ABSENT])
    return outcome if duals is None else replace(outcome, duals=duals)


def local_optimum(compiled: Translated, x: Floats, clock: Clock) -> Outcome:
    """With each unit kept on the stretch of curve that it has at x. Its duals serve as the prices of x."""
    scaled, scaling = presolved(compiled.program, structure_of(compiled.program).balance_rows)
    point = descend(scaled, x / scaling.column_units, clock)
    if point is None or point.duals is None:
        return Outcome()
    found = Outcome(point.x * scaling.column_units, scaling.original_duals(point.duals))
    return _with_plain_prices(compiled, found, clock)
