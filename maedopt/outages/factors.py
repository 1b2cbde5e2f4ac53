"""The DC form: line outage distribution factors.

To the rest of the network, the loss of a line is the phase shift on it that brings its flow to zero. So
the factors are the changes that any such shift makes to all flows, per MW that it takes off that line. A DC
line's are those of a transfer between its ends.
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
                near = np.argwhere((abs(beyond) <= margin) & (factors != 0)).tolist() if margin else []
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
                    limits[key] = self._limit(watched, int(lost[k]), factor, 0)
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
        grid, secured = self._grid, np.array(self.outages.secured, dtype=np.intp)
        if not (len(secured) and len(self._high)):
            return
        solver, count = _factorised(grid), len(grid.lines)
        for lost in np.array_split(secured, min(1 + len(secured) * count // _BLOCK, len(secured))):
            each, is_line = np.arange(len(lost)), grid.is_line[lost]
            pushes, dc = np.zeros((len(lost), count + grid.size)), lost[~is_line]
            pushes[is_line, lost[is_line]] = 1.0
            pushes[~is_line, count + grid.start[dc]], pushes[~is_line, count + grid.end[dc]] = 1.0, -1.0
            changes = np.zeros((len(lost), len(grid.links)))
            changes[:, :count] = solver.solve(pushes.T).T[:, :count]
            changes[~is_line, dc] = -1.0
            for number in lost[abs(changes[each, lost]) < 1e-12]:
                raise UnsupportedError(
                    f"cannot secure {grid.links[number].name}: the rest cannot take its flow"
                )
            factors = self._watched(changes / -changes[each, lost, None])
            yield lost, np.where(abs(factors) > LEAST_WEIGHT, factors, 0.0)


def _factorised(grid: Grid) -> Any:
    """The lines' laws and then the buses' balances, in the flows and then the angles."""
    from scipy.sparse import bmat, csr_array, diags_array
    from scipy.sparse.linalg import splu

    count = len(grid.lines)
    ends = np.tile(np.arange(count), 2), np.append(grid.start[:count], grid.end[:count])
    across = csr_array((np.repeat([1.0, -1.0], count), ends), shape=(count, grid.size))
    grounded = (grid.reference == np.arange(grid.size)) | ~grid.live
    laws = [diags_array(1.0 - grid.rigid), -diags_array(grid.dc_susceptance + grid.rigid) @ across]
    balances = [diags_array(1.0 - grounded) @ across.T, diags_array(1.0 * grounded)]
    try:
        return splu(bmat([laws, balances], "csc"))
    except RuntimeError:
        raise UnsupportedError("cannot secure a network whose reactances cancel") from None
