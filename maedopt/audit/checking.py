"""`check`: a verdict on anyone's dispatch."""

import math
import re
from dataclasses import replace
from functools import cache
from os import PathLike
from typing import Any

from maedopt.audit import findings
from maedopt.audit.claims import Claim, FuelClaim, Ledger
from maedopt.audit.examination import Audit
from maedopt.audit.kkt.conditions import kkt_report
from maedopt.audit.statements import judge_fuels, judge_statements, too_vague, whole_claim
from maedopt.audit.variants import variants_of
from maedopt.audit.verdict import Verdict, Verdicts
from maedopt.case import Case
from maedopt.case.dispatch import Statement, by_name
from maedopt.checker.accounts import total_cost
from maedopt.clock import Clock
from maedopt.errors import InputError
from maedopt.exact.optimize import optimize
from maedopt.formulation.built import current_case
from maedopt.infeasibility.explanation import explain_infeasibility
from maedopt.io.dispatch.reading import read_dispatches
from maedopt.io.loading import load
from maedopt.program.changes import objective_is_cost
from maedopt.program.outcome import Outcome
from maedopt.program.rows import OBJECTIVE
from maedopt.results.as_modelled import cost_of, emission_of, totals_at
from maedopt.solving import DEFAULT_GAP, DEFAULT_TIME_LIMIT_S, CaseOrModel, Progress, require_limits
from maedopt.tolerances import relative_gap

__all__ = ["Verdict", "Verdicts", "check"]


def check(
    problem: CaseOrModel,
    dispatch: Any,
    *,
    column: str | None = None,
    tol: float | None = None,
    bound: bool = True,
    kkt: bool = False,
    time_limit: float | None = DEFAULT_TIME_LIMIT_S,
    progress: Progress | None = None,
    **formulation: Any,
) -> Any:
    """Judge a dispatch of a case, or of a model from `build`: its feasibility, its cost and its gap.

    `dispatch` is a Result, a path, a published dispatch's name, a mapping with `power`, or the outputs in
    order. Without flows, the cheapest feasible ones are found, or else those that violate least.
    The answer is a `Verdict`. A file of several dispatches gives `Verdicts`, unless `column` picks one.

    A constraint may be missed by `tol`. Without `tol` that is 1e-3, or what the rounding of finely printed
    figures explains if that is more. With a case, the remaining keywords are those of `build`, and default
    to what a result says it was solved with. A model is left exactly as it was.
    """
    require_limits(DEFAULT_GAP, time_limit)
    with Clock(time_limit).catching_interrupts() as clock:
        problem = load(problem) if isinstance(problem, str | PathLike) else problem
        case = problem if isinstance(problem, Case) else current_case(problem)
        verdicts, proof, variants = {}, None, cache(lambda: list(variants_of(case)))
        for label, given in read_dispatches(dispatch, case, column).items():
            audit = Audit(problem, given, tol, clock, formulation)
            _require_finite(audit)
            report = kkt_report(audit) if kkt else None
            if bound and proof is None:  # the dispatches of one file share their model, and so its bound
                start = None if audit.violations else audit.x
                proof = optimize(audit.compiled, DEFAULT_GAP, clock, progress, start)
            verdict = _verdict(audit, proof, report)
            if not (verdict.passed or audit.extended):
                others = (Audit(variant, given, tol, clock, formulation) for variant in variants())
                names = [other.case.name for other in others if _verdict(other, None, None).passed]
                sentences = [*verdict.findings, *findings.on_variants(names)]
                verdict = replace(verdict, passes_on=names, findings=sentences)
            verdicts[label] = verdict
    return Verdicts(verdicts) if len(verdicts) > 1 else verdicts.popitem()[1]


def _require_finite(audit: Audit) -> None:
    is_cost = objective_is_cost(audit.compiled)
    if not math.isfinite(total_cost(audit.case, audit.dispatch) if is_cost else audit.objective):
        raise InputError("the outputs lie too far outside their limits for the objective to be computed")


def _verdict(audit: Audit, proof: Outcome | None, report: Any) -> Verdict:
    case, given, is_cost = audit.case, audit.given, objective_is_cost(audit.compiled)
    if audit.extended:
        cost, emitted = totals_at(audit.compiled, audit.x, audit.dispatch)
    else:  # the case's data suffice, and to fill in the model's other columns may take a long search
        cost, emitted = cost_of(audit.compiled, audit.dispatch), emission_of(audit.compiled, audit.dispatch)
    emission = emitted or 0.0
    objective = cost if is_cost else audit.objective
    has_emission = case.has_emission and math.isfinite(emission)  # it overflows far outside the limits
    ledger = Ledger(case, audit.dispatch, audit.rounding, audit.compiled.network)
    totals = {"cost": cost} | ({"emission": emission} if has_emission else {})
    wholes = {name: claim for name in totals if (claim := whole_claim(audit, ledger, name, totals[name]))}
    vague = [too_vague(name, wholes.pop(name)) for name, claim in list(wholes.items()) if claim.is_vague]
    cost_claim, emission_claim = wholes.get("cost"), wholes.get("emission")
    figures, unjudged = judge_statements(audit, ledger, has_emission)
    fuels, unknown_fuels = judge_fuels(audit)
    judged: list[tuple[str, Claim | FuelClaim]] = [*figures, *fuels]
    ignored = [*given.ignored, *vague, *unjudged, *unknown_fuels]
    sentences = [*findings.on_feasibility(audit), findings.on_claim("cost", cost, cost_claim)]
    sentences += [findings.on_claim("emission", emission, emission_claim)] if emission_claim else []
    sentences += findings.on_statements(judged)
    wrong = [claim for claim in (*wholes.values(), *(claim for _, claim in judged)) if not claim.matches]
    doubts = [claim.may_be_rounding for claim in wrong]
    sentences += [findings.on_coarse_outputs(audit)] * any(doubts)
    doubts += [violation in audit.doubtful for violation in audit.violations]
    floor = None if proof is None else _bound(audit, proof, objective, is_cost, sentences)

    below = None
    if cost_claim is not None and floor is not None and is_cost:
        below = cost_claim.lies_below(floor)
        sentences += [findings.on_claim_below(cost_claim, floor)] * below
    sentences += [report.message] if report else []
    matches = [None if claim is None else claim.matches for claim in (cost_claim, emission_claim)]
    if (audit.violations or below or False in matches) and cost_claim is not None and not given.computed:
        sentences.append(findings.CAVEAT)
    sentences = [*(_in_sources_periods(audit, text) for text in sentences), *findings.on_ignored(ignored)]
    return Verdict(
        feasible=not audit.violations,
        cost=cost,
        violations=[replace(v, detail=_in_sources_periods(audit, v.detail)) for v in audit.violations],
        cost_matches=matches[0],
        bound=floor,
        gap=None if floor is None else _gap(objective, floor),
        findings=[text.removesuffix(".") if text.endswith("..") else text for text in sentences],  # "p.u.."
        claimed_cost=cost_claim.claimed if cost_claim else None,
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
        claims=[
            {"what": _in_sources_periods(audit, subject)}
            | {"stated": c.claimed, "recomputed": c.recomputed, "matches": c.matches}
            for subject, c in judged
        ],
        ignored=ignored,
        may_be_rounding=bool(doubts) and all(doubts),
        power=by_name(case, case.units, audit.dispatch.power),
        power_unit=case.power_unit,
        loss=ledger.recompute(Statement("loss", 0.0, 0))[0],
    )


def _in_sources_periods(audit: Audit, text: str) -> str:
    """Periods count from 0, but a reader looks for the file's own "Hour 2"."""
    names = audit.given.period_names
    return re.sub(r"\bperiod (\d+)", lambda m: names[int(m[1])] if int(m[1]) < len(names) else m[0], text)


def _gap(objective: float, bound: float) -> float:
    """Rounded figures may put an optimal dispatch a hair under the bound."""
    gap = relative_gap(objective, bound)
    return 0.0 if -DEFAULT_GAP < gap < 0 else gap


def _bound(
    audit: Audit, outcome: Outcome, objective: float, is_cost: bool, sentences: list[str]
) -> float | None:
    """The proven bound on the objective, if there is one; what it means is added to the sentences."""
    compiled = audit.compiled.holding(outcome.outage_limits)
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
