"""Turn a method's outcome into a Result, by way of the independent checker."""

import math
from typing import Any

import pyomo.core as pyo

from maedopt.answer.acceptance import refuse_unseen_bounds, require_feasible
from maedopt.answer.hints import ac_hint
from maedopt.answer.prices import Prices
from maedopt.answer.quantities import operating_point, quantities
from maedopt.clock import Clock
from maedopt.errors import SolverError
from maedopt.models.compiler import Compiled
from maedopt.models.outcome import Outcome
from maedopt.result import Result, Status, relative_gap
from maedopt.verify.accounts import total_cost, total_emission

ROUNDING_GAP = 1e-9  # how far rounding and the feasibility tolerance may put a cost under its bound
STRETCH_NOTE = "The prices hold with each unit kept on its present stretch of curve."
LOCAL_NOTE = "The prices hold at this local optimum of the AC equations."
PRICE_NOTES = {
    "emission": "The prices are of emission, not of cost: what one more MW of demand adds to it.",
    "fuzzy": "The prices are of the objective, -ln(membership), not of cost.",
}


def checked_result(compiled: Compiled, outcome: Outcome, method: str, gap: float, clock: Clock) -> Result:
    """Load the outcome into the model, check it, and recompute every figure from its dispatch."""
    refuse_unseen_bounds(compiled)
    fields: dict[str, Any] = {"case": compiled.case, "method": method, "network": compiled.network}
    fields |= {"goal": compiled.goal.to_dict()}
    if outcome.x is None:
        fields |= _without_dispatch(compiled, outcome, clock)
    else:
        fields |= _figures(compiled, outcome)
        fields |= _verdict(outcome, fields["objective"], gap) | {"message": _message(compiled, outcome)}
    return Result(**(fields | outcome.details), seconds=clock.elapsed)


def _without_dispatch(compiled: Compiled, outcome: Outcome, clock: Clock) -> dict[str, Any]:
    if outcome.bound == math.inf:
        from maedopt.diagnosis import explain_infeasibility

        return {"status": "infeasible", "message": explain_infeasibility(compiled, clock)}
    message = outcome.message or "No feasible dispatch was found, and none was ruled out."
    if compiled.network == "ac" and not (clock.expired or compiled.edited or compiled.added_rows):
        message = f"{message} {ac_hint(compiled.case)}".strip()
    return {
        "status": "unknown",
        "message": message,
        "bound": outcome.bound if math.isfinite(outcome.bound) else None,
    }


def _figures(compiled: Compiled, outcome: Outcome) -> dict[str, Any]:
    case, goal, x = compiled.case, compiled.goal, outcome.x
    assert x is not None
    compiled.load(x)
    dispatch, point = compiled.dispatch(x), operating_point(compiled, x)
    if point is not None:
        dispatch.state.update(point.state())
    require_feasible(compiled, dispatch, point)
    fields = quantities(case, dispatch, point)
    if outcome.duals is not None:
        prices = Prices(compiled, x, outcome.duals, point)
        fields["prices"], fields["congestion_prices"] = prices.of_areas(), prices.of_ties()
        fields["reserves"] |= prices.of_reserves()
        fields["state"] |= prices.of_network()
    cost = total_cost(case, dispatch)
    emission = total_emission(case, dispatch) if case.has_emission else None
    return fields | {
        "cost": cost,
        "emission": emission,
        "objective": _objective(compiled, cost, emission or 0.0),
        "membership": goal.fuzzy_limits.membership(cost, emission or 0.0) if goal.fuzzy_limits else None,
    }


def _objective(compiled: Compiled, cost: float, emission: float) -> float:
    goal = compiled.goal
    if compiled.edited or goal.objective == "fuzzy":
        return float(pyo.value(compiled.owners[0]))
    return emission if goal.objective == "emission" else cost + goal.emission_price * emission


def _verdict(outcome: Outcome, objective: float, wanted_gap: float) -> dict[str, Any]:
    status: Status = "local" if outcome.stationary else "feasible"
    if outcome.bound == -math.inf:
        return {"status": status}
    gap = relative_gap(objective, outcome.bound)
    if gap < -100 * ROUNDING_GAP:
        raise SolverError(f"a feasible objective of {objective!r} lies under the bound {outcome.bound!r}")
    # Where the two differ by rounding alone, the lower one is the valid bound.
    return {
        "status": "optimal" if gap <= max(wanted_gap, ROUNDING_GAP) else status,
        "bound": float(min(outcome.bound, objective)),
        "gap": float(max(gap, 0.0)),
    }


def _message(compiled: Compiled, outcome: Outcome) -> str:
    notes = [outcome.message]
    if outcome.duals is not None and not outcome.convex:
        notes.append(LOCAL_NOTE if compiled.network == "ac" else STRETCH_NOTE)
    if outcome.duals is not None and compiled.goal.objective in PRICE_NOTES:
        notes.append(PRICE_NOTES[compiled.goal.objective])
    return " ".join(note for note in notes if note)
