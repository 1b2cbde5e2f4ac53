"""A smallest set of requirements that cannot hold together, and by how much rows must give way."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import groupby
from typing import Any

import numpy as np

from maedopt.clock import Clock
from maedopt.errors import UnsupportedError
from maedopt.exact.minimise import Plan, is_infeasible, minimise
from maedopt.infeasibility.requirements import (
    BALANCE,
    PHRASES,
    USER_BOUND,
    USER_ROW,
    Requirement,
    Requirements,
)
from maedopt.program.rows import OBJECTIVE, Entries, Program, join
from maedopt.program.translation import Translated
from maedopt.wording import listed, named

_GAP = 1e-6
_SHARE_OF_TIME = 0.25  # of what remains, for one solve


def find_conflict(
    requirements: Requirements, clock: Clock, conflicts: Callable[[list[Requirement]], bool] | None = None
) -> list[Requirement]:
    """A deletion filter that tries whole kinds first, and halves what it cannot drop.

    Requirements go only when the rest is proven infeasible, so the answer is true whenever time runs out.
    The user's own are tried first: they are named only if the case alone is feasible.
    `conflicts` takes the place of the exact method's proof.
    """
    kept = list(requirements.all)
    movable = [requirement for requirement in kept if requirements.can_drop(requirement)]
    waiting = [list(kind) for _, kind in groupby(movable, key=lambda requirement: requirement.kind)]
    waiting.sort(key=lambda kind: kind[0].kind not in (USER_ROW, USER_BOUND, "variable"))
    while waiting and not clock.expired:
        tried = waiting.pop(0)
        gone = set(map(id, tried))
        rest = [requirement for requirement in kept if id(requirement) not in gone]
        if conflicts(rest) if conflicts else is_proven_infeasible(requirements.only(rest), clock):
            kept = rest
        elif len(tried) > 1:
            waiting += [tried[: len(tried) // 2], tried[len(tried) // 2 :]]
    return kept


def conflicting_constraints(model: Translated, clock: Clock) -> str:
    """The same filter for a model without a case. The variables' bounds always hold."""
    by_component = defaultdict(list)
    for row, owner in enumerate(model.owners):
        if row != OBJECTIVE and owner is not None:
            by_component[id(owner.parent_component())].append(row)
    kept, waiting = set(range(model.program.height)), list(by_component.values())
    while waiting and not clock.expired:
        tried = waiting.pop(0)
        if is_proven_infeasible(model.program.with_rows(sorted(kept - set(tried))), clock):
            kept -= set(tried)
        elif len(tried) > 1:
            waiting += [tried[: len(tried) // 2], tried[len(tried) // 2 :]]
    owners = (model.owners[row] for row in sorted(kept - {OBJECTIVE}))
    names = list(dict.fromkeys(owner.name for owner in owners if owner is not None))
    together = " together" if len(names) > 1 else ""
    return f"within the variables' bounds, {listed(names) or 'the model'} cannot hold{together}"


def least_slack(program: Program, rows: Any, signs: Any, limits: Any, clock: Clock) -> float | None:
    """A proven floor under the total that must be added to rows, with these signs, to make all hold.

    None unless some such addition is known to do so.
    """
    count = len(rows)
    slacks = program.width + np.arange(count)
    given = Entries(np.asarray(rows), slacks, np.broadcast_to(signs, count).astype(float))
    counted = Entries(np.full(count, OBJECTIVE), slacks, np.ones(count))
    upper = np.broadcast_to(limits, count).astype(float)
    elastic = program.extended(
        np.zeros(count), upper, np.zeros(0), linear=join(program.linear, given, counted)
    )
    with suppress(UnsupportedError):
        outcome = minimise(elastic, Plan(_GAP), clock.part(clock.remaining * _SHARE_OF_TIME))
        if outcome.x is not None:
            return max(float(outcome.bound), 0.0)
    return None


def is_proven_infeasible(program: Program, clock: Clock) -> bool:
    try:
        return is_infeasible(program, clock.part(clock.remaining * _SHARE_OF_TIME))
    except UnsupportedError:  # dropping a bound may leave a function that cannot be bounded
        return False


def describe(conflict: Sequence[Requirement], within: str = "the units' limits") -> str:
    kinds = defaultdict(list)
    kind_called = {PHRASES[requirement.kind]: requirement.kind for requirement in conflict}
    for requirement in conflict:  # kinds that are called the same are named once
        kinds[kind_called[PHRASES[requirement.kind]]].append(requirement)
    first = (USER_ROW, USER_BOUND, "variable", BALANCE, "bus_balance")
    phrases = [_phrase(kind, kinds[kind]) for kind in sorted(kinds, key=lambda kind: kind not in first)]
    if len(conflict) <= 1:
        return f"{phrases[0] if phrases else 'the model'} cannot be met within {within}"
    return f"within {within}, these cannot hold together: {'; '.join(phrases)}"


def _phrase(kind: str, requirements: list[Requirement]) -> str:
    names = list(dict.fromkeys(requirement.name for requirement in requirements))
    periods = sorted({requirement.period for requirement in requirements if requirement.period is not None})
    when = (
        f" {'into' if kind == 'ramp' else 'in'} {named('period', list(map(str, periods)))}" if periods else ""
    )
    return PHRASES[kind][len(names) > 1].format(listed(names)) + when
