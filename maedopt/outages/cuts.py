"""The transport form: cuts.

Exports can be rerouted exactly when no region exports or imports more than the ties left on its border carry
(Gale's theorem). The borders are listed while they are few. Beyond that, and for an interface that is no
border, the duals of an LP that tries to reroute the exports give the cut that is broken most.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from maedopt.arrays import Floats, groups
from maedopt.case import Case
from maedopt.case.security import Outages
from maedopt.errors import SolverError
from maedopt.outages.limits import NOISE_MW, OutageLimit, OutageLimits, beyond_noise, sparse
from maedopt.wording import named

_MAX_REGIONS = 1100  # all those of 11 areas, however they are tied
_MAX_LP_COLUMNS = 5000


class Cuts(OutageLimits):
    def __init__(self, case: Case, outages: Outages) -> None:
        super().__init__(case, outages)
        position = {area.name: number for number, area in enumerate(case.areas)}
        self._start = np.array([position[tie.from_] for tie in case.ties])
        self._end = np.array([position[tie.to] for tie in case.ties])
        self._low, self._high = np.array([tie.flow_range() for tie in case.ties]).T
        self._is_open = self._low < self._high
        areas = np.arange(len(position))[:, None]
        self.leaves = (1.0 * (self._start == areas) - (self._end == areas)) * self._is_open  # areas by ties
        regions, are_all = self._regions()
        self.listed = [
            limit for region in regions for sign in (1, -1) for limit in self._border(region, sign)
        ]
        self._weights = np.zeros((len(self.listed), len(case.ties)))
        for weights, limit in zip(self._weights, self.listed, strict=True):
            weights[[link for link, _ in limit.weights]] = [weight for _, weight in limit.weights]
        self._room = np.array([limit.high for limit in self.listed])
        # An interface that is a sum of exports, as a border is, carries the same after an outage.
        with_interfaces = np.vstack([self.leaves, self.interface_signs * self._is_open])
        only_borders = (
            not case.interfaces or len({*map(np.linalg.matrix_rank, (self.leaves, with_interfaces))}) == 1
        )
        self._all_are_listed = are_all and only_borders

    def broken(self, flows: Floats, margin: float = 0.0) -> Iterator[OutageLimit]:
        for period, beyond in enumerate(flows @ self._weights.T - self._room):
            near = [self.listed[k] for k in beyond.argsort() if beyond[k] > NOISE_MW - margin]
            for limit in near if margin else {limit.outage: limit for limit in near}.values():
                yield limit._replace(period=period)
        for period, lost, _, duals in self._failures(flows, margin):
            yield self._cut(lost, duals)._replace(period=period)

    def excess(self, flows: Floats) -> Floats:
        amounts = beyond_noise(flows @ self._weights.T - self._room).sum(axis=1)
        undecided = np.flatnonzero(amounts == 0)
        for row, _, unmet, _ in self._failures(flows[undecided], 0.0):
            amounts[undecided[row]] += unmet
        return amounts

    def every(self, most: int) -> list[OutageLimit] | None:
        return self.listed if self._all_are_listed and len(self.listed) <= most else None

    def _regions(self) -> tuple[list[Any], bool]:
        """The smaller side of each border that has one piece on either side, and whether those are all."""
        count, start, end = len(self.leaves), self._start[self._is_open], self._end[self._is_open]
        island = groups(start, end, count)
        found = [frozenset([area]) for area in range(count)]
        regions: dict[bytes, Any] = {}
        seen = set(found)
        for region in found:  # grows, by one neighbour at a time
            inside = np.isin(np.arange(count), list(region))
            crosses, rest = inside[start] != inside[end], ~inside & (island == island[min(region)])
            if len(set(groups(start[~crosses], end[~crosses], count)[rest].tolist())) == 1:
                regions.setdefault(crosses.tobytes(), inside)
            if len(found) <= _MAX_REGIONS and len(region) + 1 < rest.sum():
                ends = np.append(start[crosses], end[crosses]).tolist()
                larger = [
                    more for area in sorted(set(ends) - region) if (more := region | {area}) not in seen
                ]
                found += larger
                seen.update(larger)
        return list(regions.values()), len(found) <= _MAX_REGIONS

    def _border(self, region: Any, sign: int) -> Iterator[OutageLimit]:
        """The limit on a region's exports (1) or imports (−1), which the loss of its largest tie sets."""
        outwards = sign * (region @ self.leaves)
        room = np.where(outwards > 0, self._high, np.where(outwards < 0, -self._low, 0.0))
        lost = max(self.outages.secured, key=room.__getitem__, default=None)
        if lost is None or not room[lost] or math.isinf(left := np.delete(room, lost).sum()):
            return
        ties, names = (
            self.case.ties,
            [a.name for a, within in zip(self.case.areas, region, strict=True) if within],
        )
        # More limit on a tie as large as the lost one only makes it the worst to lose.
        as_large = {k for k in self.outages.secured if room[k] == room[lost]}
        eased_by = tuple(("link", ties[k].name, 1.0) for k in np.flatnonzero(outwards) if k not in as_large)
        what = f"the ties {'out of' if sign > 0 else 'into'} {named('area', names)}"
        yield OutageLimit(ties[lost].name, what, sparse(outwards), -math.inf, float(left), eased_by)

    def _failures(self, flows: Floats, margin: float) -> Iterator[tuple[int, int, float, Floats]]:
        """Each row and outage after which an LP cannot reroute the exports, with the MW and its duals."""
        if self._all_are_listed:
            return
        pairs = [(row, lost) for row in range(len(flows)) for lost in self.outages.secured]
        step = 1 + _MAX_LP_COLUMNS // sum(self.leaves.shape)
        for some in (pairs[first : first + step] for first in range(0, len(pairs), step)):
            rows, lost = np.array(some).T
            unmet, duals = self._rerouted(flows[rows] @ self.leaves.T, lost, margin)
            yield from ((*some[k], float(unmet[k]), duals[k]) for k in np.flatnonzero(unmet > NOISE_MW))

    def _rerouted(self, exports: Floats, lost: Any, margin: float) -> tuple[Floats, Floats]:
        """One LP, with a block for each outage. A block's rows are the areas', then the interfaces'."""
        from scipy import sparse as matrices
        from scipy.optimize import linprog

        rows, limits = self._interface_rows()
        rows, (count, ties) = np.vstack([self.leaves, rows]), (len(lost), len(self._low))
        lower = np.tile(np.append(np.minimum(self._low + margin, 0.0), np.zeros(len(rows))), (count, 1))
        upper = np.tile(
            np.append(np.maximum(self._high - margin, 0.0), np.full(len(rows), np.inf)), (count, 1)
        )
        lower[np.arange(count), lost] = upper[np.arange(count), lost] = 0.0
        found = linprog(
            np.tile(np.append(np.zeros(ties), np.ones(len(rows))), count),
            matrices.kron(
                matrices.eye(count), matrices.coo_array(np.hstack([rows, -np.eye(len(rows))])), "csr"
            ),
            np.hstack([exports, np.tile(limits - margin, (count, 1))]).ravel(),
            bounds=np.column_stack([lower.ravel(), upper.ravel()]),
            options={"primal_feasibility_tolerance": 1e-9},
        )
        if not found.success:
            raise SolverError(f"the exports could not be rerouted: {found.message}")
        return found.x.reshape(count, -1)[:, ties:].sum(axis=1), -found.ineqlin.marginals.reshape(count, -1)

    def _cut(self, lost: int, duals: Floats) -> OutageLimit:
        """The LP's rows summed by their duals, with the flows after the outage at their most helpful."""
        (rows, limits), ties = self._interface_rows(), self.case.ties
        of_areas, of_interfaces = np.split(duals.round(12), [len(self.leaves)])
        slopes = of_areas @ self.leaves + of_interfaces @ rows
        slopes[lost] = slopes[(abs(slopes) < 1e-9) | ~self._is_open] = 0.0
        room = -slopes @ np.where(slopes > 0, self._low, np.where(slopes < 0, self._high, 0.0))
        sides = np.repeat([each.name for each in self.case.interfaces], 2)[self._limited_sides].tolist()
        interfaces = [
            ("interface", name, float(d)) for name, d in zip(sides, of_interfaces, strict=True) if d
        ]
        eased_by = [("link", ties[k].name, abs(slope)) for k, slope in sparse(slopes)] + interfaces
        needy = [
            area.name for area, dual in zip(self.case.areas, of_areas, strict=True) if dual > of_areas.min()
        ]
        what = [f"the ties into {named('area', needy)}"] * bool(needy)
        what += [named("interface", [name for _, name, _ in interfaces])] * bool(interfaces)
        weights, high = sparse(-of_areas @ self.leaves), float(room + of_interfaces @ limits)
        return OutageLimit(ties[lost].name, " with ".join(what), weights, -math.inf, high, tuple(eased_by))

    def _interface_rows(self) -> tuple[Floats, Floats]:
        """The interfaces' finite limits, as rows · flows ≤ limits."""
        rows = np.stack([-self.interface_signs, self.interface_signs], axis=1).reshape(-1, len(self._low))
        return rows[self._limited_sides], (self.interface_ranges * [-1, 1]).ravel()[self._limited_sides]

    @property
    def _limited_sides(self) -> Any:
        return np.isfinite(self.interface_ranges).ravel()
