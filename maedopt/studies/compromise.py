"""The fuzzy compromise of a non-convex case, by branching on emission.

The proof is quick when the objective is a sum over the units, which the fuzzy one is not. But least cost at
an emission price is, and its bound is a line in the plane of emission and cost under which no dispatch lies.
Each range of emission keeps such a line, and is closed once no point on it beats the best membership.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from maedopt.clock import Clock
from maedopt.studies.findings import Findings
from maedopt.studies.tradeoff import Aim, Found, Tradeoff
from maedopt.system.goal import FuzzyLimits

MAX_SOLVES = 100
FINEST_GAP = 1e-9


class Line(NamedTuple):
    """cost + price·emission ≥ level."""

    level: float
    price: float

    def cost_at(self, emission: float) -> float:
        return self.level - self.price * emission


class Range(NamedTuple):
    """Ranges sort by `bound`, which is on −ln(membership), as the fuzzy objective is."""

    bound: float
    low: float
    high: float
    line: Line
    peak: float  # the emission at which the line's membership is highest


def prove_compromise(tradeoff: Tradeoff, findings: Findings, limits: FuzzyLimits, clock: Clock) -> float:
    """Add better dispatches to the findings, and return a bound on −ln(membership)."""
    least, level = findings.cleanest.result.bound, findings.cheapest.result.bound
    if least is None or level is None:
        return 0.0
    ranges = [_range(limits, least, max(limits.emission[1], least), Line(level, 0.0))]
    fuzzy, polished = Aim("fuzzy", limits=limits), None
    for step in range(MAX_SOLVES + 1):
        (best,) = findings.starts_for([fuzzy])
        if best is not polished and limits.membership(best.cost, best.emission) and not clock.expired:
            # At a local optimum the tangent's price is exact, so one line can close the ranges around it.
            findings.others.append(tradeoff.polish(fuzzy, clock, best))
            (best,) = (polished,) = findings.starts_for([fuzzy])
        objective = _objective(limits, best.cost, best.emission)
        target = objective * (1 - max(tradeoff.gap, FINEST_GAP) / 2)
        if ranges[0].bound >= target or step == MAX_SOLVES or clock.expired:
            break
        part = _trimmed(limits, heapq.heappop(ranges), target)
        contour, (start,) = _Contour(limits, target), findings.starts_for([Aim(cap=part.high)])
        aim = _aim_within(part, contour, best, start)
        if not step and aim.price:
            aim = Aim(price=aim.price)  # the first range is all that matters, and a bare price is quickest
        found = tradeoff.solve(
            aim._replace(gap=_gap_for(aim, part, contour, best, tradeoff.gap)), clock, start
        )
        findings.others.append(found)
        line = part.line if found.result.bound is None else Line(found.result.bound, found.aim.price)
        margin = (part.high - part.low) / 10
        inside = part.low + margin < found.emission < part.high - margin
        cut = found.emission if inside else (part.low + part.high) / 2
        for low, high in ((part.low, cut), (cut, part.high)):
            heapq.heappush(ranges, max(_range(limits, low, high, one) for one in (line, part.line)))
        if found.result.gap is None or found.result.gap > max(tradeoff.gap, FINEST_GAP):
            break  # a solver that leaves this much open cannot close the ranges
    # What was trimmed away lies above the target of its time, and targets only fall.
    return min(ranges[0].bound, target)


class _Contour(NamedTuple):
    """The curve on which −ln(membership) is `target`. Better dispatches lie under it, and it is concave."""

    limits: FuzzyLimits
    target: float

    def cost_at(self, emission: float) -> float:
        best, worst = self.limits.cost
        return worst - (worst - best) * math.exp(-2 * self.target) / self._grade(emission)

    def price_at(self, emission: float) -> float:
        """The price whose lines are parallel to the tangent."""
        if self._grade(emission) == 1:
            return 0.0
        best, worst = self.limits.emission
        return (self.limits.cost[1] - self.cost_at(emission)) / ((worst - best) * self._grade(emission))

    def _grade(self, emission: float) -> float:
        return min(max(self.limits.grades(0.0, emission)[1], FINEST_GAP), 1.0)


def _aim_within(part: Range, contour: _Contour, best: Found, start: Found) -> Aim:
    """The solve most likely to close a range. `start` is the cheapest known dispatch under its top."""
    # The ceiling keeps out cleaner dispatches that are too dear to matter, but would hold the line down.
    ceiling = contour.cost_at(part.low)
    if start.cost >= ceiling and start.emission < part.low:
        # The steepest line through the start that clears the range. Either it holds, or a new point is found.
        emissions = np.linspace(part.low, part.high, 101).tolist()
        price = min((start.cost - contour.cost_at(e)) / (e - start.emission) for e in emissions)
        price = 0.99 * min(price, contour.price_at(part.high))
    else:
        near = (part.high - part.low) / 10
        price = contour.price_at(best.emission)
        if price == part.line.price or not part.low - near <= best.emission <= part.high + near:
            price = contour.price_at((part.low + part.high) / 2)
    return Aim(cap=part.high, price=price, ceiling=max(ceiling, start.cost) if price else None)


def _gap_for(aim: Aim, part: Range, contour: _Contour, best: Found, gap: float) -> float:
    """The nearer a range is to closing, the finer its line must be."""
    error = max(gap * min(contour.target, 1.0) / 4, min(contour.target - part.bound, 1.0) / 100)
    error_in_cost = 2 * abs(contour.limits.cost[1] - best.cost) * error
    return max(error_in_cost / (abs(best.cost + aim.price * best.emission) + 1e-3), FINEST_GAP)


def _objective(limits: FuzzyLimits, cost: float, emission: float) -> float:
    membership = limits.membership(cost, emission)
    return -math.log(membership) if membership else math.inf


def _range(limits: FuzzyLimits, low: float, high: float, line: Line) -> Range:
    """Along a line, the squared membership is a parabola, but for where a grade reaches 1."""
    peaks = [low, high, limits.emission[0]]
    if line.price:
        full, nil = ((line.level - cost) / line.price for cost in limits.cost)
        peaks += [full, (nil + limits.emission[1]) / 2]
    clipped = (min(max(peak, low), high) for peak in peaks)
    bound, peak = min((_objective(limits, line.cost_at(peak), peak), peak) for peak in clipped)
    return Range(bound, low, high, line, peak)


def _trimmed(limits: FuzzyLimits, part: Range, target: float) -> Range:
    """The part of a range in which its line still beats the target."""

    def edge(outside: float) -> float:
        inside = part.peak
        for _ in range(60):
            middle = (inside + outside) / 2
            beats = _objective(limits, part.line.cost_at(middle), middle) < target
            inside, outside = (middle, outside) if beats else (inside, middle)
        return outside

    return part._replace(low=edge(part.low), high=edge(part.high))
