"""Which outages no dispatch survives, and by how many MW."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from maedopt.clock import Clock
from maedopt.exact.minimise import Plan, minimise
from maedopt.outages.limits import OutageLimit
from maedopt.program.compiler import Compiled
from maedopt.program.outcome import Outcome
from maedopt.program.rows import OBJECTIVE, Entries, join
from maedopt.tolerances import OWN_TOLERANCE_MW
from maedopt.wording import figure, listed, named

_GAP = 1e-6
_SUSPECTS = 3  # outages that are tried alone


def outage_cause(compiled: Compiled, clock: Clock) -> str:
    """Of a model that is infeasible with the outages' limits. Empty if it is so without them."""
    limits = compiled.outage_limits
    if not limits:
        return ""
    whole, blamed = _least_overload(compiled, limits, clock)
    if whole.bound == math.inf:
        return ""
    blame = Counter[str]()
    for limit, share in blamed.items():
        blame[limit.outage] += share  # type: ignore[assignment]
    if len(blame) > 1:  # one outage that is enough says more than several together
        for outage, _ in blame.most_common(_SUSPECTS):
            alone, its = _least_overload(compiled, [each for each in limits if each.outage == outage], clock)
            if OWN_TOLERANCE_MW < alone.bound < math.inf:
                return _sentence(compiled, list(its), alone.bound)
    return _sentence(compiled, list(blamed), whole.bound)


def _least_overload(
    compiled: Compiled, limits: Sequence[OutageLimit], clock: Clock
) -> tuple[Outcome, dict[OutageLimit, float]]:
    """The least that the worst of these limits can be missed by, and each one's share in that."""
    assert compiled.security is not None
    base = compiled.holding(()).program.without_objective()
    sides = [(limit, 1.0) for limit in limits if limit.low > -math.inf]
    sides += [(limit, -1.0) for limit in limits if limit.high < math.inf]
    one_sided = [
        limit._replace(high=math.inf) if sign > 0 else limit._replace(low=-math.inf) for limit, sign in sides
    ]
    program = compiled.security.added_to(base, one_sided)
    rows, signs = np.append(OBJECTIVE, np.arange(base.height, program.height)), [1.0, *(s for _, s in sides)]
    overload = Entries(rows, np.full(len(rows), program.width), np.array(signs))
    program = program.extended(
        np.zeros(1), np.full(1, np.inf), np.zeros(0), linear=join(program.linear, overload)
    )
    outcome = minimise(program, Plan(_GAP), clock.part(clock.remaining / 2))
    shares = np.ones(len(sides))
    if outcome.duals is not None and outcome.convex and outcome.duals[base.height :].any():
        shares = abs(outcome.duals[base.height :])
    return outcome, {
        limit: share for (limit, _), share in zip(sides, shares.tolist(), strict=True) if share > 1e-7
    }


def _sentence(compiled: Compiled, limits: list[OutageLimit], overload: float) -> str:
    case = compiled.case
    outages, parts = (
        list(dict.fromkeys(names))
        for names in zip(*((each.outage, each.what) for each in limits), strict=True)
    )
    periods = [str(period) for period in sorted({limit.period for limit in limits})]
    when = f" in {named('period', periods)}" if case.multi_period else ""
    size = f" by at least {figure(overload)} {case.power_unit}" if overload > 0 else ""
    return (
        f"no dispatch is secure: the loss of {_one_of(outages)} would overload {_one_of(parts)}{size}{when}"
    )


def _one_of(names: list[str]) -> str:
    return "one of " * (len(names) > 1) + listed(names)
