"""Seeded random cases. Each named quirk appears with some probability, so that seeds cover their mixtures."""

import numpy as np

from maedopt import Case

CONVEX = ("losses", "tie_costs", "linear", "twins", "islands", "closed_ties", "one_way", "ramps", "outages")
NON_CONVEX = ("valves", "zones", "fuels", "points")
HARD = ("negative_prices", "indefinite", "concave", "lossy_ties")
EXTRAS = ("reserves", "emission", "shedding")
EVERYTHING = CONVEX + NON_CONVEX + HARD + EXTRAS
REALISTIC = ("valves", "zones", "fuels", "losses", "tie_costs")


def random_case(seed, units=None, areas=None, quirks=EVERYTHING, periods=1, chance=0.4):
    """A case that is usually feasible. By default it has 2 to 6 units in 1 to 4 areas.

    Each of `quirks` is switched on for this case with probability `chance`.
    """
    rng = np.random.default_rng(seed)
    unit_count = units or int(rng.integers(2, 7))
    area_count = areas or int(rng.integers(1, min(unit_count, 4) + 1))
    on = {
        quirk for quirk in quirks if rng.random() < (chance / 2 if quirk in HARD else chance) or chance == 1
    }
    names = [f"A{number + 1}" for number in range(area_count)]

    fleet = []
    for number in range(unit_count):
        # With the "islands" quirk an area may have no unit at all.
        home = names[number] if number < area_count and "islands" not in on else str(rng.choice(names))
        twin = "twins" in on and number >= area_count and rng.random() < 0.5
        fleet.append(
            (fleet[-1] if twin else _unit(rng, on, periods) | {"area": home}) | {"name": f"G{number + 1}"}
        )
    regions = [_area(rng, on, name, [u for u in fleet if u["area"] == name], periods) for name in names]
    typical = sum(np.max(unit["pmax"]) for unit in fleet) / area_count
    pool = round(float(rng.uniform(0, 0.1) * typical), 1) if "reserves" in on and rng.random() < 0.5 else 0
    ties = _ties(rng, on, names, typical)
    return Case(name=f"random-{seed}", areas=regions, units=fleet, ties=ties, pool_reserve=pool)


def convex_fleet(units, areas, seed=0):
    """A lossless case with quadratic costs, of which every fifth is linear."""
    case = random_case(seed, units, areas, quirks=()).to_dict()
    for unit in case["units"][::5]:
        del unit["cost"]["quad"]
    return Case.from_dict(case)


def _curve(rng, on):
    curve = {"const": rng.uniform(50, 500), "linear": rng.uniform(6, 13), "quad": rng.uniform(0.0005, 0.012)}
    if "linear" in on and rng.random() < 0.4:
        curve["quad"] = 0.0
    if "concave" in on and rng.random() < 0.4:
        curve["quad"] *= -0.5
    if "negative_prices" in on:
        curve["linear"] -= 20
    if "valves" in on and rng.random() < 0.75:
        curve |= {"valve_amp": rng.uniform(20, 300), "valve_freq": rng.uniform(0.03, 0.09)}
    return curve


def _unit(rng, on, periods):
    low = float(rng.integers(0, 120))
    width = float(rng.integers(60, 380))
    unit = {"pmin": low, "pmax": low + width}
    if "fuels" in on and rng.random() < 0.35:
        edges = [low, *np.sort(low + width * rng.uniform(0.2, 0.8, rng.integers(1, 3))), low + width]
        overlap = rng.choice([0.0, 0.0, 15.0])
        unit["fuels"] = [
            _curve(rng, on)
            | {"fuel": f"F{k}", "pmin": edges[k], "pmax": min(edges[k + 1] + overlap, edges[-1])}
            for k in range(len(edges) - 1)
        ]
    elif "points" in on and rng.random() < 0.35:
        slopes = rng.uniform(6, 16, 3) - 20 * ("negative_prices" in on)
        slopes = np.sort(slopes) if rng.random() < 0.5 else slopes
        costs = 600 + np.append(0, np.cumsum(slopes * width / 3))
        unit["cost_points"] = list(zip(np.linspace(low, low + width, 4), costs, strict=True))
    else:
        unit["cost"] = _curve(rng, on)
    if "zones" in on and rng.random() < 0.45:
        starts = low + width * rng.uniform(0.0, 0.85, rng.integers(1, 3))
        unit["zones"] = [(start, start + width * rng.uniform(0.04, 0.18)) for start in starts]
    if periods > 1 or ("ramps" in on and rng.random() < 0.4):
        unit |= {"ramp_up": width * rng.uniform(0.2, 0.7), "ramp_down": width * rng.uniform(0.2, 0.7)}
        if periods == 1 or rng.random() < 0.5:
            unit["p0"] = low + width * rng.uniform(0.3, 0.7)
    if periods > 1 and rng.random() < 0.2:
        unit["pmax"] = list(low + width * rng.uniform(0.7, 1.0, periods))
    if "emission" in on:
        unit["emission"] = {"const": 40, "linear": rng.uniform(-0.5, 0.5), "quad": rng.uniform(0.002, 0.02)}
        unit["emission"] |= {"exp_amp": rng.uniform(0, 1), "exp_rate": rng.uniform(0.003, 0.012)}
    if "outages" in on and rng.random() < 0.1:
        unit["in_service"] = False
    return unit


def _area(rng, on, name, units, periods):
    running = [unit for unit in units if unit.get("in_service", True)]
    low, high = sum(u["pmin"] for u in running), sum(np.min(u["pmax"]) for u in running)
    level = rng.uniform(0.25, 0.75) + rng.uniform(-0.12, 0.12, periods)
    demand = low + level * (high - low) if running else rng.uniform(0, 30, periods)
    area = {"name": name, "demand": list(demand) if periods > 1 else demand[0]}
    if units and ("losses" in on or "indefinite" in on) and rng.random() < 0.85:
        count = len(units)
        factors = rng.normal(0.3, 1.0, (count, count))
        matrix = (
            factors + factors.T if "indefinite" in on else factors @ factors.T / count + 0.3 * np.eye(count)
        )
        matrix *= 0.02 / max(high, 100) / max(np.abs(matrix).mean(), 1.0)  # losses of a percent or so
        area["loss"] = {"B": matrix.tolist(), "B0": list(rng.uniform(-1e-3, 1e-3, count)), "B00": 0.05}
    if "reserves" in on:
        for field in ("contingency_reserve", "reserve"):
            if rng.random() < 0.6:
                area[field] = rng.uniform(0, 0.25) * (high - low)
    if "shedding" in on and rng.random() < 0.7:
        area["shed_price"] = rng.uniform(11, 30)
    return area


def _ties(rng, on, names, typical_mw):
    pairs = [(names[int(rng.integers(k))], names[k]) for k in range(1, len(names))]
    if "islands" in on:
        pairs = [pair for pair in pairs if rng.random() < 0.7]
    if len(names) > 1:  # rings and parallel ties
        pairs += [
            tuple(map(str, rng.choice(names, 2, replace=False))) for _ in range(rng.integers(len(names)))
        ]
    ties = []
    for number, (start, end) in enumerate(pairs):
        tie = {
            "name": f"T{number + 1}",
            "from": start,
            "to": end,
            "limit": rng.uniform(0.02, 0.2) * typical_mw,
        }
        if "closed_ties" in on and rng.random() < 0.5:
            tie["limit"] = rng.choice([0.0, None])
        if "one_way" in on and rng.random() < 0.5:
            tie["reverse_limit"] = rng.choice([0.0, None, 25.0])
        if "tie_costs" in on and rng.random() < 0.7:
            tie["cost"] = rng.uniform(0.05, 1.5)
        if "lossy_ties" in on and rng.random() < 0.7:
            tie["loss"] = rng.uniform(0.005, 0.08)
        if "outages" in on and rng.random() < 0.15:
            tie["in_service"] = False
        ties.append(tie)
    return ties
