"""The figures that a dispatch's source states, each set against the one recomputed."""

import math
from collections import defaultdict

from maedopt.audit.claims import Claim, FuelClaim, Ledger
from maedopt.audit.examination import Audit
from maedopt.audit.rounding import half_step
from maedopt.case.dispatch import Statement
from maedopt.family import START_COST, costs_apart_from_fuel

# Labels that papers use in more than one sense.
_SENSES: dict[str, tuple[str, ...]] = {
    "operating cost": ("cost", "cost without starts"),
    "fuel cost": ("fuel cost", "thermal cost"),
}
_SENSES_FOR_A_UNIT = dict.fromkeys(("cost", *_SENSES), ("cost", "cost without starts", "fuel cost"))


def _in_their_senses(audit: Audit, ledger: Ledger) -> list[Statement]:
    """The statements, with all the figures of a row or column taken in the one sense that suits most."""
    statements, series = list(audit.given.statements), defaultdict(list)
    apart, of_whole = costs_apart_from_fuel(audit.case), dict(_SENSES)
    if apart:  # some papers call all that they minimise the fuel cost
        of_whole["fuel cost"] += ("cost without starts" if START_COST in apart else "cost",)
    for number, each in enumerate(statements):
        series[each.quantity, each.period is None, each.unit is None].append(number)

    def misses(own: list[Statement]) -> int:
        return sum(not Claim(s.value, s.decimals, *ledger.recompute(s)).matches for s in own)

    for (quantity, _, is_whole), numbers in series.items():
        if quantity in (senses := of_whole if is_whole else _SENSES_FOR_A_UNIT):
            readings = (
                [statements[n]._replace(quantity=sense) for n in numbers] for sense in senses[quantity]
            )
            for number, statement in zip(numbers, min(readings, key=misses), strict=True):
                statements[number] = statement
    return statements


def whole_claim(audit: Audit, ledger: Ledger, quantity: str, recomputed: float) -> Claim | None:
    """The whole "cost" or "emission" as stated, or else as the sum of a figure for each period."""
    given = audit.given
    claimed, decimals, slack = getattr(given, quantity), getattr(given, f"{quantity}_decimals"), 0.0
    own = [s for s in _in_their_senses(audit, ledger) if s.quantity == quantity and not s.unit]
    parts = list({s.period: s for s in own if s.period is not None}.values())
    if claimed is None and (whole := next((s for s in own if s.period is None), None)):
        claimed, decimals = whole.value, whole.decimals
    elif claimed is None and len(parts) == audit.case.periods:
        claimed, decimals = math.fsum(part.value for part in parts), max(part.decimals for part in parts)
        slack = sum(half_step(part.decimals) for part in parts) - half_step(decimals)
    if claimed is None:
        return None
    drift = 0.0 if given.computed else ledger.recompute(Statement(quantity, claimed, decimals))[1]
    allowed = drift * _excuses_rounding(audit)
    return Claim(claimed, decimals, recomputed, allowed + slack, drift - allowed)


def judge_statements(
    audit: Audit, ledger: Ledger, has_emission: bool
) -> tuple[list[tuple[str, Claim]], list[str]]:
    """The further figures that can be judged, each with its subject; and the subjects of the rest."""
    judged, unjudged = [], ["the stated emission"] * (audit.given.emission is not None and not has_emission)
    for statement in _in_their_senses(audit, ledger):
        if statement.quantity == "total":  # of the outputs or of their costs, whichever it is nearer to
            readings = [statement._replace(quantity=quantity) for quantity in ("output", "cost")]
            statement = min(readings, key=lambda reading: abs(ledger.recompute(reading)[0] - reading.value))
        if not _can_judge(audit, statement, has_emission):
            unjudged.append(f"the stated {statement.quantity}")
            continue
        value, drift = ledger.recompute(statement)
        is_power = statement.quantity in ("output", "loss", "demand")
        allowed = drift + audit.tolerance if is_power else drift * _excuses_rounding(audit)
        claim = Claim(statement.value, statement.decimals, value, allowed, max(drift - allowed, 0.0))
        if claim.is_vague:
            unjudged.append(too_vague(_subject(statement), claim))
        else:
            judged.append((_subject(statement), claim))
    return judged, list(dict.fromkeys(unjudged))


def too_vague(subject: str, claim: Claim) -> str:
    return f"the stated {subject} of {claim.claimed:g}, which has too few digits"


def judge_fuels(audit: Audit) -> tuple[list[tuple[str, FuelClaim]], list[str]]:
    """A stated fuel must be one that the unit burns at its output. Other names for fuels are not judged."""
    judged, unknown = [], dict.fromkeys(audit.given.fuels)
    for number, unit in enumerate(audit.case.units):
        stated = audit.given.fuels.get(unit.name, ())
        if len(stated) != audit.case.periods or not set(stated) <= {fuel.fuel for fuel in unit.fuels}:
            continue
        del unknown[unit.name]
        for period, fuel in enumerate(stated):
            power = float(audit.dispatch.power[period, number])
            error = audit.rounding.power[period, number] + audit.tolerance
            possible = [s.fuel for s in unit.curve() if s.low - error <= power <= s.high + error]
            burnt = fuel if fuel in possible else str(unit.segment_at(power).fuel)
            when = f" in period {period}" * audit.case.multi_period
            judged.append((f"fuel of {unit.name}{when}", FuelClaim(fuel, burnt)))
    return judged, [f"the stated fuel of {', '.join(unknown)[:200]}"] * bool(unknown)


def _can_judge(audit: Audit, statement: Statement, has_emission: bool) -> bool:
    if statement.quantity == "loss":  # an extended model may have losses of its own
        return not audit.extended and (statement.area is None or audit.compiled.network == "transport")
    quantity = "cost" if "cost" in statement.quantity else statement.quantity
    if audit.compiled.has_edited(f"unit_{quantity}", f"total_{quantity}"):
        return False
    return math.isfinite(statement.value) and (has_emission or statement.quantity != "emission")


def _excuses_rounding(audit: Audit) -> bool:
    """Coarse figures excuse a cost only as far as the tolerance that the user gave excuses the figures."""
    return bool(audit.rounding.is_fine or audit.rounding.power.max() <= audit.tolerance)


def _subject(statement: Statement) -> str:
    owner = statement.unit or (statement.area and f"area {statement.area}")
    subject = f"{statement.quantity} of {owner}" if owner else f"total {statement.quantity}"
    return subject if statement.period is None else f"{subject} in period {statement.period}"
