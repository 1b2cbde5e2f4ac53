"""Minimise a program, and say no more than is proven.

A search runs on the presolved program. If its parts contradict each other or its gap will not close, a
cautious one follows. If it finds no point, the program counts as infeasible only if it stays so with every
limit widened by the checker's tolerance.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from maedopt.arrays import Floats
from maedopt.clock import Clock
from maedopt.exact.presolve.preparation import presolved, widened
from maedopt.exact.presolve.scaling import Scaling
from maedopt.exact.proof.loop import run_search
from maedopt.exact.proof.search import (
    NO_STRUCTURE,
    Contradiction,
    PrimalHeuristic,
    Progress,
    Search,
    Structure,
)
from maedopt.local.refinement import refined
from maedopt.program.functions import Kind
from maedopt.program.outcome import CONTRADICTED, Outcome
from maedopt.program.rows import OBJECTIVE, Program, take
from maedopt.tolerances import LEAST_OBJECTIVE, OWN_TOLERANCE_MW, relative_gap

_LEEWAYS = (0.02, 0.6)  # shares of the checker's tolerance that a dispatch may use where none is exact
_PER_UNIT = 2.0**12  # a case in per unit is scaled up by no more than this
_VAST = 1e5  # a range, in scaled units
_STEEP = 12.0  # the range of an exponent
_ON_THE_EDGE = (
    "No dispatch was found, and none was ruled out: the limits conflict by about the checker's tolerance."
)


@dataclass(frozen=True)
class Plan:
    """How to search. `grace_seconds` are granted past the limit, for a first dispatch, bound and prices."""

    gap: float
    structure: Structure = NO_STRUCTURE
    progress: Progress | None = None
    primal_heuristic: PrimalHeuristic | None = None
    grace_seconds: float = 0.0
    use_filter: bool = True
    trusts_highs: bool = True  # with the bound of a MILP that is too large for our own tree
    # A widened program keeps those of its original, as its margins would pass for the sizes of its figures.
    column_units: Floats | None = None


def minimise(program: Program, plan: Plan, clock: Clock, start: Floats | None = None) -> Outcome:
    outcome = _search_with_recovery(program, plan, clock, start)
    if outcome.x is not None or (clock.expired and outcome.bound < math.inf):
        return outcome
    if clock.remaining < plan.grace_seconds:
        clock = Clock(plan.grace_seconds)
    if is_infeasible(program, clock, plan.structure):
        return Outcome(bound=math.inf)
    # In units so small that the tolerance is much of a figure, a dispatch may use less of it.
    _, scaling = presolved(program, plan.structure.balance_rows)
    scales = [np.minimum(1.0, _PER_UNIT * units) for units in scaling]
    plan = replace(plan, column_units=scaling.column_units)
    for share in _LEEWAYS:
        margins = (share * OWN_TOLERANCE_MW * scale for scale in scales)
        near = _search_with_recovery(widened(program, *margins), plan, clock, start)
        if near.x is not None:
            return replace(near, x=refined(program, near.x, clock))
    return outcome if outcome.bound < math.inf else Outcome(message=_ON_THE_EDGE)


def is_infeasible(program: Program, clock: Clock, structure: Structure = NO_STRUCTURE) -> bool:
    """Whether it is proven that no point meets the program, even within the checker's tolerance."""
    program = program.without_objective()
    _, scaling = presolved(program, structure.balance_rows)
    program = widened(program, *(OWN_TOLERANCE_MW * np.maximum(1.0, units) for units in scaling))
    plan = Plan(math.inf, structure, trusts_highs=False, column_units=scaling.column_units)
    return _search(program, plan, clock, None).bound == math.inf


def _search_with_recovery(program: Program, plan: Plan, clock: Clock, start: Floats | None) -> Outcome:
    first = _search(program, plan, clock, start)
    if first.x is None or not first.message or clock.expired:
        return first
    # The dispatch shows which ranges and sizes matter, so the second presolve does better than the first.
    contradicted = first.message == CONTRADICTED
    cautious = replace(plan, use_filter=plan.use_filter and not contradicted, trusts_highs=False)
    second = _search(program, cautious, clock, first.x, start_is_feasible=True)
    if second.x is None:
        return first
    if contradicted and second.message != CONTRADICTED:
        second.message = f"{CONTRADICTED} The search was repeated cautiously. {second.message}".strip()
    if second.bound < first.bound <= program.values(second.x)[OBJECTIVE]:
        second.bound = first.bound
    return second


def _search(
    program: Program, plan: Plan, clock: Clock, start: Floats | None, start_is_feasible: bool = False
) -> Outcome:
    """One search, in presolved units. The outcome has a message unless it is proven."""
    known = start if start_is_feasible else None
    scaled, scaling = presolved(program, plan.structure.balance_rows, known, plan.column_units)
    if not start_is_feasible and plan.gap < math.inf and _has_vast_ranges(scaled):
        # Any dispatch will do to rule out the outputs that cost far more, and one is likeliest near zero.
        centre, reach = np.clip(0.0, program.lower, program.upper), _VAST / 10 * scaling.column_units
        lower, upper = np.maximum(program.lower, centre - reach), np.minimum(program.upper, centre + reach)
        boxed, hasty = replace(program, lower=lower, upper=upper), replace(plan, gap=math.inf, progress=None)
        quick = _search(boxed, hasty, clock.part(clock.remaining / 3), start)
        if quick.x is not None:
            return _search(program, plan, clock, quick.x, start_is_feasible=True)
    search = _search_of(scaled, scaling, plan, clock)
    columns, money = scaling.column_units, float(scaling.row_units[OBJECTIVE])
    try:
        run_search(search, None if start is None else start / columns, plan.grace_seconds)
        bound, message = search.bound * money, _why_stopped(search, clock)
    except Contradiction:
        bound, message = -math.inf, CONTRADICTED
    if (best := search.incumbent) is None:
        return Outcome(bound=bound, message=message)
    if relative_gap(best.objective * money, bound) <= plan.gap and not clock.expired:
        message = ""
    # What is rounding in scaled units may not be so in watts.
    x = refined(scaled, best.x, Clock(1.0)) if scaling.row_units[1:].max(initial=1.0) > 1 else best.x
    duals = None if best.duals is None else scaling.original_duals(best.duals)
    # A search that was cut short has merely a feasible point, even if it is a local optimum.
    stationary = duals is not None and search.clock is clock
    return Outcome(x * columns, duals, bound, stationary, search.is_convex, message)


def _has_vast_ranges(program: Program) -> bool:
    widths = program.upper - program.lower
    terms = take(program.terms, program.terms.kind == Kind.EXP)
    is_steep = (abs(terms.scale) * widths[terms.column] > _STEEP).any()
    return bool(is_steep or (widths[program.nonlinear_columns] > _VAST).any())


def _search_of(scaled: Program, scaling: Scaling, plan: Plan, clock: Clock) -> Search:
    money = float(scaling.row_units[OBJECTIVE])
    progress, primal_heuristic = plan.progress, plan.primal_heuristic

    def scaled_heuristic(clock: Clock) -> Floats | None:
        x = primal_heuristic and primal_heuristic(clock)
        return None if x is None else x / scaling.column_units

    return Search(
        scaled,
        plan.structure,
        plan.gap,
        clock,
        progress=progress and (lambda upper, bound: progress(upper * money, bound * money)),
        primal_heuristic=primal_heuristic and scaled_heuristic,
        use_filter=plan.use_filter,
        trusts_highs=plan.trusts_highs,
        least_size=LEAST_OBJECTIVE / max(money, 1.0),
    )


def _why_stopped(search: Search, clock: Clock) -> str:
    if search.proven:
        return ""
    if clock.expired:
        cause = "Interrupted" if clock.interrupted else "Stopped at the time limit"
        return f"{cause} before {'a dispatch was found' if search.incumbent is None else 'the gap closed'}."
    if search.bound == -math.inf:
        return "No bound could be proven: the objective may be unbounded. Give every added variable bounds."
    if search.incumbent is None:
        return "No dispatch was found, and none was ruled out. Give every added variable bounds."
    return "The gap will not close: it is near the solvers' tolerances, or an added variable lacks bounds."
