"""Awkward farms: calm, stormy, sharply peaked or spread wide, with equal speeds, or with no rating."""

from tests.support.wind_reference import solve_with_wind


def draw(random):
    pick, hours = random.choice, random.choice([1, 1, 2, 3])
    areas = [{"name": name} for name in pick(["A", "A", "AB"])]
    units = [_thermal(random, f"G{i}", areas[i % len(areas)]) for i in range(len(areas) + pick([0, 1]))]
    units += [_farm(random, f"W{i}", pick(areas), hours) for i in range(pick([1, 2]))]
    for area in areas:
        low, high = (
            sum(u[end] for u in units if u["area"] == area["name"] and "wind" not in u)
            for end in ("pmin", "pmax")
        )
        area["demand"] = [
            pick([low, high, high + 20, *[random.uniform(low, high)] * 6]) for _ in range(hours)
        ]
        area |= pick([{}, {}, {}, {"shed_price": 50}, {"contingency_reserve": 15}])
    tie = {"name": "T", "from": "A", "to": "B", "limit": pick([10, 60]), "loss": pick([0, 0, 0.05])}
    return {"areas": areas, "units": units, "ties": [tie] * (len(areas) - 1)}


def _thermal(random, name, area):
    pick, pmin = random.choice, random.choice([0, 10, 35.5])
    cost = {"const": 300, "linear": random.uniform(1, 5), "quad": pick([0, 0.004, 0.02])}
    cost |= pick([{}, {"valve_amp": random.uniform(5, 40), "valve_freq": random.uniform(0.03, 0.09)}])
    return {"name": name, "area": area["name"], "pmin": pmin, "pmax": pmin + pick([60, 150]), "cost": cost}


def _farm(random, name, area, hours):
    pick = random.choice
    cut_in, rated, cut_out = pick(
        [(3, 16, 25), (0, 12, 25), (3, 16, 16), (5, 5, 25), (0, 0, 0), (4, 4.001, 9)]
    )
    wind = {
        "weibull_scale": pick([9, 9, 10.5, 0.5, 3, 40, 1e4]),
        "weibull_shape": pick([2, 2, 1, 1.7, 3.3, 0.5, 0.01, 12, 100]),
        "cut_in": cut_in,
        "rated_speed": rated,
        "cut_out": cut_out,
        "reserve_price": pick([3, 3, 0, 20]),
        "penalty_price": pick([1.5, 1.5, 0, 10]),
    }
    rating = pick([75, 75, 0, 1e-3, [pick([0, 20, 75]) for _ in range(hours)]])
    farm = {"name": name, "area": area["name"], "pmin": 0, "pmax": rating, "wind": wind}
    farm["cost"] = {"linear": pick([0, 1.6, -2]), "quad": pick([0, 0, -0.01])}
    extras = [{"in_service": False}, {"ramp_up": 10, "ramp_down": 10}, {"zones": [[10, 30]]}]
    return farm | pick([{}, {}, {}, *extras])


def reference(case):
    return solve_with_wind(case)
