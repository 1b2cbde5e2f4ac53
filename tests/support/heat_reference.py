"""Cogeneration and boilers for the SCIP twin. A point of a region is a mean of the corners of a convex piece.

The pieces are found in exact arithmetic, by clipping ears and joining those that stay convex.
"""

from fractions import Fraction
from itertools import permutations

import pyscipopt as scip

from tests.support.scip_reference import _above, _at, _curve_cost, solve_with_scip


def solve_with_heat(case, **options):
    squares = {unit.name: unit.cost.quad for unit in case.units if unit.heat and unit.cost}
    units = [u.replace(cost=u.cost.replace(quad=0)) if u.name in squares else u for u in case.units]

    def extend(model, power, flow):
        periods = (_add_period(model, case, period, power, squares) for period in range(case.periods))
        return scip.quicksum(cost for costs in periods for cost in costs)

    return solve_with_scip(case.replace(units=units), extend=extend, **options)


def _add_period(model, case, period, power, squares):
    given = {area.name: [model.addVar(ub=0)] for area in case.areas}
    for unit in (unit for unit in case.units if unit.in_service):
        output = power[unit.name, period]
        if unit.cubic_cost:
            yield _above(model, unit.cubic_cost * output**3)
        if terms := unit.heat:
            given[unit.area].append(heat := _heat_in_region(model, terms.region, output))
            # One expression with the unit's own square, so that SCIP sees where the cost is convex.
            square = squares.get(unit.name, 0) * output * output
            yield terms.linear * heat + _above(
                model, square + terms.quad * heat**2 + terms.cross * output * heat
            )
    for boiler in case.boilers:
        given[boiler.area].append(heat := model.addVar(lb=boiler.hmin, ub=boiler.hmax))
        yield _curve_cost(model, boiler.cost, boiler.hmin, heat, 1)
        if boiler.cost.cubic:
            yield _above(model, boiler.cost.cubic * heat**3)
    for area in case.areas:
        model.addCons(scip.quicksum(given[area.name]) == _at(area.heat_demand, period))


def _heat_in_region(model, region, output):
    heat = model.addVar(lb=min(h for _, h in region), ub=max(h for _, h in region))
    pieces, weighted = _convex_pieces(region), []
    chosen = [model.addVar(vtype="B") for _ in pieces]
    model.addCons(scip.quicksum(chosen) == 1)
    for piece, is_chosen in zip(pieces, chosen, strict=True):
        weights = [model.addVar(ub=1) for _ in piece]
        model.addCons(scip.quicksum(weights) == is_chosen)
        weighted += zip(weights, piece, strict=True)
    for axis, variable in enumerate((output, heat)):
        model.addCons(variable == scip.quicksum(weight * float(corner[axis]) for weight, corner in weighted))
    return heat


def _turn(a, b, c):
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def _bends(ring):
    return [(ring[at - 1], ring[at], ring[(at + 1) % len(ring)]) for at in range(len(ring))]


def _convex_pieces(region):
    ring = [(Fraction(power), Fraction(heat)) for power, heat in dict.fromkeys(region)]
    area = sum(_turn(ring[0], corner, after) for _, corner, after in _bends(ring))
    if abs(area) < 1e-8:
        return [ring]
    ring, pieces = ring if area > 0 else ring[::-1], []
    while len(ring) > 2:
        ear = next(bend for bend in _bends(ring) if _is_ear(bend, ring))
        ring.remove(ear[1])
        pieces += [list(ear)] * (_turn(*ear) > 0)
    while joined := next(filter(None, (_joined(*pair) for pair in permutations(pieces, 2))), None):
        pieces = [piece for piece in pieces if not set(piece) <= set(joined)] + [joined]
    return pieces


def _is_ear(bend, ring):
    others = (point for point in ring if point not in bend)
    holds_one = any(all(_turn(a, b, point) >= 0 for a, b, _ in _bends(bend)) for point in others)
    return _turn(*bend) == 0 or (_turn(*bend) > 0 and not holds_one)


def _joined(one, other):
    """Their union, if they share an edge and it is convex."""
    for at, start in enumerate(one):
        if start in other and other[(there := other.index(start) + 1) % len(other)] == one[at - 1]:
            ring = one[at:] + one[:at] + (other[there:] + other[:there])[1:-1]
            return ring if all(_turn(*bend) >= 0 for bend in _bends(ring)) else None
    return None
