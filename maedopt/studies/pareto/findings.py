"""From the solves of a front to its points: each cap takes the best dispatch and bound that any one gave."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from maedopt.case.goal import FuzzyLimits
from maedopt.results.checked import ROUNDING_GAP
from maedopt.results.result import Result
from maedopt.studies.pareto.hypervolume import Pair, non_dominated
from maedopt.studies.pareto.tradeoff import Aim, Found
from maedopt.tolerances import relative_gap

SAME = 1e-9  # costs or emissions this close, relatively, differ by rounding alone
STEEP = 1e-6  # see `_cleanest`
FLAT = 0.01  # see `_cheapest`
_NO_PRICES: dict[str, Any] = {
    "prices": {},
    "congestion_prices": {},
    "message": "",
    "security_cost": None,
    "binding_outages": [],
}


@dataclass
class Findings:
    """The solves so far. A solve that ran out of time may be beaten by its neighbour's dispatch."""

    cheapest: Found
    cleanest: Found
    gap: float
    by_cap: dict[float, Found] = field(default_factory=dict)
    priced: list[Found] = field(default_factory=list)  # to settle ties at the two ends
    fuzzy: Found | None = None

    @property
    def capped(self) -> list[Found]:
        """From the loosest cap to the tightest."""
        return [self.by_cap[cap] for cap in sorted(self.by_cap, reverse=True)]

    def add(self, found: Found) -> None:
        if found.aim.objective == "fuzzy":
            self.fuzzy = found
        elif found.aim.price:
            self.priced.append(found)
        else:
            # A second solve under the same cap may end with a worse dispatch or bound than the first.
            both = [found, self.by_cap.get(_cap(found), found)]
            best, bound = min(both, key=lambda one: one.cost), max(both, key=_bound).result.bound
            self.by_cap[_cap(found)] = best._replace(result=replace(best.result, bound=bound))

    def starts_for(self, aims: Sequence[Aim]) -> list[Found]:
        """For each aim, the best dispatch so far."""
        known = self._dispatches()
        emissions = [found.emission for found in known]

        def best_for(aim: Aim) -> Found:
            if limits := aim.limits:
                return max(known, key=lambda found: limits.membership(found.cost, found.emission))
            return known[-1 if aim.cap is None else max(bisect_right(emissions, aim.cap) - 1, 0)]

        return [best_for(aim) for aim in aims]

    def unproven(self) -> list[Aim]:
        """The caps whose solves ran out of time."""
        return [found.aim for found in self.capped if found.result.status in ("feasible", "unknown")]

    def ends(self) -> tuple[Found, Found]:
        """The cheapest dispatch and the cleanest; of several such, the best in the other objective."""
        return self._cheapest(), self._cleanest()

    def points(self) -> list[Result]:
        """The non-dominated points, from the cheapest to the cleanest."""
        cheapest, cleanest = self.ends()
        bound, rivals = _bound(self.cheapest), self._dispatches()
        points = [self._point(cheapest, self.cheapest, bound)]
        for solve in (solve for solve in self.capped if _cap(solve) >= cleanest.emission):
            bound = max(bound, _bound(solve))  # what holds under a looser cap holds under this one
            while rivals and rivals[-1].emission > _cap(solve):
                rivals.pop()
            best = min([solve, *rivals[-1:]], key=lambda found: found.cost + _handicap(found, solve))
            if best.result.feasible and not _as_clean(best.emission, cleanest.emission):
                points.append(self._point(best, solve, bound))
        bound = max([bound, *(_bound(solve) - solve.aim.price * cleanest.emission for solve in self.priced)])
        points.append(self._as_cleanest(self._point(cleanest, self.cleanest, bound)))
        pairs = [(point.objective or 0.0, point.emission or 0.0) for point in points]
        return [points[position] for position in non_dominated(pairs, SAME)]

    def compromise(self, limits: FuzzyLimits) -> Result | None:
        """The dispatch of highest membership. Its bound, as `solve`'s, is on −ln(membership)."""
        candidates = [self.fuzzy] if self.fuzzy and self.fuzzy.result.feasible else []
        highest = max(limits.membership(f.cost, f.emission) for f in (*candidates, *self._dispatches()))
        if not highest:
            return None
        own = [
            found
            for found in candidates
            if limits.membership(found.cost, found.emission) >= highest * (1 - SAME)
        ]
        # Where a membership is full, the fuzzy solve is indifferent and may stop at a dominated dispatch.
        grades = limits.grades(own[0].cost, own[0].emission) if own else (1.0,)
        pool = own if max(grades) < 1 else self._dispatches()
        best = max(pool, key=lambda found: limits.membership(found.cost, found.emission))
        highest = limits.membership(best.cost, best.emission)
        objective = -math.log(highest) + 0.0
        ceiling = max((limits.membership(*corner) for corner in self.floors()), default=1.0)
        bound = max(-math.log(max(ceiling, highest)), _bound(self.fuzzy) if self.fuzzy else 0.0)
        goal = best.result.goal | {"objective": "fuzzy", "fuzzy_limits": limits.to_dict()}
        if best is not self.fuzzy:
            goal = {name: goal[name] for name in ("objective", "fuzzy_limits")}
        result = self._with_bound(best, best is self.fuzzy, objective, bound)
        return replace(result, membership=highest, goal=goal)

    def floors(self) -> list[Pair]:
        """Corners that together dominate every dispatch, by the proven bounds; none if one is missing."""
        least, bound = _bound(self.cleanest), _bound(self.cheapest)
        if not math.isfinite(least + bound):
            return []
        corners = []
        for solve in self.capped:
            corners.append((bound, _cap(solve)))
            bound = max(bound, _bound(solve))
        return [*corners, (bound, least)]

    def unexplored(self) -> list[Pair]:
        """The ranges of emission in which a further cap could give a new point."""
        solves = sorted((found for found in self.capped if found.result.feasible), key=_cap)
        lows = [self._cleanest().emission, *map(_cap, solves)]
        highs = [*(found.emission for found in solves), self._cheapest().emission]
        return [(low, high) for low, high in zip(lows, highs, strict=True) if high > low + 1e-6 * abs(low)]

    def _dispatches(self) -> list[Found]:
        """The non-dominated dispatches of all solves, by rising emission."""
        solves = (self.cheapest, self.cleanest, self.fuzzy, *self.priced, *self.capped)
        found = [solve for solve in solves if solve is not None and solve.result.feasible]
        return [found[position] for position in non_dominated([(f.emission, f.cost) for f in found])]

    def _cheapest(self) -> Found:
        """Of equally cheap dispatches, the cleanest.

        A small price on emission finds it. On a curved front that price buys a cut for half of what the cut
        saves; only where costs tie does the cut come free.
        """
        first, priced = self.cheapest, min(self.priced, key=lambda found: found.aim.price, default=None)
        if priced and priced.cost - first.cost < FLAT * priced.aim.price * (first.emission - priced.emission):
            first = priced
        rival = self._dispatches()[-1]
        return rival if rival.cost < first.cost - self.gap * abs(first.cost) else first

    def _cleanest(self) -> Found:
        """Of equally clean dispatches, the cheapest. A saving within the gap is rounding on a steep front."""
        first, rivals = self.cleanest, self._dispatches()
        if not _as_clean(first.emission, rivals[0].emission):
            first = rivals[0]
        rival = [found for found in rivals if _as_clean(found.emission, first.emission)][-1:] or [first]
        saving = first.cost - rival[0].cost
        return rival[0] if saving > max(self.gap, STEEP) * abs(first.cost) else first

    def _point(self, best: Found, solve: Found, bound: float) -> Result:
        own = best is solve and solve.aim.objective == "cost"
        goal = self.cheapest.result.goal | ({} if solve.aim.cap is None else {"emission_cap": solve.aim.cap})
        return replace(self._with_bound(best, own, best.cost, bound), goal=goal, membership=None)

    def _with_bound(self, found: Found, own: bool, objective: float, bound: float) -> Result:
        """`own` says that the dispatch was solved for this objective, so that its prices apply."""
        bound = min(bound, objective)  # a dispatch may pass its cap by the feasibility tolerance
        gap = relative_gap(objective, bound) if math.isfinite(bound) else None
        status = "local" if own and found.result.status == "local" else "feasible"
        if gap is not None and gap <= max(self.gap, ROUNDING_GAP):
            status = "optimal"
        changes: dict[str, Any] = {"status": status, "gap": gap, "bound": None if gap is None else bound}
        if not own:
            changes |= _NO_PRICES | found.result._without_family_prices()
        return replace(found.result, objective=objective, **changes)

    def _as_cleanest(self, point: Result) -> Result:
        """The front is vertical at its clean end, so that point is proven by its emission, not its cost."""
        least = self.cleanest.result.bound
        if least is None or relative_gap(point.emission or 0.0, least) > max(self.gap, ROUNDING_GAP):
            return point
        return replace(point, status="optimal", message=f"No dispatch emits less than {least:.9g}.")


def _as_clean(emission: float, least: float) -> bool:
    return emission <= least + SAME * abs(least)


def _cap(found: Found) -> float:
    return math.inf if found.aim.cap is None else found.aim.cap


def _bound(found: Found) -> float:
    return -math.inf if found.result.bound is None else found.result.bound


def _handicap(found: Found, solve: Found) -> float:
    """A cap's own dispatch wins over another that is cheaper by rounding alone."""
    return 0.0 if found is solve else SAME * abs(found.cost)
