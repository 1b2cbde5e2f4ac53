"""Prohibited zones of many variables at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from maedopt.arrays import Floats, Ints
from maedopt.case.curves import Segment
from maedopt.heuristics.spaces.rows import ABSOLUTE_TOLERANCE


class Zones:
    """Open intervals. Layer k holds each variable's k-th zone, or an empty one at infinity.

    The layers broadcast against the values given to the methods, whose last axis runs over the members.
    """

    def __init__(self, starts: Floats, ends: Floats) -> None:
        self._starts, self._ends = starts, ends

    @classmethod
    def between(cls, curves: Sequence[Sequence[Segment]]) -> "Zones":
        """The gaps between each curve's segments."""
        gaps = [_gaps(curve) for curve in curves]
        table = np.full((2, max(map(len, gaps)), len(curves), 1), np.inf)
        for variable, own in enumerate(gaps):
            if own:
                table[:, : len(own), variable, 0] = np.transpose(own)
        return cls(*table)

    def __bool__(self) -> bool:
        return len(self._starts) > 0

    def of(self, variables: Ints, present: Any = True) -> "Zones":
        """The zones of some variables, in the shape of their array; none where `present` is false."""
        starts, ends = (np.where(present, side[:, variables], np.inf) for side in (self._starts, self._ends))
        used = [layer for layer in range(len(starts)) if np.isfinite(starts[layer]).any()]
        return Zones(starts[used], ends[used])

    def snapped(self, values: Floats) -> Floats:
        """Values inside a zone move to its nearer edge."""
        for start, end in zip(self._starts, self._ends, strict=True):
            inside = (start < values) & (values < end)
            if inside.any():
                values = np.where(inside, np.where(2 * values < start + end, start, end), values)
        return values

    def narrowed(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """A range without the zones at its ends. It may come out empty.

        An edge that the range misses by rounding alone, as one a full ramp away may be, stays in it.
        """
        for start, end in zip(self._starts, self._ends, strict=True):
            above = np.where(low <= start + ABSOLUTE_TOLERANCE, start, end)
            below = np.where(high >= end - ABSOLUTE_TOLERANCE, end, start)
            low = np.where((start < low) & (low < end), above, low)
            high = np.where((start < high) & (high < end), below, high)
        return low, high

    def stretch(self, values: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """How far allowed values can move within a range without meeting a zone."""
        for start, end in zip(self._starts, self._ends, strict=True):
            low = np.where(end <= values, np.maximum(low, end), low)
            high = np.where(start >= values, np.minimum(high, start), high)
        return low, high

    def across(self, values: Floats, upwards: Any) -> Floats:
        """For a value on a zone's edge, the other edge, if that lies the given way; else the value."""
        result = values
        for start, end in zip(self._starts, self._ends, strict=True):
            on_edge = values == np.where(upwards, start, end)
            result = np.where(on_edge, np.where(upwards, end, start), result)
        return result


def _gaps(curve: Sequence[Segment]) -> list[tuple[float, float]]:
    gaps, reach = [], np.inf
    for low, high in sorted(segment[:2] for segment in curve):
        if low > reach:
            gaps.append((reach, low))
        reach = high if reach == np.inf else max(reach, high)
    return gaps
