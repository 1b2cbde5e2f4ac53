"""A day, found in a program's rows: a sequence of balances, with ramps between each and the next."""

from typing import NamedTuple

import numpy as np

from maedopt.arrays import Floats, Ints, members, total
from maedopt.exact.proof.search import Structure
from maedopt.program.rows import Program, take

BEFORE, AFTER = 0, 1  # the two sides of an hour
RAMP_SLACK = 1e-9  # so that rounding never breaks a ramp that is met exactly


class Hour(NamedTuple):
    """The balance `linear`·x + x'·`quadratic`·x = `demand`, whose left side rises with each unit's output.

    On each side, the output of the neighbouring hour's unit `partner` exceeds a unit's own by between
    `least_step` and `most_step`. A unit without a ramp has the partner −1.
    """

    row: int
    sign: float  # by which the row was multiplied
    columns: Ints
    linear: Floats
    quadratic: Floats
    least_curvature: float  # d'·quadratic·d lies between these two times d'·d
    most_curvature: float
    demand: float
    partner: Ints  # by side and unit, as are the steps
    least_step: Floats
    most_step: Floats


class Day(NamedTuple):
    hours: list[Hour]
    rows: Ints  # those that the hours hold; any other row can only be priced


def neighbour(hour: int, side: int) -> int:
    return hour + 2 * side - 1


def find_day(program: Program, structure: Structure) -> Day | None:
    """None unless every balance is an hour, no two share a column, and some ramp joins two of them."""
    hours = []
    for row in structure.balance_rows.tolist():
        if (hour := _hour(program, row)) is None:
            return None
        hours.append(hour)
    place = {column: (h, unit) for h, hour in enumerate(hours) for unit, column in enumerate(hour.columns)}
    if len(place) < sum(len(hour.columns) for hour in hours):
        return None
    ramps = [
        ramp for ramp in ramps_among(program, structure.ramp_rows) if {ramp.start, ramp.end} <= place.keys()
    ]
    order = _in_sequence(len(hours), [(place[ramp.start][0], place[ramp.end][0]) for ramp in ramps])
    position = np.argsort(order)
    held = []
    for row, start, end, least, most in ramps:
        if position[place[start][0]] > position[place[end][0]]:
            start, end, least, most = end, start, -most, -least
        (first, unit), (second, partner) = place[start], place[end]
        earlier, later = hours[first], hours[second]
        is_free = earlier.partner[AFTER, unit] == later.partner[BEFORE, partner] == -1
        if position[second] - position[first] == 1 and (is_free or earlier.partner[AFTER, unit] == partner):
            _limit_step(earlier, AFTER, unit, partner, least, most)
            _limit_step(later, BEFORE, partner, unit, -most, -least)
            held.append(row)
    return Day([hours[h] for h in order], np.append(structure.balance_rows, held)) if held else None


def _hour(program: Program, row: int) -> Hour | None:
    if (
        program.row_lower[row] != program.row_upper[row]
        or row in program.terms.row
        or row in program.uses.row
    ):
        return None
    entries = take(program.linear, program.linear.row == row)
    products = take(program.products, program.products.row == row)
    columns = np.unique(np.concatenate([entries.column, products.first, products.second]))
    units, limits = len(columns), np.array([program.lower[columns], program.upper[columns]])
    if not units or not np.isfinite(limits).all():
        return None
    linear = total(np.searchsorted(columns, entries.column), entries.value, units)
    pair = np.searchsorted(columns, products.first) * units + np.searchsorted(columns, products.second)
    quadratic = total(pair, products.value, units**2).reshape(units, units)
    sign = np.sign(linear[0])
    linear, quadratic = sign * linear, sign * (quadratic + quadratic.T) / 2
    least_slope = linear + 2 * np.minimum(quadratic * limits[0], quadratic * limits[1]).sum(axis=1)
    if (least_slope <= 0).any():
        return None
    curvatures, rounding = np.linalg.eigvalsh(quadratic), 1e-12 * abs(quadratic).sum()
    return Hour(
        row,
        float(sign),
        columns,
        linear,
        quadratic,
        float(min(curvatures[0] - rounding, 0.0)),
        float(max(curvatures[-1] + rounding, 0.0)),
        float(sign * program.row_lower[row]),
        np.full((2, units), -1),
        np.full((2, units), -np.inf),
        np.full((2, units), np.inf),
    )


class Ramp(NamedTuple):
    """least ≤ x[end] − x[start] ≤ most."""

    row: int
    start: int
    end: int
    least: float
    most: float


def ramps_among(program: Program, rows: Ints) -> list[Ramp]:
    entries = take(program.linear, np.isin(program.linear.row, rows[~program.nonlinear_rows[rows]]))
    ramps = []
    for at in members(entries.row):
        row, column, value = take(entries, at[np.argsort(entries.value[at])])
        if len(at) == 2 and -value[0] == value[1] > 0:
            least, most = program.row_lower[row[0]] / value[1], program.row_upper[row[0]] / value[1]
            ramps.append(Ramp(row[0], column[0], column[1], least, most))
    return ramps


def _in_sequence(count: int, pairs: list[tuple[int, int]]) -> list[int]:
    """An order of the hours in which the pairs are adjacent, if there is one."""
    joined: dict[int, set[int]] = {hour: set() for hour in range(count)}
    for first, second in pairs:
        joined[first].add(second)
        joined[second].add(first)
    order, left = list[int](), set(joined)
    while left:
        choices = (joined[order[-1]] & left if order else None) or left
        order.append(min(choices, key=lambda hour: (len(joined[hour] & left), hour)))
        left.remove(order[-1])
    return order


def _limit_step(hour: Hour, side: int, unit: int, partner: int, least: float, most: float) -> None:
    hour.partner[side, unit] = partner
    hour.least_step[side, unit] = max(hour.least_step[side, unit], least)
    hour.most_step[side, unit] = min(hour.most_step[side, unit], most)
