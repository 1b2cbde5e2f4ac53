"""Turn a method's outcome into a Result, by way of the independent checker."""

import math
from typing import Any

import numpy as np
import pyomo.core as pyo

from maedopt.clock import Clock
from maedopt.errors import SolverError, UnsupportedError
from maedopt.models.compiler import Compiled
from maedopt.models.indexing import Index
from maedopt.models.outcome import Outcome
from maedopt.result import Result, Status, relative_gap
from maedopt.system import Case
from maedopt.system.dispatch import ByName, Dispatch, Floats, by_name
from maedopt.verify.accounts import area_headroom, area_losses, total_cost, total_emission
from maedopt.verify.feasibility import OWN_TOLERANCE_MW, Violation, violations
from maedopt.verify.reserves import share_reserve

ROUNDING_GAP = 1e-9  # how far rounding and the feasibility tolerance may put a cost under its bound
STRETCH_NOTE = "The prices hold with each unit kept on its present stretch of curve."

# The checker's constraints that a user takes over by changing one of the model's own components.
_TAKEN_OVER = {
    "balance": ("balance",),
    "loss": ("balance",),
    "net_export": ("balance",),
    "ramp": ("ramp_up", "ramp_down"),
    "headroom": ("contingency_reserve", "reserve", "pool_reserve"),
    "contingency_reserve": ("contingency_reserve",),
    "reserve": ("reserve",),
    "reserve_room": ("reserve",),
    "pool_reserve": ("pool_reserve",),
    "emission_cap": ("emission_cap",),
}


def checked_result(compiled: Compiled, outcome: Outcome, method: str, gap: float, clock: Clock) -> Result:
    """Load the outcome into the model, check it, and recompute every figure from its dispatch."""
    case, goal = compiled.case, compiled.goal
    common: dict[str, Any] = {"case": case, "method": method, "network": compiled.network}
    common |= {"goal": goal.to_dict()} | outcome.details
    bound = outcome.bound if math.isfinite(outcome.bound) else None
    if outcome.x is None:
        if outcome.bound == math.inf:
            from maedopt.diagnosis import explain_infeasibility

            return Result(
                "infeasible", message=explain_infeasibility(compiled, clock), seconds=clock.elapsed, **common
            )
        message = outcome.message or "no feasible dispatch was found, and none was ruled out"
        return Result("unknown", message=message, bound=bound, seconds=clock.elapsed, **common)

    compiled.load(outcome.x)
    dispatch = compiled.dispatch(outcome.x)
    _require_feasible(compiled, dispatch)
    cost = total_cost(case, dispatch)
    emission = total_emission(case, dispatch) if case.has_emission else None
    objective = _objective(compiled, cost, emission)
    reached = None if outcome.bound == -math.inf else relative_gap(objective, outcome.bound)
    if reached is not None and reached < -100 * ROUNDING_GAP:
        raise SolverError(f"a feasible objective of {objective!r} lies under the bound {outcome.bound!r}")
    if reached is not None and reached < 0:
        bound, reached = objective, 0.0  # they differ by rounding alone, and the lower one is the valid bound

    status: Status = "local" if outcome.stationary else "feasible"
    if reached is not None and reached <= max(gap, ROUNDING_GAP):
        status = "optimal"
    notes = [outcome.message, STRETCH_NOTE if outcome.duals is not None and not outcome.convex else ""]
    return Result(
        status,
        message=" ".join(note for note in notes if note),
        cost=cost,
        emission=emission,
        objective=objective,
        membership=goal.fuzzy_limits.membership(cost, emission or 0.0) if goal.fuzzy_limits else None,
        bound=bound,
        gap=reached,
        **(_quantities(case, dispatch) | _prices(compiled, outcome.duals, dispatch) | common),
        seconds=clock.elapsed,
    )


def _objective(compiled: Compiled, cost: float, emission: float | None) -> float:
    goal = compiled.goal
    if compiled.edited or goal.objective == "fuzzy":
        return float(pyo.value(compiled.owners[0]))
    return emission or 0.0 if goal.objective == "emission" else cost + goal.emission_price * (emission or 0.0)


def _require_feasible(compiled: Compiled, dispatch: Dispatch) -> None:
    """The case's constraints by the checker; the user's by Pyomo's own evaluation."""
    case, model = compiled.case, compiled.model
    injection = None
    if any(part.parent_component() is model.component("injection") for part in compiled.edited):
        index = Index(case)
        keys = [[index.key(area.name, period) for area in case.areas] for period in index.periods]
        injection = np.array([[pyo.value(model.injection[key]) for key in row] for row in keys])
    found = violations(case, dispatch, goal=compiled.goal, network=compiled.network, injection=injection)
    for violation in found:
        if not _taken_over(compiled, violation):
            if compiled.edited or _bounds_were_widened(compiled, violation):
                raise UnsupportedError(
                    f"cannot honour a change to the model that breaks its case ({violation.detail}); "
                    "change the case instead"
                )
            raise SolverError(f"the checker rejects the dispatch: {violation.detail}")

    rows = compiled.added_rows + [compiled.position(part) for part in compiled.edited]
    for constraint in (compiled.owners[row] for row in rows if row > 0):
        size = max(1.0, abs(pyo.value(constraint.body)) * 1e-3)
        if not constraint.slack() >= -OWN_TOLERANCE_MW * size:
            raise SolverError(f"the dispatch breaks {constraint.name} by {-constraint.slack():.3g}")


def _taken_over(compiled: Compiled, violation: Violation) -> bool:
    for part in compiled.edited:
        component, key = part.parent_component().local_name, part.index()
        if violation.constraint in _TAKEN_OVER.get(component, ()):
            own_place = violation.constraint in ("balance", "ramp_up", "ramp_down", "contingency_reserve")
            if not own_place or key in (violation.where, (violation.where, violation.period)):
                return True
    return False


def _bounds_were_widened(compiled: Compiled, violation: Violation) -> bool:
    """Whether the model's bounds allow what the case's limits forbid."""
    variable = compiled.model.flow if violation.where in compiled.model.ties else compiled.model.power
    key = Index(compiled.case).key(violation.where, violation.period or 0)
    if violation.constraint in ("balance", "zone") or key not in variable:
        return False
    low, high = variable[key].bounds
    first_period = not violation.period or not violation.constraint.startswith("ramp")
    return (
        first_period
        and (low is None or low <= variable[key].value)
        and (high is None or variable[key].value <= high)
    )


def _quantities(case: Case, dispatch: Dispatch) -> dict[str, Any]:
    periods = range(case.periods)
    fuels = {}
    for unit, schedule in zip(case.units, dispatch.power.T.tolist(), strict=True):
        if unit.fuels and unit.in_service:
            labels = [unit.segment_at(power).fuel for power in schedule]
            fuels[unit.name] = labels if case.multi_period else labels[0]
    tie_losses = by_name(case, case.ties, abs(dispatch.flows) * np.array([tie.loss for tie in case.ties]))
    shed = by_name(case, case.areas, dispatch.shed)
    return {
        "power": by_name(case, case.units, dispatch.power),
        "flows": by_name(case, case.ties, dispatch.flows),
        "losses": by_name(case, case.areas, np.array([area_losses(case, dispatch, t) for t in periods])),
        "tie_losses": {tie.name: tie_losses[tie.name] for tie in case.ties if tie.loss},
        "shed": {area.name: shed[area.name] for area in case.areas if area.shed_price is not None},
        "fuels": fuels,
    }


def _prices(compiled: Compiled, duals: Floats | None, dispatch: Dispatch) -> dict[str, Any]:
    case = compiled.case
    fields: dict[str, Any] = {}
    if case.has_reserve:
        fields["reserves"] = _reserves(compiled, duals, dispatch)
    if duals is None:
        return fields
    # An area that sheds all its demand would shed one more MW too.
    ceiling = [
        [
            math.inf if area.shed_price is None or area.demand_in(t) < 0 else area.shed_price
            for area in case.areas
        ]
        for t in range(case.periods)
    ]
    prices = compiled.pick(duals, "balance", case.areas)
    if compiled.goal.objective == "cost":
        prices = np.minimum(prices, ceiling)
    congestion = _congestion(compiled, duals, dispatch, compiled.pick(duals, "balance", case.areas))
    return fields | {
        "prices": by_name(case, case.areas, prices),
        "congestion_prices": by_name(case, case.ties, congestion),
    }


def _congestion(compiled: Compiled, duals: Floats, dispatch: Dispatch, prices: Floats) -> Floats:
    """What one more MW of limit would save on each tie: the value of the trade that it holds back."""
    case = compiled.case
    position = {area.name: number for number, area in enumerate(case.areas)}
    saving = abs(compiled.pick(duals, "reserve_room", case.ties))
    for number, tie in enumerate(case.ties):
        start, end = prices[:, position[tie.from_]], prices[:, position[tie.to]]
        flow, (low, high) = dispatch.flows[:, number], tie.flow_range()
        charge = tie.cost if compiled.goal.objective == "cost" else 0.0
        for full, sending, receiving in (
            (flow >= high - OWN_TOLERANCE_MW, start, end),
            (flow <= low + OWN_TOLERANCE_MW, end, start),
        ):
            margin = (1 - tie.loss) * receiving - sending - charge
            saving[:, number] = np.maximum(saving[:, number], np.where(full & tie.in_service, margin, 0.0))
    return saving


def _reserves(compiled: Compiled, duals: Floats | None, dispatch: Dispatch) -> dict[str, ByName]:
    case, periods = compiled.case, range(compiled.case.periods)
    tables = {"held": np.array([area_headroom(case, dispatch, t) for t in periods])}
    tables["imported"] = np.zeros_like(tables["held"])
    if any(area.reserve for area in case.areas):
        tables["imported"] = np.array([share_reserve(case, dispatch, t)[0] for t in periods])
    if duals is not None:
        pool = np.zeros((case.periods, 1))
        if case.pool_reserve:
            rows = np.array([[compiled.position(compiled.model.pool_reserve[t])] for t in periods])
            pool = np.where(rows < 0, 0.0, duals[rows])
        shared = compiled.pick(duals, "reserve", case.areas) + pool
        tables["price"] = shared + compiled.pick(duals, "contingency_reserve", case.areas)
        tables["shared_price"] = shared
        tables["pool_price"] = np.broadcast_to(pool, shared.shape)
    return {name: by_name(case, case.areas, values) for name, values in tables.items()}
