"""Awkward cascades: one hour, a delay beyond the horizon, a full reservoir, an output that is not concave,
negative prices, a plant out of service, and water in other measures."""

from tests.support.hydro_reference import solve_with_hydro


def draw(random):
    pick, hours = random.choice, random.choice([1, 2, 2, 3])
    areas = [{"name": name} for name in pick(["A", "A", "AB"])]
    units = [_thermal(random, f"G{area['name']}", area["name"]) for area in areas]
    count, measure = pick([1, 2, 2, 3][: 6 - hours]), pick([1, 1, 1, 1e-2, 1e2])
    arriving = [[0.0] * hours for _ in range(count)]
    for number in range(count):
        plant, released = _plant(random, arriving[number])
        if number + 1 < count and random.random() < 0.8:
            target, delay = random.randrange(number + 1, count), pick([0, 1, 1, hours, 50])
            plant |= {"flows_to": f"H{target}", "delay": delay}
            for hour in range(delay, hours):
                arriving[target][hour] += released[hour - delay]
        unit = {"name": f"H{number}", "area": pick(areas)["name"], "pmin": pick([0] * 8 + [-30, 5])}
        unit |= {"pmax": pick([500] * 9 + [50]), "hydro": _measured(plant, measure)}
        extras = {"in_service": False}, {"ramp_up": 30, "ramp_down": 30}, {"zones": [[30, 36]]}
        units.append(unit | pick([{}] * 6 + [*extras]))
    for area in areas:
        area["demand"] = [pick([20, 480, *[round(random.uniform(150, 380), 1)] * 50]) for _ in range(hours)]
        own = range(sum(unit["area"] == area["name"] for unit in units))
        loss = {"B": [[1e-4 if row == column else 2e-5 for row in own] for column in own]}
        area |= pick([{}, {}, {}, {"shed_price": 500}, {"contingency_reserve": 30}, {"loss": loss}])
    if hours == 1 and random.random() < 0.5:
        for area in areas:
            (area["demand"],) = area["demand"]
        for unit in units[len(areas) :]:
            (unit["hydro"]["inflow"],) = unit["hydro"]["inflow"]
    tie = {"name": "T", "from": "A", "to": "B", "limit": pick([20, 60]), "loss": pick([0, 0, 0.05])}
    return {"areas": areas, "units": units, "ties": [tie] * (len(areas) - 1)}


def _thermal(random, name, area):
    pick = random.choice
    cost = {"linear": pick([1, 1, 1, -1, 0]) * random.uniform(1, 40), "quad": pick([0, 0.01, 0.1])}
    cost |= pick([{}, {}, {"valve_amp": random.uniform(5, 150), "valve_freq": random.uniform(0.02, 0.05)}])
    return {"name": name, "area": area, "pmin": pick([0, 10]), "pmax": 400, "cost": cost}


def _plant(random, arriving):
    """A plant whose limits are drawn around a schedule, so that most have one; and that schedule."""
    pick = random.choice
    zones = [[[22, 27]], [[12, 16], [16, 19]], [[5, 11], [14, 18], [17, 20]], [[28, 30]]]
    zones = pick([[]] * 5 + zones)
    released = [pick([10, 30, 16, *[random.uniform(10, 30)] * 4]) for _ in arriving]
    for low, high in zones if random.random() < 0.9 else ():
        released = [high if low < each < high else each for each in released]
    inflow = [pick([0, 20, round(random.uniform(5, 30), 1)]) for _ in arriving]
    volumes = [pick([120, 170.5])]
    for hour, natural in enumerate(inflow):
        volumes.append(volumes[-1] + natural + arriving[hour] - released[hour])
    concave = {"const": -40, "volume": 0.55, "discharge": 5.5, "volume_squared": -0.0016}
    concave |= {"discharge_squared": -0.3, "cross": 0.014}
    outputs = [
        *[concave] * 3,
        concave | {"const": 10},
        concave | {"volume_squared": 0, "cross": 0.012},
        {"const": -30, "cross": 0.02},
        {"const": 25, "discharge": -4, "discharge_squared": 0.15, "volume_squared": 1e-4},
        {"const": -35, "discharge": 2.5},
    ]
    plant = {
        "output": pick(outputs),
        "volume_min": min(volumes) - pick([0, 5, 30, 30]),
        "volume_max": max(volumes) + pick([0, 5, 30, 30]),
        "volume_initial": volumes[0],
        "volume_final": volumes[-1],
        "discharge_min": 10,
        "discharge_max": 30,
        "discharge_zones": zones,
        "inflow": inflow,
        "negative_is_zero": random.random() < 0.85,
    }
    return plant, released


def _measured(plant, measure):
    """The same plant, with every figure of water multiplied by `measure`."""
    degrees = {"const": 0, "volume": 1, "discharge": 1}
    return plant | {
        "output": {name: value / measure ** degrees.get(name, 2) for name, value in plant["output"].items()},
        "discharge_zones": [[measure * edge for edge in zone] for zone in plant["discharge_zones"]],
        "inflow": [measure * inflow for inflow in plant["inflow"]],
        **{name: measure * value for name, value in plant.items() if name.endswith(("min", "max", "al"))},
    }


def reference(case):
    return solve_with_hydro(case, time_limit=10, tolerance=1e-7)
