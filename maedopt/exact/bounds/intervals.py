"""Sets of intervals over a program's columns: where each variable may still lie."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from maedopt.arrays import Floats, Ints, spread
from maedopt.case.curves import Segment
from maedopt.errors import UnsupportedError
from maedopt.program.functions import Kind, inflections
from maedopt.program.rows import Program, Terms

NO_SEGMENT = -1
MAX_VALVE_POINTS_IN_ALL = 500_000


class Intervals(NamedTuple):
    """Closed intervals, sorted by column, piece and position.

    A piece is a range on which every function of its column is smooth and either convex or concave: it
    ends at zone edges, fuel changes, valve points and inflections. `segment` indexes the program's
    segment table.
    """

    column: Ints
    segment: Ints
    piece: Ints
    low: Floats
    high: Floats

    @property
    def size(self) -> int:
        return len(self.column)

    def take(self, chosen: Any) -> "Intervals":
        return Intervals(*(field[chosen] for field in self))

    def hull(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Bounds per column: its intervals' ends, or the given ones for a column without intervals."""
        lower, upper = lower.copy(), upper.copy()
        lower[self.column], upper[self.column] = np.inf, -np.inf
        np.minimum.at(lower, self.column, self.low)
        np.maximum.at(upper, self.column, self.high)
        return lower, upper

    def with_ranges(self, columns: Ints, lower: Floats, upper: Floats) -> "Intervals":
        """With a single interval, between its bounds, for each of these columns that has none."""
        new = np.setdiff1d(columns, self.column)
        return self.joined(Intervals(new, np.full(len(new), NO_SEGMENT), -1 - new, lower[new], upper[new]))

    def tightened(self, program: Program) -> Program:
        """The program with the hull as its bounds. Infinite ones stay: their intervals are only a box."""
        lower, upper = self.hull(program.lower, program.upper)
        lower[np.isinf(program.lower)], upper[np.isinf(program.upper)] = -np.inf, np.inf
        return replace(program, lower=lower, upper=upper)

    def cut(self, which: Ints, at: Floats) -> "Intervals":
        """Cut interval which[k] at at[k]. Cuts that are not strictly inside are ignored."""
        inside = (self.low[which] < at) & (at < self.high[which])
        owner = np.concatenate([np.arange(self.size), which[inside]])
        low = np.concatenate([self.low, at[inside]])
        order = np.lexsort((low, owner))
        owner, low = owner[order], low[order]
        distinct = np.concatenate([[True], (owner[1:] != owner[:-1]) | (low[1:] != low[:-1])])[: len(owner)]
        owner, low = owner[distinct], low[distinct]
        parts = self.take(owner)
        continues = owner[1:] == owner[:-1]
        parts.high[:-1][continues] = low[1:][continues]
        return parts._replace(low=low)

    def on(self, columns: Ints) -> tuple[Ints, Ints]:
        """Every pair of an interval and a k such that the interval lies on columns[k]."""
        starts = np.searchsorted(self.column, columns)
        k, place = spread(np.searchsorted(self.column, columns, "right") - starts)
        return starts[k] + place, k

    def cut_columns(self, columns: Ints, at: Floats) -> "Intervals":
        """Cut every interval of columns[k] at at[k]."""
        which, k = self.on(columns)
        return self.cut(which, at[k])

    def divide(self, parts: Ints) -> "Intervals":
        """Cut each interval into that many equal parts."""
        which, place = spread(parts - 1)
        return self.cut(which, self.low[which] + (self.high - self.low)[which] * (place + 1) / parts[which])

    def fused(self) -> "Intervals":
        """Join the intervals of a piece that touch or overlap."""
        if not self.size:
            return self
        apart = (self.piece[1:] != self.piece[:-1]) | (self.column[1:] != self.column[:-1])
        high = self.high
        if (~apart & (high[1:] < high[:-1])).any():  # take the highest end so far in each piece
            ends, rank = np.unique(high, return_inverse=True)
            high = ends[np.maximum.accumulate(np.append(0, np.cumsum(apart)) * len(ends) + rank) % len(ends)]
        apart |= self.low[1:] > high[:-1]
        return self.take(np.concatenate([[True], apart]))._replace(high=high[np.append(apart, True)])

    def reaching(self, x: Floats, program: Program) -> "Intervals":
        """Stretch the outermost intervals of unbounded columns to well past x; itself if they hold it."""
        lower, upper = self.hull(program.lower, program.upper)
        at, low, high = x[self.column], lower[self.column], upper[self.column]
        down = np.isinf(program.lower[self.column]) & (self.low == low) & (at < low)
        up = np.isinf(program.upper[self.column]) & (self.high == high) & (at > high)
        if not (down.any() or up.any()):
            return self
        return self._replace(
            low=np.where(down, 2 * at - high, self.low), high=np.where(up, 2 * at - low, self.high)
        )

    def joined(self, *others: "Intervals") -> "Intervals":
        both = Intervals(*(np.concatenate(fields) for fields in zip(self, *others, strict=True)))
        return both.take(np.lexsort((both.low, both.piece, both.column)))


def pieces(program: Program, columns: Ints, centre: Floats) -> Intervals:
    """The pieces of these columns within their bounds. An unbounded column gets a box around `centre`."""
    lower, upper = _boxed(program, centre)
    plain = columns[~np.isin(columns, program.curve_columns)]
    segments, owner, _ = program.segment_table
    on_curve = program.curve_columns[owner]
    wanted = np.flatnonzero(np.isin(on_curve, columns))
    column = np.concatenate([plain, on_curve[wanted]])
    segment = np.concatenate([np.full(len(plain), NO_SEGMENT), wanted])
    low = np.concatenate([lower[plain], np.maximum(segments.low, lower[on_curve])[wanted]])
    high = np.concatenate([upper[plain], np.minimum(segments.high, upper[on_curve])[wanted]])
    order = np.lexsort((low, column))
    found = Intervals(column, segment, segment, low, high).take(order[(low <= high)[order]])
    found = _cut_at_inflections(_cut_at_valve_points(found, segments), program.terms, lower, upper)
    return found._replace(piece=np.arange(found.size))


def _cut_at_valve_points(found: Intervals, segments: Segment) -> Intervals:
    rippled = np.flatnonzero(np.append(segments.valve_amp, 0.0)[found.segment])
    spacing = math.pi / segments.valve_freq[found.segment[rippled]]
    origin = segments.valve_origin[found.segment[rippled]]
    first = np.ceil((found.low[rippled] - origin) / spacing)
    counts = np.floor((found.high[rippled] - origin) / spacing) - first + 1
    if counts.sum() > MAX_VALVE_POINTS_IN_ALL:
        raise UnsupportedError(
            f"the units have {counts.sum():.0f} valve points over all periods; the proof takes up to "
            f"{MAX_VALVE_POINTS_IN_ALL}. A heuristic without a bound takes more."
        )
    which, turn = spread(counts.astype(np.intp))
    return found.cut(rippled[which], origin[which] + (first[which] + turn) * spacing[which])


def _cut_at_inflections(found: Intervals, terms: Terms, lower: Floats, upper: Floats) -> Intervals:
    cuts = []
    for _, column, kind, _, scale, shift, exponent in zip(*(f.tolist() for f in terms), strict=True):
        if kind == Kind.SIN or exponent % 2 == 1:
            ends = sorted(scale * bound[column] + shift for bound in (lower, upper))
            cuts += [(column, (argument - shift) / scale) for argument in inflections(kind, exponent, *ends)]
    return found.cut_columns(*map(np.array, zip(*cuts, strict=True))) if cuts else found


def _boxed(program: Program, centre: Floats) -> tuple[Floats, Floats]:
    """The bounds, made finite. The box reaches past zero arguments, where odd powers change curvature."""
    terms = program.terms
    centre = np.clip(centre, program.lower, program.upper)
    reach = 1.0 + abs(centre)
    to_zero_argument = abs(centre[terms.column] + terms.shift / terms.scale)
    np.maximum.at(reach, terms.column, (terms.exponent > 2) * to_zero_argument)
    return (
        np.where(np.isfinite(program.lower), program.lower, centre - reach),
        np.where(np.isfinite(program.upper), program.upper, centre + reach),
    )
