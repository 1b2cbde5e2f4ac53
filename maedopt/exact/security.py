"""The exact method with outages: solve, add the limits that the dispatch breaks, and solve again."""

import math
from collections.abc import Callable
from dataclasses import replace

from maedopt.arrays import Floats
from maedopt.clock import Clock
from maedopt.exact.proof.search import Progress
from maedopt.program.compiler import Compiled
from maedopt.program.outcome import Outcome
from maedopt.program.rows import OBJECTIVE
from maedopt.program.security import Limits, Security
from maedopt.program.translation import Translated
from maedopt.tolerances import relative_gap

Solve = Callable[[Compiled, float, Clock, Progress | None, Floats | None], Outcome]

_ROUGH_GAP = 0.02  # enough to find most of the limits that matter, at a fraction of a proof's time
_ROUNDING_GAP = 1e-9


class SecureSearch:
    """A rough search finds the limits, a fine one proves the dispatch, and a third what security costs."""

    def __init__(self, model: Compiled, security: Security, solve: Solve, progress: Progress | None) -> None:
        self._model, self._security, self._solve, self._progress = model, security, solve, progress
        self._last: Floats | None = None
        self._secure_objective = math.inf
        self._plain = Outcome()  # the last without any outage

    def run(self, gap: float, clock: Clock, start: Floats | None) -> Outcome:
        best = self._secured(max(gap, _ROUGH_GAP), clock.part(clock.remaining / 2), start, ())
        if best.bound < math.inf and not (self._is_proven(best, gap) or clock.expired):
            best = self._better(best, self._secured(gap, clock, best.x, best.outage_limits))
        if self._is_proven(best, gap):
            if not (self._is_proven(self._plain, gap) or clock.expired):
                self._plain = self._solve(self._model, gap, clock, None, best.x)
            if self._is_proven(self._plain, gap):
                cost = self._objective(best) - self._objective(self._plain)
                is_noise = cost <= _ROUNDING_GAP * abs(self._objective(best))
                best.details["security_cost"] = 0.0 if is_noise else cost
        return best

    def _secured(self, gap: float, clock: Clock, start: Floats | None, known: Limits) -> Outcome:
        self._last = self._last if start is None else start

        def attempt(limits: Limits) -> Outcome:
            outcome = self._solve(
                self._model.holding(limits), gap, clock, self._progress and self._report, self._last
            )
            self._last = outcome.x
            self._plain = self._plain if limits else outcome
            return outcome

        outcome = self._security.until_secure(attempt, clock, known)
        self._secure_objective = min(self._secure_objective, self._objective(outcome))
        return outcome

    def _report(self, objective: float, bound: float) -> None:
        """A round's own objective may be that of an insecure dispatch."""
        assert self._progress is not None
        self._progress(self._secure_objective, bound)

    def _better(self, rough: Outcome, fine: Outcome) -> Outcome:
        best = (
            fine if self._objective(fine) <= self._objective(rough) else replace(rough, message=fine.message)
        )
        return replace(best, bound=max(rough.bound, fine.bound))

    def _objective(self, outcome: Outcome) -> float:
        return math.inf if outcome.x is None else float(self._model.program.values(outcome.x)[OBJECTIVE])

    def _is_proven(self, outcome: Outcome, gap: float) -> bool:
        return relative_gap(self._objective(outcome), outcome.bound) <= max(gap, _ROUNDING_GAP)


def securely(model: Translated, attempt: Callable[[Translated], Outcome], clock: Clock) -> Outcome:
    """An attempt's outcome on any model, with as many of the outages' limits as its point needs."""
    if not isinstance(model, Compiled) or model.security is None:
        return attempt(model)
    return model.security.until_secure(lambda limits: attempt(model.holding(limits)), clock)
