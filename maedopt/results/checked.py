"""Turn a method's outcome into a Result, by way of the independent checker."""

import math
from dataclasses import replace
from itertools import islice
from typing import Any

import pyomo.core as pyo

from maedopt.arrays import Floats
from maedopt.clock import Clock
from maedopt.errors import SolverError
from maedopt.program.compiler import Compiled
from maedopt.program.outcome import CONTRADICTED, Outcome
from maedopt.program.placing import operating_point
from maedopt.program.rows import OBJECTIVE
from maedopt.program.translation import Translated
from maedopt.results.acceptance import require_feasible
from maedopt.results.as_modelled import cost_of, emission_of, idle_bounds
from maedopt.results.in_pyomo import require_bounds, require_rows, value_or_none, values_by_name
from maedopt.results.price_parts import price_parts
from maedopt.results.quantities import result_fields
from maedopt.results.result import Result, Status
from maedopt.results.security import security_fields
from maedopt.results.solved import SolvedModel
from maedopt.tolerances import relative_gap

ROUNDING_GAP = 1e-9  # how far rounding and the feasibility tolerance may put a cost under its bound
STRETCH_NOTE = "The prices hold with each unit kept on its present stretch of curve."
COMMITMENT_NOTE = "The prices are those with the commitment fixed: they leave out starts and no-load costs."
LOCAL_NOTE = "The prices hold at this local optimum of the AC equations."
PRICE_NOTES = {
    "emission": "The prices are of emission, not of cost: what one more MW of demand adds to it.",
    "fuzzy": "The prices are of the objective, -ln(membership), not of cost.",
}


def checked_result(model: Translated, outcome: Outcome, method: str, gap: float, clock: Clock) -> Result:
    """Load the outcome into the model, check it, and recompute every figure from its point."""
    fields: dict[str, Any] = {"case": None, "method": method}
    if isinstance(model, Compiled):
        model = model.holding(outcome.outage_limits)
        fields |= {"case": model.case, "network": model.network, "goal": model.goal.to_dict()}
        fields |= security_fields(model, outcome)
    if outcome.x is None:
        fields |= _without_dispatch(model, outcome, clock)
    else:
        model.load(outcome.x)
        fields |= _figures(model, outcome) if isinstance(model, Compiled) else _values(model, outcome.x)
        minimised = model.sense * fields["objective"]
        if _is_contradicted(model, outcome, minimised):
            outcome = replace(outcome, bound=-math.inf, message=f"{CONTRADICTED} {outcome.message}".strip())
        fields |= _verdict(outcome, minimised, gap) | {"message": _message(model, outcome)}
    if fields.get("bound") is not None:
        fields["bound"] = model.sense * fields["bound"] + 0.0
    return Result._from_fields(**(fields | outcome.details), seconds=clock.elapsed)


def _values(model: Translated, x: Floats) -> dict[str, Any]:
    """Of a model without a case, Pyomo is the only judge."""
    require_bounds(model, x)
    require_rows(model, x, range(1, model.program.height))
    objective = model.owners[OBJECTIVE]
    value = 0.0 if objective is None else value_or_none(objective)
    if value is None:
        raise SolverError("the objective has no value there, and may be unbounded")
    return {"objective": value, "variables": values_by_name(model, range(model.program.width))}


def _without_dispatch(compiled: Translated, outcome: Outcome, clock: Clock) -> dict[str, Any]:
    if outcome.bound == math.inf:
        from maedopt.infeasibility.explanation import explain_infeasibility

        return {"status": "infeasible", "message": explain_infeasibility(compiled, clock)}
    message = outcome.message or "No feasible dispatch was found, and none was ruled out."
    if (
        isinstance(compiled, Compiled)
        and compiled.network == "ac"
        and compiled.is_as_built
        and not clock.expired
    ):
        from maedopt.infeasibility.ac import ac_hint

        message = f"{message} {ac_hint(compiled.case)}".strip()
    return {
        "status": "unknown",
        "message": message,
        "bound": outcome.bound if math.isfinite(outcome.bound) else None,
    }


def _figures(compiled: Compiled, outcome: Outcome) -> dict[str, Any]:
    goal, x = compiled.goal, outcome.x
    assert x is not None
    dispatch, point = compiled.dispatch(x), operating_point(compiled, x)
    if point is not None:
        dispatch.state.update(point.state())
    require_feasible(compiled, x, dispatch, point)
    fields = result_fields(
        SolvedModel(compiled, x, outcome.duals), dispatch, point, outcome.duals is not None
    )
    if point is not None and "bus_prices" in fields["state"]:
        fields["state"] |= price_parts(fields["state"]["bus_prices"], point)
    cost, emission = cost_of(compiled, dispatch), emission_of(compiled, dispatch)
    return fields | {
        "cost": cost,
        "variables": values_by_name(compiled, compiled.added_columns),
        "emission": emission,
        "objective": _objective(compiled, cost, emission or 0.0),
        "membership": goal.fuzzy_limits.membership(cost, emission or 0.0) if goal.fuzzy_limits else None,
    }


def _objective(compiled: Compiled, cost: float, emission: float) -> float:
    goal = compiled.goal
    if compiled.edited or goal.objective == "fuzzy":
        return float(pyo.value(compiled.owners[0]))
    return emission if goal.objective == "emission" else cost + goal.emission_price * emission


def _is_contradicted(compiled: Translated, outcome: Outcome, objective: float) -> bool:
    """Whether the objective lies under the bound by more than rounding and the tolerance can buy."""
    assert outcome.x is not None
    if relative_gap(objective, outcome.bound) >= -100 * ROUNDING_GAP:
        return False
    program = compiled.program
    bought = (
        0.0 if outcome.duals is None else abs(outcome.duals) @ program.violations(program.values(outcome.x))
    )
    return bool(
        outcome.bound - objective > 2 * bought + ROUNDING_GAP * program.magnitudes(outcome.x)[OBJECTIVE]
    )


def _verdict(outcome: Outcome, objective: float, wanted_gap: float) -> dict[str, Any]:
    status: Status = "local" if outcome.stationary else "feasible"
    if outcome.bound == -math.inf:
        return {"status": status}
    gap = relative_gap(objective, outcome.bound)
    # Where the two differ by rounding alone, the lower one is the valid bound.
    return {
        "status": "optimal" if gap <= max(wanted_gap, ROUNDING_GAP) else status,
        "bound": float(min(outcome.bound, objective)),
        "gap": float(max(gap, 0.0)),
    }


def _message(compiled: Translated, outcome: Outcome) -> str:
    if not isinstance(compiled, Compiled):
        return outcome.message
    notes = [outcome.message, *islice(idle_bounds(compiled), 3)]
    is_committed = compiled.case.has_commitment
    if outcome.duals is not None and is_committed:
        notes.append(COMMITMENT_NOTE)
    if outcome.duals is not None and not outcome.convex and (compiled.program.curves or not is_committed):
        notes.append(LOCAL_NOTE if compiled.network == "ac" else STRETCH_NOTE)
    if outcome.duals is not None and compiled.goal.objective in PRICE_NOTES:
        notes.append(PRICE_NOTES[compiled.goal.objective])
    return " ".join(note for note in notes if note)
