"""A check's findings as sentences that a reviewer can quote. They speak of the figures, not their authors."""

from collections.abc import Iterator, Sequence

from maedopt.audit.claims import Claim, FuelClaim
from maedopt.audit.examination import Audit
from maedopt.checker.accounts import area_surplus, other_supply
from maedopt.powerflow.operating_point import has_state
from maedopt.tolerances import relative_gap
from maedopt.wording import figure

MAX_VIOLATIONS = 12
NOISE_MW = 1e-6
SAME_OBJECTIVE = 1e-6
CAVEAT = "These findings rest on the figures as given and on this case's data; the source's data may differ."


def on_feasibility(audit: Audit) -> Iterator[str]:
    case, found = audit.case, audit.violations
    if not found:
        size = max(audit.tolerance, tolerated(audit))
        yield f"The dispatch is feasible: it meets every constraint to within {size:.3g} {case.power_unit}."
    else:
        count = "one constraint" if len(found) == 1 else f"{len(found)} constraints"
        tolerance = f"{audit.tolerance:g} {case.power_unit}"
        yield f"The dispatch is not feasible: it misses {count} by more than {tolerance}."
    for violation in found[:MAX_VIOLATIONS]:
        yield f"- {violation.detail}."
    if len(found) > MAX_VIOLATIONS:
        yield f"- {len(found) - MAX_VIOLATIONS} more are missed by less."
    yield from _on_totals(audit)
    if audit.compiled.network == "ac" and not has_state(audit.given.dispatch, "ac"):
        yield "No voltages were given, so a power flow was run at the case's voltage set points."
    elif not audit.given.has_flows and audit.compiled.network != "transport":
        yield "No tie flows were given, so those of the power flow were used."
    elif not audit.given.has_flows:
        choice = "those that miss the constraints least" if found else "the cheapest feasible ones"
        yield f"No tie flows were given, so {choice} were used."
    if audit.has_open_controls and audit.compiled.network == "dc":
        yield "Any DC line's flow, and any bus's share of shed load, was chosen to suit the outputs best."
    elif audit.has_open_controls:
        yield "DC lines carry their ties' flows or schedules, and buses shed alike; that may not suit best."
    for quantity in audit.given.implied:
        yield f"Where {quantity.name!r} was not given, it was taken from the outputs."
    yield from _on_rounding(audit)
    if audit.given.case_name not in ("", case.name):
        yield f"The dispatch names the case {audit.given.case_name!r}, but was checked against {case.name!r}."


def tolerated(audit: Audit) -> float:
    """The largest violation that was let pass."""
    failing = {id(violation) for violation in audit.violations}
    return next((violation.amount for violation, _ in audit.misses if id(violation) not in failing), 0.0)


def _on_totals(audit: Audit) -> Iterator[str]:
    """An imbalance that no choice of flows could mend."""
    case, dispatch, mw = audit.case, audit.dispatch, audit.case.power_unit
    unbalanced = any(violation.constraint == "balance" for violation in audit.violations)
    if not unbalanced or case.multi_period or audit.compiled.edited or audit.compiled.network != "transport":
        return
    output, surplus = dispatch.power.sum(), area_surplus(case, dispatch).sum()
    if abs(surplus) > max(audit.tolerance, audit.rounding.power.sum()):
        lossy = any(area.loss for area in case.areas) or any(tie.loss for tie in case.ties)
        is_relieved = other_supply(case, dispatch).any()
        need = ("demand served" if is_relieved else "demand") + (" and losses are" if lossy else " is")
        sums = (f"{total:.4f}".rstrip("0").rstrip(".") for total in (output, output - surplus))
        yield f"The outputs sum to {next(sums)} {mw}, and the {need} {next(sums)} {mw}."


def _on_rounding(audit: Audit) -> Iterator[str]:
    decimals, mw = audit.rounding.decimals, audit.case.power_unit
    if decimals is None:
        return
    places = f"The outputs are given to {decimals} decimal{'s' * (decimals > 1)}"
    if len(set(audit.rounding.power.flat) - {0.0}) > 1:
        places = "The outputs are given to a fixed number of significant digits"
    failing, doubtful = audit.violations, [violation.amount for violation in audit.doubtful]
    if doubtful:
        which = "every miss" if len(doubtful) == len(failing) else f"{len(doubtful)} of the misses"
        yield (
            f"{places}, so rounding could account for {which}; "
            f"a tolerance (--tol) of {1.05 * max(doubtful):.3g} {mw} would allow for it."
        )
    elif failing and audit.compiled.network == "ac":
        yield f"{places}."  # what that does to voltages and reactive power is not estimated
    elif failing:
        which = "this miss" if len(failing) == 1 else "these misses"
        yield f"{places}; their rounding is too small to account for {which}."
    elif (size := tolerated(audit)) > NOISE_MW:
        yield f"{places}, and their rounding is allowed for: the largest miss let pass is {size:.2g} {mw}."


def on_claim(quantity: str, recomputed: float, claim: Claim | None) -> str:
    start = f"The {quantity} recomputed from the dispatch is {recomputed:.4f}"
    if claim is None:
        return f"{start}."
    if claim.matches:
        return f"{start}, which agrees with the stated {claim} within rounding."
    difference = recomputed - claim.claimed
    share = f" ({abs(difference / claim.claimed):.3%})" if claim.claimed else ""
    side = "above" if difference > 0 else "below"
    return f"{start}, which is {figure(abs(difference))}{share} {side} the stated {claim}."


def on_coarse_outputs(audit: Audit) -> str:
    return (
        "The rounding of the outputs could account for a stated figure that differs; a tolerance (--tol) "
        f"of {audit.rounding.power.max(initial=0):.3g} {audit.case.power_unit} would allow for it."
    )


def on_variants(names: list[str]) -> Iterator[str]:
    for name in names:
        yield f"The dispatch passes on {name}, a known variant of this system; its source may have used that."


def on_statements(judged: Sequence[tuple[str, Claim | FuelClaim]]) -> Iterator[str]:
    wrong = [(subject, claim) for subject, claim in judged if not claim.matches]
    for subject, claim in wrong[:MAX_VIOLATIONS]:
        if isinstance(claim, FuelClaim):
            yield f"The stated {subject}, {claim.claimed}, is wrong: that output burns {claim.recomputed}."
        elif subject == "total demand":
            yield f"The stated demand is {claim}, but the case's is {claim.recomputed:g}; see --demand."
        else:
            yield f"The stated {subject}, {claim}, is wrong: recomputed, it is {claim.recomputed:.4f}."
    if len(wrong) > MAX_VIOLATIONS:
        yield f"{len(wrong) - MAX_VIOLATIONS} more stated figures are wrong."
    right = [subject for subject, claim in judged if claim.matches]
    if right:
        yield f"These stated figures agree within rounding: {_some(right, ', ')}."


def on_ignored(ignored: list[str]) -> Iterator[str]:
    if ignored:
        yield f"Not judged: {_some(ignored, '; ')}."


def _some(items: list[str], separator: str) -> str:
    more = len(items) - MAX_VIOLATIONS
    return separator.join(items[:MAX_VIOLATIONS]) + f" and {more} more" * (more > 0)


def on_bound(audit: Audit, objective: float, bound: float, optimum: float | None, is_cost: bool) -> str:
    """`optimum` is the objective of a dispatch that meets the bound, if one is known."""
    name = "cost" if is_cost else "objective"
    start = f"The {name} of every feasible dispatch is proven to be at least {bound:.4f}"
    if optimum is not None:
        start = f"The optimum is {optimum:.4f}, proven to one part in a million"
    if not is_cost:
        start = f"The dispatch's objective is {objective:.4f}. {start}"
    mark = bound if optimum is None else optimum
    gap = relative_gap(objective, mark)
    if audit.violations:
        return f"{start}; the {name} of an infeasible dispatch cannot be ranked against it."
    if gap < -SAME_OBJECTIVE:
        return f"{start}; the dispatch lies {figure(mark - objective)} under it, by the misses let pass."
    if gap <= SAME_OBJECTIVE:
        return f"{start}, and the dispatch reaches it."
    return f"{start}; the dispatch lies {figure(objective - mark)} ({100 * gap:.3g}%) above it."


def on_claim_below(claim: Claim, bound: float) -> str:
    return (
        f"The stated cost of {claim} lies {figure(bound - claim.claimed)} below the proven lower bound, "
        "so no feasible dispatch of this case has that cost."
    )
