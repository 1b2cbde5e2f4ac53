"""A move across all periods: a few sources of one area trade output, and the ramps link their choices.

Tight ramps keep a move within one period from reaching the next valve point. Here each period offers many
balanced states of the chosen sources, and a shortest path joins states that the ramps allow.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from maedopt.heuristics.dispatch.areas import smaller_root
from maedopt.heuristics.dispatch.space import DispatchSpace
from maedopt.heuristics.hybrid.sources import Slopes, Sources
from maedopt.system.dispatch import Floats, Ints

DRAWS = 400  # random states of one period
STATES = 90  # of those, the most that enter the path
SLACK_MW = 1e-9


@dataclass
class ScheduleMove:
    space: DispatchSpace
    sources: Sources
    slopes: Slopes
    present: Floats  # periods by genes
    random: np.random.Generator
    spend: Callable[[int], None]

    def proposal(self) -> Floats:
        """The genes of all periods, with new schedules for two to four units."""
        count = min(int(self.random.integers(2, 5)), self.sources.units)
        rows = self.random.choice(self.sources.units, count, replace=False)
        chosen = self.sources.only(rows)
        states, costs = [], []
        for period, (values, allowed) in enumerate(zip(*self._balanced_states(chosen, rows), strict=True)):
            kept = np.flatnonzero(allowed)
            fingerprints = self.random.random(count) @ values[:, kept]  # equal only for equal states
            distinct = np.sort(np.unique(fingerprints, return_index=True)[1])
            states.append(values[:, kept[distinct[:STATES]]])
            self.spend(states[-1].size)
            columns = self.space.encoding.grid[period, chosen.genes]
            costs.append(chosen.costs(states[-1], columns, self.slopes).sum(axis=0))
        genes = self.present.copy()
        genes[:, chosen.genes] = self._shortest_path(chosen.genes, states, costs)
        return genes

    def _outputs_of_interest(self, chosen: Sources) -> Floats:
        """Periods by units by outputs: corners and limits, and a full ramp away from them or from now."""
        limits, genes = self.space.limits, chosen.genes
        now, low, high = (side[:, genes, None] for side in (self.present, limits.lower, limits.upper))
        corners = chosen.corners_near(now.mean(axis=0), low.min(axis=0), high.max(axis=0))
        rests = np.concatenate([np.broadcast_to(corners, (len(now), *corners.shape)), low, high], axis=2)
        rise, fall = (side[-1, genes, None] for side in (limits.rise, limits.fall))
        before, after = np.roll(now, 1, axis=0), np.roll(now, -1, axis=0)
        ramps = [before + rise, before - fall, after - rise, after + fall]
        ramps += [rests + rise, rests - fall, rests - rise, rests + fall]
        likely = [now] * 3 + [rests] * 4  # repeated, so as to be drawn more often
        return np.clip(np.concatenate([*likely, before, after, *ramps], axis=2), low, high)

    def _balanced_states(self, chosen: Sources, rows: Ints) -> tuple[Floats, Any]:
        """Periods by units by draws, the first being the present state; and which draws are within limits."""
        limits, genes = self.space.limits, chosen.genes
        now, outputs = self.present[:, genes, None], self._outputs_of_interest(chosen)
        picks = self.random.integers(outputs.shape[2], size=(len(genes), DRAWS))
        picks[:, 0] = 0
        slack = self.random.integers(len(genes), size=DRAWS) == np.arange(len(genes))[:, None]
        values = np.where(slack, now, outputs[:, np.arange(len(genes))[:, None], picks])

        everyone = self.present[:, self.sources.genes].T
        gains = np.broadcast_to(self.sources.gains(everyone), everyone.shape)[rows].T[:, :, None]
        step = values - now
        bent = chosen.coupling(step)
        surplus = (step * (gains - bent)).sum(axis=1, keepdims=True)
        values += slack * smaller_root(gains - 2 * bent, chosen.curvature, -surplus)
        allowed = (limits.lower[:, genes, None] <= values) & (values <= limits.upper[:, genes, None])
        allowed[:, :, 0] = True
        return values, allowed.all(axis=1)

    def _shortest_path(self, genes: Ints, states: list[Floats], costs: list[Floats]) -> Floats:
        rise, fall = (
            side[:, genes, None, None] + SLACK_MW for side in (self.space.limits.rise, self.space.limits.fall)
        )
        so_far, came_from = costs[0], []
        for period in range(1, len(states)):
            change = states[period][:, :, None] - states[period - 1][:, None]
            ways = np.where(
                ((change <= rise[period]) & (change >= -fall[period])).all(axis=0), so_far, np.inf
            )
            came_from.append(ways.argmin(axis=1))
            so_far = ways.min(axis=1) + costs[period]
        path = [so_far.argmin()]
        for earlier in reversed(came_from):
            path.append(earlier[path[-1]])
        return np.array([values[:, state] for values, state in zip(states, path[::-1], strict=True)])
