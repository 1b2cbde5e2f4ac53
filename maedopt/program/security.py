"""The outages' limits as rows of a program, which are added only as points break them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from maedopt.arrays import Floats, Ints
from maedopt.clock import Clock
from maedopt.outages.limits import OutageLimit, OutageLimits
from maedopt.program.outcome import Outcome
from maedopt.program.rows import Entries, Program, join, table

Limits = tuple[OutageLimit, ...]

_GRACE_SECONDS = 2.0  # past the time limit, for making the last point secure
_STOPPED = "Stopped before a secure dispatch was found."


@dataclass(frozen=True)
class Security:
    """It holds no Pyomo model, so that a search space can carry it."""

    limits: OutageLimits
    flows: Ints  # the columns of the links' flows, periods by links

    def broken(self, x: Floats, margin: float = 0.0) -> Limits:
        return tuple(dict.fromkeys(self.limits.broken(x[self.flows], margin)))

    def excess(self, points: Floats) -> Floats:
        """How far each row of `points` is from secure."""
        flows = points[:, self.flows].reshape(-1, self.flows.shape[1])
        return self.limits.excess(flows).reshape(len(points), len(self.flows)).sum(axis=1)

    def added_to(self, program: Program, limits: Sequence[OutageLimit]) -> Program:
        """The program with a further row for each limit."""
        entries = [
            (row, self.flows[limit.period, link], weight)
            for row, limit in enumerate(limits, program.height)
            for link, weight in limit.weights
        ]
        return replace(
            program,
            row_lower=np.append(program.row_lower, [limit.low for limit in limits]),
            row_upper=np.append(program.row_upper, [limit.high for limit in limits]),
            linear=join(program.linear, table(Entries, entries)),
        )

    def until_secure(
        self, attempt: Callable[[Limits], Outcome], clock: Clock, limits: Limits = ()
    ) -> Outcome:
        """Repeat an attempt, each time with the limits that its point broke. Every round's bound is valid."""
        bound, overtime = -np.inf, None
        while True:
            outcome = attempt(limits)
            bound, known = max(bound, outcome.bound), set(limits)
            broken = () if outcome.x is None else self.broken(outcome.x)
            if known.issuperset(broken):  # a known one is missed by no more than the solver's tolerance
                return replace(outcome, bound=bound, outage_limits=limits)
            limits += tuple(limit for limit in broken if limit not in known)
            if clock.expired and (overtime := overtime or clock.overtime(_GRACE_SECONDS)).expired:
                return Outcome(bound=bound, message=_STOPPED, outage_limits=limits)
