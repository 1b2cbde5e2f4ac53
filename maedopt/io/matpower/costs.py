"""A row of gencost or dclinecost as a cost curve."""

import math
from typing import Any

from maedopt.arrays import Floats
from maedopt.errors import InputError

_POINTS, _POLYNOMIAL = 1, 2


def curve(row: Floats, pmin: float, pmax: float, degree: int) -> dict[str, Any]:
    """The field `cost`, of at most this degree, or `cost_points`."""
    model, _, _, stated, *numbers = row.tolist()
    count = int(stated) if stated.is_integer() else 0
    if model not in (_POINTS, _POLYNOMIAL):
        raise InputError(f"the cost model must be 1 (points) or 2 (polynomial), not {model:g}")
    needed = 2 * count if model == _POINTS else count
    if count < 1 or needed > len(numbers) or not all(map(math.isfinite, numbers[:needed])):
        raise InputError(f"NCOST is {stated:g}, but the row does not hold that many finite entries")
    if model == _POINTS and set(numbers[0:needed:2]) == {pmin} == {pmax}:  # such as a synchronous condenser
        return {"cost": {"const": min(numbers[1:needed:2])}}
    if model == _POINTS:
        points = list(zip(numbers[0:needed:2], numbers[1:needed:2], strict=True))
        return {"cost_points": _reaching(points, pmin, pmax)}
    rising = numbers[count - 1 :: -1]
    if any(rising[degree + 1 :]):
        raise InputError(f"its cost has {count} coefficients; at most {degree + 1} are supported")
    return {"cost": dict(zip(("const", "linear", "quad", "cubic"), rising[: degree + 1], strict=False))}


def _reaching(points: list[tuple[float, float]], pmin: float, pmax: float) -> list[tuple[float, float]]:
    """The points with the outer segments prolonged to the unit's limits, as MATPOWER prices them."""

    def prolonged(end: tuple[float, float], inner: tuple[float, float], power: float) -> tuple[float, float]:
        return power, end[1] + (end[1] - inner[1]) / (end[0] - inner[0]) * (power - end[0])

    if len(points) > 1 and -math.inf < pmin < points[0][0] < points[1][0]:
        points[0] = prolonged(points[0], points[1], pmin)
    if len(points) > 1 and math.inf > pmax > points[-1][0] > points[-2][0]:
        points[-1] = prolonged(points[-1], points[-2], pmax)
    return points
