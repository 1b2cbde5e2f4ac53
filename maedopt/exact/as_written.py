"""The exact method on a program of any shape: recognise its structure, minimise, and go back."""

import math
from dataclasses import replace

import numpy as np

from maedopt.arrays import Floats
from maedopt.clock import Clock
from maedopt.exact.minimise import Plan, minimise
from maedopt.exact.multipliers import duals_at, has_falling_ray
from maedopt.exact.recognition.recognising import Recognised, recognise
from maedopt.exact.recognition.structure import in_standard_form, structure_of
from maedopt.local.refinement import refined
from maedopt.program.functions import TINY_ARGUMENT, Kind
from maedopt.program.outcome import Outcome
from maedopt.program.rows import OBJECTIVE, Program
from maedopt.tolerances import OWN_TOLERANCE_MW, relative_gap

_AT_A_POLE = "The objective may be unbounded: a logarithm's argument or a divisor in it is nearly zero."
_UNBOUNDED = "The objective is unbounded. Give the variables bounds."


def minimise_as_written(program: Program, plan: Plan, clock: Clock, start: Floats | None = None) -> Outcome:
    outcome = _minimise(program, plan, clock, start)
    if outcome.x is not None and _is_at_a_pole(program, outcome.x):
        return Outcome(outcome.x, message=_AT_A_POLE)
    return outcome


def _is_at_a_pole(program: Program, x: Floats) -> bool:
    """Whether only the least argument that a logarithm or a divisor may take stops the objective's fall."""
    terms = program.terms
    sign = np.select([terms.kind == Kind.LOG, (terms.kind == Kind.ROOT) & (terms.exponent < 0)], [1.0, -1.0])
    is_tiny = terms.scale * x[terms.column] + terms.shift < 1e3 * TINY_ARGUMENT
    return bool(((terms.row == OBJECTIVE) & (sign * terms.value > 0) & is_tiny).any())


def _minimise(program: Program, plan: Plan, clock: Clock, start: Floats | None) -> Outcome:
    if np.isinf(program.upper - program.lower).any() and has_falling_ray(program, clock):
        anywhere = minimise_as_written(program.without_objective(), replace(plan, progress=None), clock)
        if anywhere.x is None:
            return anywhere if anywhere.bound == math.inf else Outcome(message=anywhere.message)
        return Outcome(message=_UNBOUNDED, is_unbounded=True)
    is_lp = not (program.nonlinear_columns.any() or program.integer.any())
    for may_relax in () if is_lp else (True, False):
        recognised = recognise(program, clock, may_relax)
        recognised = replace(recognised, program=in_standard_form(recognised.program))
        outcome = _through(recognised, plan, clock, start)
        if outcome.x is not None or outcome.bound == math.inf or clock.expired:
            return outcome
        if not recognised.is_relaxed:
            break
    return minimise(program, replace(plan, structure=structure_of(program)), clock, start)


def is_feasible(program: Program, x: Floats) -> bool:
    """Within the checker's tolerance, with room to spare."""
    allowed = np.maximum(
        0.7 * OWN_TOLERANCE_MW, 1e-10 * program.magnitudes(np.where(program.integer, 0.0, x))
    )
    in_bounds = program.column_violations(x) <= np.maximum(0.7 * OWN_TOLERANCE_MW, 1e-11 * abs(x))
    return bool(in_bounds.all() and (program.violations(program.values(x)) <= allowed).all())


def _through(recognised: Recognised, plan: Plan, clock: Clock, start: Floats | None) -> Outcome:
    """The outcome in the original's columns and rows; without a point if that breaks what was relaxed."""
    original, heuristic = recognised.original, plan.primal_heuristic

    def reduced_heuristic(clock: Clock) -> Floats | None:
        x = heuristic and heuristic(clock)
        return None if x is None else recognised.reduced(x)

    plan = replace(
        plan, structure=structure_of(recognised.program), primal_heuristic=heuristic and reduced_heuristic
    )
    outcome = minimise(recognised.program, plan, clock, None if start is None else recognised.reduced(start))
    if outcome.x is None:
        return outcome
    grace = Clock(max(clock.remaining, plan.grace_seconds))
    x = recognised.restored(outcome.x)
    inside = np.clip(x, original.lower, original.upper)
    x = refined(original, inside, grace) if np.allclose(x, inside, 1e-9, 1e-8) else x
    promised = recognised.program.values(outcome.x)[OBJECTIVE]
    has_moved = recognised.is_relaxed and abs(relative_gap(original.values(x)[OBJECTIVE], promised)) > 1e-9
    if has_moved or not is_feasible(original, x):
        stopped = "Stopped before a point was found that meets every constraint."
        message = stopped if clock.expired else "No point was found that meets every bound."
        return Outcome(bound=outcome.bound, message=message)
    duals = None if outcome.duals is None else duals_at(original, x, grace)
    return replace(outcome, x=x, duals=duals, convex=outcome.convex and not original.integer.any())
