"""Awkward heat: regions that are stars, segments or points, demands at the edge, non-convex costs."""

import math
from itertools import combinations

from tests.support.heat_reference import solve_with_heat


def draw(random):
    """The demands are those of some dispatch, often on corners, and now and then moved."""
    pick, hours = random.choice, random.choice([1, 1, 1, 2, 3])
    areas = [
        {"name": name, "demand": [0] * hours, "heat_demand": [0] * hours} for name in pick(["A", "A", "AB"])
    ]
    units = [_thermal(random, f"G{area['name']}", area["name"]) for area in areas * pick([0, 1, 1, 1])]
    for number in range(pick([1, 2, 2]) if hours * len(areas) < 3 else 1):
        unit = _cogeneration(random, pick(areas)["name"], may_stop=hours == 1)
        units += [unit | {"name": f"C{number}{copy}"} for copy in pick(["a", "a", "ab"])]
    boilers = [_boiler(random, f"B{number}", pick(areas)["name"]) for number in range(pick([0, 1, 1, 2]))]
    for area in areas:
        own = [source for source in (*units, *boilers) if source["area"] == area["name"]]
        for hour in range(hours):
            choose = pick([min, max, pick, pick, pick, pick])
            points = [choose(_points(random, source)) for source in own]
            area["demand"][hour] = sum(power for _, power in points) + pick([0] * 9 + [7])
            area["heat_demand"][hour] = sum(heat for heat, _ in points) * pick([1] * 12 + [0, 1.1])
        area |= pick([{}, {}, {}, {"shed_price": 500}, {"contingency_reserve": 5}])
        if (count := sum("pmin" in source for source in own)) and not pick(range(6)):
            area["loss"] = {"B": [[3e-5 if i == j else 1e-5 for j in range(count)] for i in range(count)]}
    tie = {"name": "T", "from": "A", "to": "B", "limit": pick([20, 60]), "loss": pick([0, 0, 0.05])}
    return {"areas": areas, "units": units, "ties": [tie] * (len(areas) - 1), "boilers": boilers}


def _points(random, source):
    """Some (heat, power) that a source can give."""
    if "hmax" in source:
        ends = [(source["hmin"], 0), (source["hmax"], 0)]
    elif "heat" not in source:
        ends = [(0, source["pmin"]), (0, source["pmax"])]
    else:
        ends = (
            [(heat, power) for power, heat in source["heat"]["region"]] if source["in_service"] else [(0, 0)]
        )
    shares = [(random.random(), at) for at in range(len(ends))] * 2
    return ends + [
        tuple(a + share * (b - a) for a, b in zip(ends[at - 1], ends[at], strict=True))
        for share, at in shares
    ]


def _cost(random):
    pick = random.choice
    cost = {
        "const": 100,
        "linear": pick([1, 1, 1, -1, 0]) * random.uniform(1, 40),
        "quad": pick([0, 0.01, 0.1]),
    }
    ripple = {"valve_amp": random.uniform(5, 150), "valve_freq": random.uniform(0.03, 0.09)}
    return cost | pick([{}, {}, ripple, ripple, {"cubic": pick([1e-4, -1e-4])}])


def _thermal(random, name, area):
    pmin = random.choice([0, 35.5])
    return {"name": name, "area": area, "pmin": pmin, "pmax": pmin + 150, "cost": _cost(random)}


def _boiler(random, name, area):
    hmin = random.choice([0, 0, 12.5])
    cost = _cost(random) | random.choice([{}, {}, {"valve_origin": 3}])
    return {
        "name": name,
        "area": area,
        "hmin": hmin,
        "hmax": hmin + random.choice([0, 60, 200]),
        "cost": cost,
    }


def _cogeneration(random, area, may_stop):
    pick, region = random.choice, _region(random)
    low, high = min(power for power, _ in region), max(power for power, _ in region)
    low, high = pick([(low, high), (low, high), (0, high + 20), (low + (high - low) / 4, high)])
    heat = {"linear": pick([0, 2.3, -5]), "quad": pick([0, 0.03, 0.03, -0.02]), "region": region}
    unit = {"area": area, "pmin": low, "pmax": high, "in_service": pick(range(12)) > 0}
    unit["cost"] = _cost(random) if pick([0, 1]) else {"linear": random.uniform(10, 40), "quad": 0.04}
    unit["heat"] = heat | {"cross": pick([0, 0.011, 0.03, 0.3, -0.2])}
    zones = {"zones": [[low + 5, low + 15]]}
    return unit | pick(
        [{}, {}, {}, {"ramp_up": 50, "ramp_down": 50}, zones, {"commitment": {}} if may_stop else {}]
    )


def _region(random):
    pick, count = random.choice, random.choice([3, 4, 5, 6, 9])
    angles = [2 * math.pi * (number + random.uniform(0, 0.4)) / count for number in range(count)]
    radii = [pick([60, random.uniform(10, 60)]) for _ in angles]
    star = [
        (80 + r * math.cos(angle), 60 + r * math.sin(angle)) for angle, r in zip(angles, radii, strict=True)
    ]
    shapes = [
        [(44, 0), (44, 15.9), (40, 75), (110.2, 135.6), (125.8, 32.4), (125.8, 0)],
        [(0, 0), (90, 0), (90, 70), (60, 70), (60, 20), (30, 20), (30, 70), (0, 70)],
        pick([[(20, 10), (120.3, 77.7)], [(50, 0), (50, 80)], [(10, 30), (90, 30)], [(0, 0), (70, 100)]]),
        [(40.1, 25.3)],
    ]
    corners = pick([*shapes, shapes[0], shapes[2], star, star, [(round(p), round(h)) for p, h in star]])
    middle = tuple((a + b) / 2 for a, b in zip(corners[0], corners[-1], strict=True))
    corners = corners + pick([[], [], [corners[0]], [corners[-1]], [middle]])
    start = random.randrange(len(corners))
    return [list(corner) for corner in (corners[start:] + corners[:start])[:: pick([1, -1])]]


def reference(case):
    """Only cases of one hour have units that may stop, so each choice of them is a case of its own."""
    free = [unit.name for unit in case.units if unit.commitment]
    stopped = [names for count in range(len(free) + 1) for names in combinations(free, count)]
    plain = case.replace(units=[unit.replace(commitment=None) for unit in case.units])
    found = [solve_with_heat(plain.without(*names), time_limit=10, tolerance=1e-7) for names in stopped]
    return found[0]._replace(objective=min(f.objective for f in found), bound=min(f.bound for f in found))
