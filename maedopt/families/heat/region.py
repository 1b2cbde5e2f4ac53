"""The polygon in which a cogeneration unit runs: whether it is sound, its hull and its convex pieces."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

Corner = tuple[float, float]  # power and heat
Polygon = tuple[Corner, ...]

_ROUNDING = 1e-11  # of the largest coordinate: a corner this near an edge lies on it


class Side(NamedTuple):
    """per_power·P + per_heat·H ≤ limit, or = limit. It is scaled so that a miss is a distance."""

    per_power: float
    per_heat: float
    limit: float
    is_equation: bool = False

    def overshoot(self, corners: Sequence[Corner]) -> float:
        """How far the corners reach beyond it; 0 if that is only rounding."""
        reach = max(self.per_power * power + self.per_heat * heat for power, heat in corners) - self.limit
        return reach if reach > _noise(corners) else 0.0


@lru_cache(maxsize=1024)
def outline(region: Polygon) -> Polygon:
    """The corners that bend, anticlockwise. A segment has two, and a point one."""
    noise = _noise(region)
    start = max(region, key=lambda corner: math.dist(corner, region[0]))
    end = max(region, key=lambda corner: math.dist(corner, start))
    if all(_distance(corner, start, end) <= noise for corner in region):
        return (start, end) if math.dist(start, end) > noise else (start,)
    corners = list(region)
    for at in reversed(range(len(corners))):
        if _distance(corners[at], corners[at - 1], corners[(at + 1) % len(corners)]) <= noise:
            del corners[at]
    area = sum(_turn(corners[0], *edge) for edge in _edges(corners))
    return tuple(corners if area > 0 else reversed(corners))


@lru_cache(maxsize=1024)
def crossing(region: Polygon) -> tuple[tuple[Corner, Corner], ...]:
    """Two edges that cross or touch though they are no neighbours, if there are any."""
    edges, noise = _edges(outline(region)), _noise(region)
    for (first, one), (second, other) in combinations(enumerate(edges), 2):
        if 1 < second - first < len(edges) - 1 and _meet(one, other, noise):
            return one, other
    return ()


@lru_cache(maxsize=1024)
def hull(region: Polygon) -> Polygon:
    """The outline of the convex hull, by Andrew's monotone chain."""
    corners, ring = sorted(outline(region)), list[Corner]()
    for ordered in (corners, corners[::-1]):
        chain: list[Corner] = []
        for corner in ordered:
            while len(chain) > 1 and _turn(chain[-2], chain[-1], corner) <= 0:
                chain.pop()
            chain.append(corner)
        ring += chain
    return outline(tuple(ring))


@lru_cache(maxsize=1024)
def convex_pieces(region: Polygon) -> tuple[Polygon, ...]:
    """Convex outlines that make up a sound region: at most one more than it has dents."""
    corners = outline(region)
    count, noise = len(corners), _noise(corners)
    bends = [(corners[at - 1], corners[at], corners[(at + 1) % count]) for at in range(count)]
    if not any(_turn(*bend) < 0 for bend in bends):
        return (corners,)

    def dents_mended(cut: tuple[int, int]) -> int:
        ends = [(bends[here], corners[there]) for here, there in (cut, cut[::-1])]
        return sum(_turn(*bend) < 0 <= min(_turns_towards(bend, target)) for bend, target in ends)

    dent = next(at for at, bend in enumerate(bends) if _turn(*bend) < 0)
    inward = [at for at in range(count) if max(_turns_towards(bends[dent], corners[at])) > 0]
    cuts = [(dent, at) for at in inward if 1 < (at - dent) % count < count - 1]
    for cut in sorted(cuts, key=dents_mended, reverse=True):
        first, last = sorted(cut)
        diagonal = corners[first], corners[last]
        others = (edge for edge in _edges(corners) if not set(edge) & set(diagonal))
        if not any(_meet(diagonal, edge, noise) for edge in others):
            halves = corners[first : last + 1], corners[last:] + corners[: first + 1]
            return tuple(piece for half in halves for piece in convex_pieces(half))
    raise ValueError("the region is too thin to be cut into convex pieces")


def sides(convex: Polygon) -> Iterator[Side]:
    """What confines a point to a convex outline. A segment is a line with two ends."""
    if len(convex) > 2:
        for start, end in _edges(convex):
            along_power, along_heat = _direction(start, end)
            yield _side_through(start, along_heat, -along_power)
    elif len(convex) == 2:
        along_power, along_heat = _direction(*convex)
        yield _side_through(convex[0], along_heat, -along_power)._replace(is_equation=True)
        yield _side_through(convex[0], -along_power, -along_heat)
        yield _side_through(convex[1], along_power, along_heat)
    else:
        yield from (Side(1.0, 0.0, convex[0][0], True), Side(0.0, 1.0, convex[0][1], True))


def heat_between(region: Polygon, low: float, high: float) -> Iterator[float]:
    """The heat at each corner of the region's part between two outputs."""
    noise = _noise(region)
    for (power, heat), (next_power, next_heat) in _edges(region):
        if low - noise <= power <= high + noise:
            yield heat
        for limit in (low, high):
            if min(power, next_power) < limit < max(power, next_power):
                yield heat + (next_heat - heat) * (limit - power) / (next_power - power)


def _side_through(corner: Corner, per_power: float, per_heat: float) -> Side:
    return Side(per_power, per_heat, per_power * corner[0] + per_heat * corner[1])


def _noise(corners: Sequence[Corner]) -> float:
    return _ROUNDING * max(abs(coordinate) for corner in corners for coordinate in corner)


def _edges(corners: Sequence[Corner]) -> list[tuple[Corner, Corner]]:
    return list(zip(corners, (*corners[1:], corners[0]), strict=True))


def _direction(start: Corner, end: Corner) -> Corner:
    length = math.dist(start, end) or 1.0
    return (end[0] - start[0]) / length, (end[1] - start[1]) / length


def _turn(first: Corner, second: Corner, third: Corner) -> float:
    """Twice the triangle's area: positive for a turn to the left."""
    return (second[0] - first[0]) * (third[1] - first[1]) - (second[1] - first[1]) * (third[0] - first[0])


def _turns_towards(bend: tuple[Corner, Corner, Corner], target: Corner) -> tuple[float, float]:
    """The two turns into which a cut from the bend's corner to the target would divide it."""
    before, corner, after = bend
    return _turn(before, corner, target), _turn(target, corner, after)


def _distance(corner: Corner, start: Corner, end: Corner) -> float:
    along_power, along_heat = _direction(start, end)
    along = along_power * (corner[0] - start[0]) + along_heat * (corner[1] - start[1])
    along = min(max(along, 0.0), math.dist(start, end))
    return math.dist(corner, (start[0] + along * along_power, start[1] + along * along_heat))


def _meet(one: tuple[Corner, Corner], other: tuple[Corner, Corner], noise: float) -> bool:
    pairs = (one, other), (other, one)
    if any(_distance(end, *edge) <= noise for ends, edge in pairs for end in ends):
        return True
    return all(
        max(turns := [_turn(*edge, end) for end in ends]) > noise * math.dist(*edge) / 2 > 0 > min(turns)
        for ends, edge in pairs
    )
