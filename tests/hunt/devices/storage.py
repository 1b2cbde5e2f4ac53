"""Awkward stores: full, empty, of no size, one-way, lossless, over one hour, at negative prices."""

from tests.support.scip_reference import solve_with_scip


def draw(random):
    pick, hours = random.choice, random.choice([1, 2, 3, 3, 4])
    areas = [{"name": name} for name in pick(["A", "A", "AB"])]
    units = [_unit(random, f"G{i}", areas[i % len(areas)]) for i in range(len(areas) + pick([0, 1]))]
    stores = [_store(random, f"S{i}", pick(areas)) for i in range(pick([1, 1, 2]))]
    for area in areas:
        low, high = (sum(u[end] for u in units if u["area"] == area["name"]) for end in ("pmin", "pmax"))
        usual = [round(random.uniform(low, high), pick([0, 3])) for _ in range(hours)]
        demands = [pick([low, high, high + 5, low - 5, *[demand] * 10]) for demand in usual]
        area["demand"] = demands if hours > 1 or len(areas) > 1 else pick([demands, demands[0]])
        area |= pick([{}, {}, {}, {"shed_price": 500}, {"contingency_reserve": 5}])
    tie = {"name": "T", "from": "A", "to": "B", "limit": pick([20, 60]), "loss": pick([0, 0, 0.05])}
    return {"areas": areas, "units": units, "ties": [tie] * (len(areas) - 1), "storage": stores}


def _unit(random, name, area):
    pick, pmin = random.choice, random.choice([0, 10, 35.5])
    cost = {"linear": pick([1, 1, -1, 0]) * random.uniform(1, 40), "quad": pick([0, 0.01, 0.1])}
    cost |= pick([{}, {}, {"valve_amp": random.uniform(5, 150), "valve_freq": random.uniform(0.03, 0.09)}])
    unit = {"name": name, "area": area["name"], "pmin": pmin, "pmax": pmin + pick([60, 150]), "cost": cost}
    return unit | pick([{}, {}, {}, {"ramp_up": 50, "ramp_down": 50}, {"zones": [[pmin + 20, pmin + 35]]}])


def _store(random, name, area):
    pick, energy = random.choice, random.choice([0, 1e-3, 25, 25, 100 / 3, 200, 1e5])
    initial = pick([0, energy, random.uniform(0, energy)])
    near = min(max(initial + random.uniform(-10, 10), 0), energy)
    store = {"name": name, "area": area["name"], "energy": energy, "initial": initial}
    for way in ("charge", "discharge"):
        store[f"{way}_limit"] = pick([0, 12.5, 40, 40, 40, 1e4])
        store[f"{way}_efficiency"] = pick([1, 1, 0.96, 0.5, 0.999999])
    return store | pick([{}, {}, {"final": near}])


def reference(case):
    return solve_with_scip(case, time_limit=10)
