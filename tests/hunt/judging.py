"""Which answers are false, given every dispatch that is known for the same problem."""

import math
from dataclasses import dataclass

from tests.hunt import arithmetic
from tests.hunt.arithmetic import Dispatch

GAP = 1e-6  # what each solve is asked to prove
SMALLEST_OBJECTIVE = 1e-3  # in a gap, a smaller objective counts as this (docs/results.md)
TOLERANCE = 1e-6  # by how much a returned dispatch may miss a constraint, in its case's units
RELATIVE_TOLERANCE = 1e-11  # where that is more, as in watts (docs/results.md)
CAP_TOLERANCE = 1e-9  # of an emission cap, likewise
ROUNDING = 1e-13  # of a sum of floats, as a fraction of its terms' magnitudes
PRECISION = 1e-9  # of an objective or a bound, likewise; docs/solvers.md promises no finer gap
# A miss is worth its constraint's price, which losses, lines and caps can lift far above any unit's slope.
PRICE_OVER_SLOPE = 1e3


@dataclass
class Answer:
    """What maedopt said. The status of an exception is "crash"."""

    status: str
    dispatch: Dispatch | None = None
    cost: float | None = None
    emission: float | None = None
    objective: float | None = None
    bound: float | None = None
    message: str = ""


@dataclass
class Witness:
    """A dispatch of the original problem, which shows that the optimum is at most `ceiling`."""

    source: str
    ceiling: float
    miss_mw: float  # beyond rounding


def witness_from(source, problem, dispatch):
    """A dispatch that uses the tolerance may be cheaper than the optimum, so it is charged for its misses."""
    rounding = ROUNDING * dispatch.size
    misses = [max(amount, 0) for _, amount in arithmetic.misses(problem, dispatch)]
    # A tonne over the cap is charged like a MW, as the drawn curves emit about that per MW or more.
    missed = sum(misses) + max(_over_cap(problem, dispatch), 0) + math.ulp(dispatch.size)
    charge = missed * PRICE_OVER_SLOPE * arithmetic.steepest_slope(problem, dispatch)
    terms = arithmetic.objective_terms(problem, dispatch, reach=rounding)
    return Witness(source, math.fsum(terms) + charge + PRECISION * _gross(terms), max(misses) - rounding)


def faults(variant, answer, witnesses):
    """Each (kind, figures) that is wrong with an answer to a variant of a feasible problem."""
    if answer.status == "crash":
        yield "crash", answer.message
        return
    if answer.status == "infeasible":
        yield "false infeasible", answer.message
        return
    # What passed in per unit may be no dispatch at all in watts.
    admitted = [witness for witness in witnesses if witness.miss_mw * variant.power_scale <= TOLERANCE]
    best = min(admitted, key=lambda witness: witness.ceiling)
    ceiling = best.ceiling * variant.objective_scale + PRECISION * SMALLEST_OBJECTIVE

    def excess(value):
        over = (value - ceiling) / max(abs(value), SMALLEST_OBJECTIVE)
        return f"{value:.12g} is {over:.2g} above {ceiling:.12g} ({best.source})"

    if answer.bound is not None and not answer.bound <= ceiling:
        yield "false bound", excess(answer.bound)
    if answer.dispatch is None:
        if answer.status != "unknown":
            yield "infeasible dispatch", f"{answer.status} without a dispatch"
        return
    if answer.status == "optimal":
        must_prove = answer.objective - GAP * (1 + 1e-6) * max(abs(answer.objective), SMALLEST_OBJECTIVE)
        if not must_prove <= ceiling:
            yield "false optimal", excess(answer.objective)
        elif answer.bound is None or not must_prove <= answer.bound:
            yield "false optimal", f"{answer.objective:.12g} is not proven by the bound {answer.bound}"
    yield from _dispatch_faults(variant.problem, answer.dispatch)
    yield from _misreports(variant.problem, answer)


def _gross(terms):
    return sum(map(abs, terms))


def _over_cap(problem, dispatch):
    cap = problem.options.get("emission_cap", math.inf)
    return math.fsum(arithmetic.emission_terms(problem.case, dispatch)) - cap


def _dispatch_faults(problem, dispatch):
    allowed = max(TOLERANCE + ROUNDING * dispatch.size, RELATIVE_TOLERANCE * dispatch.size)
    broken = [
        (name, amount) for name, amount in arithmetic.misses(problem, dispatch) if not amount <= allowed
    ]
    emitted = _gross(arithmetic.emission_terms(problem.case, dispatch))
    if (over := _over_cap(problem, dispatch)) > max(TOLERANCE, CAP_TOLERANCE * emitted):
        broken.append(("emission cap", over))
    if broken:
        yield "infeasible dispatch", ", ".join(f"{name} missed by {amount:.3g}" for name, amount in broken)
    may_circle = problem.case.keys() & {"network", "interfaces"}
    circling = 0 if may_circle else arithmetic.circulation(problem.case, dispatch)
    if circling > TOLERANCE * (1 + dispatch.size):
        yield "circulation", f"{circling:.6g} goes round"


def _misreports(problem, answer):
    """Where two fuels meet, an output within the tolerance of the cheaper may be priced by either."""
    case, dispatch, reaches = problem.case, answer.dispatch, (0.0, TOLERANCE)
    readings = {
        "cost": [arithmetic.cost_terms(case, dispatch, reach) for reach in reaches],
        "objective": [arithmetic.objective_terms(problem, dispatch, reach) for reach in reaches],
    }
    if answer.emission is not None:
        readings["emission"] = [arithmetic.emission_terms(case, dispatch)]
    for name, (exact, *lenient) in readings.items():
        stated, highest, lowest = (
            getattr(answer, name),
            math.fsum(exact),
            min(map(math.fsum, [exact, *lenient])),
        )
        slack = PRECISION * max(_gross(exact), SMALLEST_OBJECTIVE)
        if not lowest - slack <= stated <= highest + slack:
            yield "misreported", f"{name} {stated:.12g} is really {highest:.12g}"
