"""`check`: a verdict on anyone's dispatch."""

import math
from typing import Any

from maedopt.checking import findings
from maedopt.checking.verdict import Verdict
from maedopt.clock import Clock
from maedopt.diagnosis import explain_infeasibility
from maedopt.errors import InputError
from maedopt.exact.audit.audit import Audit
from maedopt.exact.kkt import kkt_report
from maedopt.exact.optimize import optimize
from maedopt.models.changes import objective_is_cost
from maedopt.models.program import OBJECTIVE
from maedopt.result import relative_gap
from maedopt.solving import DEFAULT_GAP, DEFAULT_TIME_LIMIT_S, Problem, Progress, require_limits
from maedopt.system.dispatch import by_name
from maedopt.verify.accounts import total_cost, total_emission
from maedopt.verify.claims import Claim, cost_drift, emission_drift

__all__ = ["Verdict", "check"]


def check(
    problem: Problem,
    dispatch: Any,
    *,
    tol: float | None = None,
    bound: bool = True,
    kkt: bool = False,
    time_limit: float | None = DEFAULT_TIME_LIMIT_S,
    progress: Progress | None = None,
    **formulation: Any,
) -> Verdict:
    """Judge a dispatch of a case, or of a model from `build`: its feasibility, its cost and its gap.

    `dispatch` is a Result, a path, a published dispatch's name, a mapping with `power`, or the outputs in
    order. Without flows, the cheapest feasible ones are found, or else those that violate least.

    A constraint may be missed by `tol`. Without `tol` that is 1e-3, or what the rounding of finely printed
    figures explains if that is more. With a case, the remaining keywords are those of `build`, and default
    to what a result says it was solved with. A model is left exactly as it was.
    """
    require_limits(DEFAULT_GAP, time_limit)
    with Clock(time_limit).catching_interrupts() as clock:
        audit = Audit(problem, dispatch, tol, clock, formulation)
        case, given, is_cost = audit.case, audit.given, objective_is_cost(audit.compiled)
        cost, emission = total_cost(case, audit.dispatch), total_emission(case, audit.dispatch)
        objective = cost if is_cost else audit.objective
        if not math.isfinite(objective):
            raise InputError("the outputs lie too far outside their limits for the objective to be computed")
        has_emission = case.has_emission and math.isfinite(emission)  # it overflows far outside the limits
        cost_claim = _claim(audit, given.cost, given.cost_decimals, cost, cost_drift)
        emission_claim = None
        sentences = [*findings.on_feasibility(audit), findings.on_claim("cost", cost, cost_claim)]
        if has_emission and given.emission is not None:
            emission_claim = _claim(audit, given.emission, given.emission_decimals, emission, emission_drift)
            sentences.append(findings.on_claim("emission", emission, emission_claim))
        report = kkt_report(audit) if kkt else None
        floor = _prove(audit, objective, is_cost, progress, sentences) if bound else None

    below = None
    if cost_claim is not None and floor is not None and is_cost:
        below = cost_claim.lies_below(floor)
        sentences += [findings.on_claim_below(cost_claim, floor)] * below
    sentences += [report.message] if report else []
    matches = [None if claim is None else claim.matches for claim in (cost_claim, emission_claim)]
    if (audit.violations or below or False in matches) and cost_claim is not None and not given.computed:
        sentences.append(findings.CAVEAT)
    return Verdict(
        feasible=not audit.violations,
        cost=cost,
        violations=audit.violations,
        cost_matches=matches[0],
        bound=floor,
        gap=None if floor is None else _gap(objective, floor),
        findings=[text.removesuffix(".") if text.endswith("..") else text for text in sentences],  # "p.u.."
        claimed_cost=given.cost,
        claim_below_bound=below,
        emission=emission if has_emission else None,
        emission_matches=matches[1],
        objective=objective,
        flows=by_name(case, case.ties, audit.dispatch.flows),
        flows_found=not given.has_flows,
        tolerance=audit.tolerance,
        tolerated=findings.tolerated(audit),
        case=case.name,
        network=audit.compiled.network,
        kkt=report,
    )


def _gap(objective: float, bound: float) -> float:
    """Rounded figures may put an optimal dispatch a hair under the bound."""
    gap = relative_gap(objective, bound)
    return 0.0 if -DEFAULT_GAP < gap < 0 else gap


def _claim(
    audit: Audit, claimed: float | None, decimals: int | None, value: float, drift: Any
) -> Claim | None:
    if claimed is None:
        return None
    # Coarse figures excuse a cost only as far as the tolerance that the user gave excuses the figures.
    excused = audit.rounding.is_fine or audit.rounding.power.max() <= audit.tolerance
    return Claim(claimed, decimals or 0, value, drift(audit.case, audit.dispatch, audit.rounding) * excused)


def _prove(
    audit: Audit, objective: float, is_cost: bool, progress: Progress | None, sentences: list[str]
) -> float | None:
    """The proven bound on the objective, if there is one; what it means is added to the sentences."""
    compiled = audit.compiled
    outcome = optimize(compiled, DEFAULT_GAP, audit.clock, progress, None if audit.violations else audit.x)
    if outcome.bound == math.inf:
        sentences.append(f"No dispatch is exactly feasible: {explain_infeasibility(compiled, audit.clock)}.")
    elif outcome.bound == -math.inf:
        sentences.append("No lower bound was proven.")
    else:
        best = math.inf if outcome.x is None else compiled.program.values(outcome.x)[OBJECTIVE]
        closed = math.isfinite(best) and relative_gap(best, outcome.bound) <= DEFAULT_GAP
        sentences.append(
            findings.on_bound(audit, objective, outcome.bound, best if closed else None, is_cost)
        )
        return float(outcome.bound)
    return None
