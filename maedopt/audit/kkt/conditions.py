"""The Karush-Kuhn-Tucker conditions at any dispatch, with multipliers recovered from the dispatch itself."""

import math
from typing import Any

import numpy as np

from maedopt.arrays import ByName, Floats, total
from maedopt.audit.examination import Audit
from maedopt.audit.kkt.convexity import obstacles
from maedopt.audit.kkt.multipliers import Recovery, recover
from maedopt.audit.kkt.report import Condition, KktReport
from maedopt.audit.kkt.slopes import Slopes
from maedopt.case.dispatch import by_name
from maedopt.clock import Clock
from maedopt.exact.proof.search import Search
from maedopt.exact.recognition.structure import structure_of
from maedopt.family import decisions as decided
from maedopt.formulation.components import with_role
from maedopt.formulation.family import Role
from maedopt.program.compiler import ABSENT, Compiled
from maedopt.program.placing import flow_tables
from maedopt.program.rows import merged
from maedopt.tolerances import relative_gap
from maedopt.wording import figure, listed

PROVEN_GAP = 1e-6
_SECONDS = 60.0
_LEAST_REACH = 1e-7


def kkt(problem: Any, dispatch: Any, *, tol: float | None = None, **formulation: Any) -> KktReport:
    """Test a dispatch of a case, or of a model from `build`, against the KKT conditions.

    The arguments are those of `check`. A limit, kink or zone edge within `tol` of an output counts as
    reached. The report says whether the conditions prove the dispatch globally optimal, and if not, why.
    """
    return kkt_report(Audit(problem, dispatch, tol, Clock(_SECONDS), formulation))


def kkt_report(audit: Audit) -> KktReport:
    compiled, x, reach = audit.compiled, audit.x, _reach(audit)
    if compiled.security is not None:
        margin = float(reach[compiled.security.flows].sum(axis=1).max())
        compiled = compiled.holding(compiled.security.broken(x, margin))
    program = compiled.program
    slopes = Slopes.at(program, x, reach)
    _free_tie_directions(compiled, x, reach, slopes)
    values = program.values(x)
    decisions = compiled.belongs_to(compiled.variables, (quantity.variable for quantity in decided()))
    # A residual is laid on a decision that has limits, where the user can read it and the bound can bear it.
    weights = np.where(decisions & np.isfinite(program.upper - program.lower), 1.0, 1e3)
    found = recover(program, x, slopes, reach, _binding(compiled, x, values, reach), weights)

    decisions[compiled.added_columns] = True
    conditions = _conditions(compiled, x, slopes, found, decisions)
    limits = np.where(found.duals > 0, program.row_lower, program.row_upper)
    products = found.duals * (values - np.where(found.duals != 0, limits, values))
    equal = program.row_lower == program.row_upper
    bound = _bound(compiled, x, found.duals, audit.clock)
    # What the tolerated imbalance adds to the objective is no distance from the optimum.
    gap = relative_gap(audit.objective - products[equal].sum(), bound)
    feasible, stationary = not audit.violations, bool((found.residuals <= found.allowances).all())
    flaws = obstacles(compiled, x, found.duals)
    proven = bool(feasible and stationary and gap <= PROVEN_GAP)
    return KktReport(
        feasible=feasible,
        stationary=stationary,
        proves_optimum=proven,
        convex=not flaws,
        message=_verdict(audit, conditions, stationary, proven, flaws, bound).removesuffix(".") + ".",
        feasibility=max((violation.amount for violation, _ in audit.misses), default=0.0),
        stationarity=float(found.residuals.max()),
        complementarity=max(float(products[~equal].max()), _bound_products(compiled, x, reach, found)) + 0.0,
        objective=audit.objective,
        bound=bound if math.isfinite(bound) else None,
        prices=_prices(compiled, found.duals),
        multipliers=_multipliers(compiled, found.duals),
        conditions=conditions,
        violations=audit.violations,
    )


def _reach(audit: Audit) -> Floats:
    """How near each column must be to a limit or kink to count as on it."""
    program = audit.compiled.program
    if audit.tolerance_given:
        return np.full(program.width, max(audit.tolerance, _LEAST_REACH))
    # In a case in per unit, the default tolerance would be much of a unit's range.
    scaled = audit.tolerance * np.minimum(program.upper - program.lower, 1.0)
    return np.maximum(np.maximum(scaled, audit.column_errors * audit.allows_rounding), _LEAST_REACH)


def _free_tie_directions(compiled: Compiled, x: Floats, reach: Floats, slopes: Slopes) -> None:
    """A tie's limits act on its flow. Only a lossy tie that carries power is barred from the other way."""
    ties = compiled.case.ties
    forward, backward = compiled.positions_of("forward", ties), compiled.positions_of("backward", ties)
    split = forward != ABSENT
    lossy = np.broadcast_to([tie.loss > 0 for tie in ties], split.shape)[split].astype(bool)
    for one, other in ((forward[split], backward[split]), (backward[split], forward[split])):
        slopes.can_rise[one] = ~(lossy & (x[other] > reach[other]))


def _binding(compiled: Compiled, x: Floats, values: Floats, reach: Floats) -> tuple[Any, Any]:
    """The rows at or beyond their lower limits, and those at or beyond their upper ones."""
    program = compiled.program
    entries = merged(program.jacobian(x))
    near = total(entries.row, abs(entries.value) * reach[entries.column], program.height)
    near = np.maximum(near, 1e-6 * np.maximum(abs(values), 1.0))
    equal = program.row_lower == program.row_upper
    # These two would bar an idle lossy tie from one direction, and hide that it should be used.
    counts = ~compiled.belongs_to(
        compiled.owners, set(with_role(Role.ONE_WAY)) & set(with_role(Role.TIE_LIMIT))
    )
    below, above = values <= program.row_lower + near, values >= program.row_upper - near
    return (below | equal) & counts, (above | equal) & counts


def _conditions(
    compiled: Compiled, x: Floats, slopes: Slopes, found: Recovery, decisions: Any
) -> list[Condition]:
    holds = found.residuals <= found.allowances
    inner = compiled.belongs_to(compiled.variables, flow_tables(np.zeros(0)).keys() - {"flow"})
    held_by_limit = (found.multipliers > found.allowances) & ~inner
    figures = np.array([found.slope_low, found.slope_high, found.worth, found.multipliers, found.residuals])
    conditions = []
    for column in np.flatnonzero(decisions | ~holds | held_by_limit).tolist():
        variable = compiled.variables[column]
        name = "a nested expression" if variable is None else variable.name
        low, high, worth, multiplier, residual = (figures[:, column] + 0.0).tolist()
        place = name, float(x[column]), slopes.position[column]
        conditions.append(Condition(*place, low, high, worth, multiplier, residual, bool(holds[column])))
    return conditions


def _bound_products(compiled: Compiled, x: Floats, reach: Floats, found: Recovery) -> float:
    """The largest product of a limit's multiplier and the distance to that limit."""
    distance = np.maximum(np.minimum(x - compiled.program.lower, compiled.program.upper - x), 0.0)
    return float((found.multipliers * np.where(distance <= reach, distance, 0.0)).max())


def _bound(compiled: Compiled, x: Floats, duals: Floats, clock: Clock) -> float:
    """The least of the Lagrangian over every unit's whole curve, which no feasible dispatch can beat."""
    program = compiled.program
    if compiled.network == "ac" or (program.lower > program.upper).any():
        return -math.inf
    search = Search(program, structure_of(compiled.program), 0.0, clock)
    return search.lagrangian(duals, x.clip(program.lower, program.upper)).bound


def _prices(compiled: Compiled, duals: Floats) -> ByName:
    case = compiled.case
    if compiled.network == "transport" or case.network is None:
        return by_name(case, case.areas, compiled.pick(duals, "balance", case.areas))
    return by_name(case, case.network.buses, compiled.pick(duals, "bus_balance", case.network.buses))


def _multipliers(compiled: Compiled, duals: Floats) -> dict[str, float]:
    """Those of the user's constraints, and of the other inequalities that bind."""
    program = compiled.program
    shown = (duals != 0) & (program.row_lower < program.row_upper)
    shown[compiled.added_rows] = True
    names = {
        row: f"{limit.what} after the loss of {limit.outage}"
        + f" in period {limit.period}" * compiled.case.multi_period
        for row, limit in zip(compiled.outage_rows, compiled.outage_limits, strict=True)
    }
    rows = np.flatnonzero(shown).tolist()
    return {names.get(row) or compiled.owners[row].name: float(duals[row]) + 0.0 for row in rows}


def _verdict(
    audit: Audit, conditions: list[Condition], stationary: bool, proven: bool, flaws: list[str], bound: float
) -> str:
    if audit.violations:
        return f"Not a KKT point: the dispatch is infeasible, as {audit.violations[0].detail}."
    if not stationary:
        worst = max((c for c in conditions if not c.holds), key=lambda condition: condition.residual)
        way = "raising" if worst.worth > worst.slope_high else "lowering"
        return (
            "Not a KKT point: no multipliers make the dispatch stationary. At those that come closest, "
            f"{way} {worst.variable} would save {figure(worst.residual)} per {audit.case.power_unit}"
        )
    if proven and not flaws:
        return "The KKT conditions hold and the model is convex, so the dispatch is a global optimum."
    if proven:
        return (
            f"The KKT conditions hold. The model is not convex ({listed(flaws)}), but at these multipliers "
            "no unit would do better anywhere on its curve, so the dispatch is a global optimum."
        )
    reason = f"the model is not convex ({listed(flaws)})" if flaws else "they hold only within the tolerance"
    floor = f" The multipliers prove only that the optimum is at least {bound:.4f}." * math.isfinite(bound)
    return f"The KKT conditions hold, but do not prove a global optimum: {reason}.{floor}"
