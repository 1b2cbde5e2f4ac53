"""The DC form: line outage distribution factors.

With h the share of a transfer between the ends of line k that each line carries, the loss of k adds
h / (1 − h[k]) · flow[k] to the others. A DC line carries none of a transfer, so its factors are h.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from maedopt.arrays import Floats, Ints
from maedopt.case import Case
from maedopt.case.grid import Grid
from maedopt.case.security import Outages, emergency_limits
from maedopt.errors import UnsupportedError
from maedopt.outages.limits import LEAST_WEIGHT, NOISE_MW, OutageLimit, OutageLimits, beyond_noise, sparse
from maedopt.powerflow.equations import Lines

_BLOCK = 200_000  # factors that are worked on together
_MAX_KEPT = 30_000_000  # more are computed anew at each use


class DistributionFactors(OutageLimits):
    """What is *watched* are the lines with a limit after an outage, and then the interfaces."""

    def __init__(self, case: Case, outages: Outages) -> None:
        super().__init__(case, outages)
        self._grid = grid = Grid(case)
        ratings = emergency_limits(grid.lines)
        self._lines = np.flatnonzero(np.isfinite(ratings) & grid.closed[grid.is_line])
        self._low = np.append(-ratings[self._lines], self.interface_ranges[:, 0])
        self._high = np.append(ratings[self._lines], self.interface_ranges[:, 1])

    def broken(self, flows: Floats, margin: float = 0.0) -> Iterator[OutageLimit]:
        worst: dict[tuple[int, int], tuple[float, int, float]] = {}  # by period and what is watched
        for lost, factors in self._blocks():
            for period, before in enumerate(flows):
                beyond = self._beyond(before, lost, factors)
                for watched in np.flatnonzero(beyond.max(axis=0) > NOISE_MW - margin).tolist():
                    k = beyond[:, watched].argmax()
                    found = beyond[k, watched], lost[k], factors[k, watched]
                    worst[period, watched] = max(found, worst.get((period, watched), found))
                near = np.argwhere((abs(beyond) <= margin) & (factors != 0)) if margin else ()
                yield from (self._limit(watched, lost[k], factors[k, watched], period) for k, watched in near)
        for (period, watched), (_, outage, factor) in worst.items():
            yield self._limit(watched, outage, factor, period)

    def excess(self, flows: Floats) -> Floats:
        worst = np.zeros((len(flows), len(self._high)))
        for lost, factors in self._blocks():
            step = max(_BLOCK // factors.size, 1)
            for rows in (slice(first, first + step) for first in range(0, len(flows), step)):
                worst[rows] = np.maximum(worst[rows], self._beyond(flows[rows], lost, factors).max(axis=1))
        return beyond_noise(worst).sum(axis=1)

    def every(self, most: int) -> list[OutageLimit] | None:
        if len(self.outages.secured) * len(self._high) > most:
            return None
        limits: dict[Any, OutageLimit] = {}
        for lost, factors in self._blocks():
            for (k, watched), factor in np.ndenumerate(factors):
                # All the outages that leave something alone set it the same limit.
                if (key := (watched, lost[k] if factor else None)) not in limits:
                    limits[key] = self._limit(watched, lost[k], factor, 0)
        return [limit for limit in limits.values() if limit.weights or not limit.low <= 0 <= limit.high]

    def _watched(self, flows: Floats) -> Floats:
        return np.concatenate([flows[..., self._lines], flows @ self.interface_signs.T], axis=-1)

    def _beyond(self, flows: Floats, lost: Ints, factors: Floats) -> Floats:
        """Outages by what is watched, for each row of flows."""
        after = self._watched(flows)[..., None, :] + factors * flows[..., lost, None]
        return np.maximum(after - self._high, self._low - after)

    def _limit(self, watched: int, lost: int, factor: float, period: int) -> OutageLimit:
        weights, links = np.zeros(len(self._grid.links)), self._grid.links
        if watched < len(self._lines):
            line = self._grid.lines[self._lines[watched]]
            weights[self._lines[watched]] = 1.0
            what, eased_by = f"line {line.name}", [] if line.emergency_rating else [("link", line.name, 1.0)]
        else:
            weights += self.interface_signs[watched - len(self._lines)]
            name = self.case.interfaces[watched - len(self._lines)].name
            what, eased_by = f"interface {name}", [("interface", name, 1.0)]
        weights[lost] += factor
        low, high = float(self._low[watched]), float(self._high[watched])
        return OutageLimit(links[lost].name, what, sparse(weights), low, high, tuple(eased_by), period)

    def _blocks(self) -> Iterable[tuple[Ints, Floats]]:
        """Some outages, and their factors on all that is watched."""
        return self._kept if len(self.outages.secured) * len(self._high) <= _MAX_KEPT else self._computed()

    @cached_property
    def _kept(self) -> list[tuple[Ints, Floats]]:
        return list(self._computed())

    def _computed(self) -> Iterator[tuple[Ints, Floats]]:
        from scipy.sparse.linalg import splu

        grid, secured = self._grid, np.array(self.outages.secured, dtype=np.intp)
        if not (len(secured) and len(self._high)):
            return
        lines = Lines(grid)
        b = lines.susceptance
        grounded = abs(b).max() * ((grid.reference == np.arange(grid.size)) | ~grid.live)
        try:
            solver = splu(lines.matrix(grounded, b, -b, -b, b).tocsc())
        except RuntimeError:
            raise UnsupportedError("cannot secure a network whose reactances cancel") from None
        for lost in np.array_split(secured, min(1 + len(secured) * len(b) // _BLOCK, len(secured))):
            each, transfers = np.arange(len(lost)), np.zeros((len(lost), grid.size))
            transfers[each, grid.start[lost]], transfers[each, grid.end[lost]] = 1.0, -1.0
            angles, shares = solver.solve(transfers.T).T, np.zeros((len(lost), len(grid.links)))
            shares[:, : len(b)] = b * (angles[:, lines.start] - angles[:, lines.end])
            elsewhere = 1 - shares[each, lost]
            for number in lost[abs(elsewhere) < 1e-9]:
                raise UnsupportedError(
                    f"cannot secure {grid.links[number].name}: without it, reactances cancel"
                )
            shares /= elsewhere[:, None]
            shares[each, lost] = -1.0
            factors = self._watched(shares)
            yield lost, np.where(abs(factors) > LEAST_WEIGHT, factors, 0.0)
