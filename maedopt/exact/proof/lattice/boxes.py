"""A site's outputs in boxes, and their tables of reduced costs on a lattice.

Each box has its own *anchor*. With d_j = x_j − anchor_j, its losses are their tangent there, and a remainder
between Σ low_j·d_j² and Σ high_j·d_j², which the columns share. So each column delivers

    y_j = a_j·x_j − origin_j + r_j,    low_j·d_j² ≤ r_j ≤ high_j·d_j²,    and    Σ_j y_j + outflow = 0.

The outflow counts from the reference dispatch's. All are tabled at whole multiples of one step, and the
origins put the anchor on that lattice.
"""

from typing import NamedTuple

import numpy as np

from maedopt.arrays import Bools, Floats, Ints, spread
from maedopt.exact.bounds.intervals import NO_SEGMENT, Intervals
from maedopt.exact.bounds.lagrangian import Lagrangian
from maedopt.exact.proof.companions import Companions
from maedopt.exact.proof.lattice.sites import Network, Site
from maedopt.exact.proof.lattice.underestimate import Chords, underestimate
from maedopt.exact.proof.search import Abandoned

MAX_ENTRIES = 800_000  # each takes about a kilobyte while its table is made
_SLACK = 1e-6  # keeps a dispatch that balances only to the checker's tolerance


class Box(NamedTuple):
    site: int
    anchor: Floats  # for each of the site's columns
    domain: Intervals  # whose `column` is the place among the site's columns

    def holds(self, x: Floats) -> bool:
        low, high = self.domain.hull(x, x)
        return bool(((low - _SLACK <= x) & (x <= high + _SLACK)).all())

    def split(self, x: Floats, place: int) -> list["Box"]:
        """Two boxes that part halfway between the anchor and x, in one column. x anchors the second."""
        middle, towards = (self.anchor[place] + x[place]) / 2, x[place] - self.anchor[place]
        domain = self.domain.cut_columns(np.array([place]), np.array([middle]))
        beyond = ((domain.low + domain.high) / 2 - middle) * towards > 0
        sides = [(self.anchor, ~beyond), (x, beyond)]
        return [
            Box(self.site, anchor, domain.take(side | (domain.column != place)))
            for anchor, side in sides
            if (side & (domain.column == place)).any()
        ]


class Pricing(NamedTuple):
    """What stays the same from round to round."""

    lagrangian: Lagrangian  # of all rows but the network's
    companions: Companions
    prices: Floats  # by site
    doubt: float  # about how far a price may move
    corners: Intervals  # the first domain, whose intervals end at limits and valve points


class Members:
    """A table for each column of each box, and one for the slack in its balance."""

    def __init__(
        self,
        network: Network,
        boxes: list[Box],
        pricing: Pricing,
        likely_prices: Floats,
        totals: Floats,
        step: float,
    ) -> None:
        """`totals` is what each site's columns add up to at no outflow. The tables are reduced by
        `pricing.prices`, and are most accurate at `likely_prices`."""
        self._boxes, self._step = boxes, step
        sites = [network.sites[box.site] for box in boxes]
        counts = np.array([len(site.columns) + 1 for site in sites])
        self.box_start = np.append(0, np.cumsum(counts))
        self.box = np.repeat(np.arange(len(boxes)), counts)  # of each table
        site = np.array([box.site for box in boxes])
        self._linearise(sites, totals[site], pricing.corners)
        self._parts = parts = self._cut(self._domain(np.where(site < len(network.rows), _SLACK, 0.0)))

        x = np.array([parts.low, (parts.low + parts.high) / 2, parts.high])
        numbers = self._delivered(x) / step
        self._lowest, self._highest = (
            np.floor(numbers.min(axis=(0, 1))),
            np.floor(numbers.max(axis=(0, 1))) + 1,
        )
        table_start = np.searchsorted(parts.column, np.arange(len(self.box)))
        first = np.minimum.reduceat(self._lowest, table_start)
        lengths = np.maximum.reduceat(self._highest, table_start) - first + 1
        if not max(lengths.sum(), (self._highest - self._lowest).sum() / 2) <= MAX_ENTRIES:
            raise Abandoned
        self.first, self.start = first.astype(np.intp), np.append(0, np.cumsum(lengths)).astype(np.intp)
        self._zero = (self.start[:-1] - self.first)[parts.column]

        chords = self._chords(x, numbers, self._costs(pricing, x), likely_prices[site[self.box]])
        self.cost, self._x = underestimate(chords, self.start[-1], pricing.doubt * step)
        table, place = spread(np.diff(self.start))
        self.cost += (
            (likely_prices - pricing.prices)[site[self.box[table]]] * step * (self.first[table] + place)
        )

    def outputs(self, box: int, choice: Ints) -> Floats:
        """The columns' values that a box's chosen entries stand for."""
        tables = slice(self.box_start[box], self.box_start[box + 1] - 1)
        return self._x[self.start[tables] + choice[tables]]

    def surviving(self, is_alive: Bools) -> dict[int, Box]:
        """The boxes by number, left with the parts that are within a step of a live entry."""
        alive_before = np.append(0, np.cumsum(is_alive))
        low, high = (self._zero + end.astype(np.intp) for end in (self._lowest, self._highest))
        parts = self._parts.take(alive_before[high + 1] > alive_before[low]).fused()
        edges = np.searchsorted(parts.column, np.arange(len(self.box) + 1))
        kept = {}
        for number in np.setdiff1d(self.box, self.box[np.diff(edges) == 0]).tolist():
            first, slack = self.box_start[number], self.box_start[number + 1] - 1
            own = parts.take(slice(edges[first], edges[slack]))
            kept[number] = self._boxes[number]._replace(domain=own._replace(column=own.column - first))
        return kept

    def _linearise(self, sites: list[Site], unmet: Floats, corners: Intervals) -> None:
        """Set each table's column, anchor, slope, curvatures and origin."""
        count = len(self.box)
        self._column, self._anchor, self._slope = np.full(count, -1), np.zeros(count), np.ones(count)
        self._curvatures = np.zeros((2, count))
        for number, (box, site) in enumerate(zip(self._boxes, sites, strict=True)):
            own = slice(self.box_start[number], self.box_start[number + 1] - 1)
            bend = 0.0 if site.products is None else site.products @ box.anchor
            self._column[own], self._anchor[own] = site.columns, box.anchor
            self._slope[own], self._curvatures[:, own] = site.coefficients + 2 * bend, site.curvatures
            unmet[number] -= (site.coefficients + bend) @ box.anchor

        # What the anchor lacks of a balance is put on the column that is furthest from any corner.
        which, table = corners.on(self._column)
        at, room = self._anchor[table], np.where(self._column < 0, -2.0, -1.0)
        np.maximum.at(room, table, np.minimum(at - corners.low[which], corners.high[which] - at))
        self._origin = self._slope * self._anchor
        self._origin[np.lexsort((room, self.box))[self.box_start[1:] - 1]] += unmet

    def _domain(self, slack: Floats) -> Intervals:
        """All boxes' intervals, with their table as `column`."""
        last = self.box_start[1:] - 1
        slacks = Intervals(last, np.full(len(last), NO_SEGMENT), last, -slack, slack)
        starts = zip(self._boxes, self.box_start, strict=False)
        return slacks.joined(
            *(box.domain._replace(column=box.domain.column + first) for box, first in starts)
        )

    def _cut(self, domain: Intervals) -> Intervals:
        """The intervals cut where the tangent passes a point of the lattice."""
        ends = self._slope[domain.column] * np.array([domain.low, domain.high]) - self._origin[domain.column]
        first, last = np.floor(np.sort(ends, axis=0) / self._step)
        if not (last - first + 1).sum() <= MAX_ENTRIES:
            raise Abandoned
        which, place = spread((last - first).astype(np.intp))
        table = domain.column[which]
        edges = self._origin[table] + (first[which] + place + 1) * self._step
        return domain.cut(which, edges / self._slope[table])

    def _delivered(self, x: Floats) -> Floats:
        """The least and the most y at the ends and the middle of each part; straight lines join them."""
        table = self._parts.column
        away = x - self._anchor[table]
        over = away**2
        under = np.array([over[0], away[0] * away[2], over[2]])  # the end tangents meet in the middle
        low, high = self._curvatures[:, table]
        remainders = np.array([low * np.where(low < 0, over, under), high * np.where(high > 0, over, under)])
        return self._slope[table] * x - self._origin[table] + remainders

    def _chords(self, x: Floats, numbers: Floats, costs: Floats, prices: Floats) -> Chords:
        """Lines on which the least cost of every y is found: at the least y of some x, at the most, or at an
        x that has no cheaper neighbour."""
        parts, is_thick = self._parts, (numbers[0] != numbers[1]).any(axis=0)
        joins = (
            (np.diff(parts.column) == 0) & (np.diff(parts.piece) == 0) & (parts.low[1:] == parts.high[:-1])
        )
        falls, rises = costs[1:] < costs[:-1], costs[1:] > costs[:-1]  # over each half
        slides = np.array([falls[0], rises[0] | falls[1], rises[1]])
        slides[0, 1:] |= joins & rises[1, :-1]
        every, thick = np.arange(parts.size), np.flatnonzero(is_thick)
        lines = [(every, [0, 0], [k, k + 1]) for k in (0, 1)] + [(thick, [1, 1], [k, k + 1]) for k in (0, 1)]
        lines += [(np.flatnonzero(is_thick & ~slides[k]), [0, 1], [k, k]) for k in (0, 1, 2)]
        part = np.concatenate([chosen for chosen, _, _ in lines])
        counts = [len(chosen) for chosen, _, _ in lines]
        side, vertex = (np.repeat(np.array([line[k] for line in lines]).T, counts, axis=1) for k in (1, 2))
        number = numbers[side, vertex, part]
        reduced = costs[vertex, part] - prices[parts.column[part]] * self._step * number
        return Chords(self._zero[part], *map(np.ascontiguousarray, (number, reduced, x[vertex, part])))

    def _costs(self, pricing: Pricing, x: Floats) -> Floats:
        """Each part's polyline. A slack costs nothing."""
        column = self._column[self._parts.column]
        real = np.flatnonzero(column >= 0)
        real = real[np.argsort(column[real], kind="stable")]
        costs = np.zeros((3, len(column)))
        costs[:, real] = pricing.lagrangian.polylines(self._parts._replace(column=column).take(real))
        costs[:, real] += pricing.companions.costs(column[real], x[:, real])
        return costs
