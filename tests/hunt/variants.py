"""Other ways to write the same problem, each with the way back from its dispatches to the original's."""

import random
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, replace

from tests.hunt.arithmetic import Dispatch, Problem, running, weights

POWER_SCALES = {"watts": 1e6, "kilowatts": 1e3, "per-unit": 1e-2}
MONEY_SCALES = {"cents": 100.0, "millions": 1e-6}
LARGEST_NUMBER = 1e12  # a case may hold none larger
LARGEST_BIG_M = 1e9

_POWERS = (
    *("demand", "contingency_reserve", "reserve", "pool_reserve", "B00", "pmin", "pmax", "zones", "p0"),
    *("ramp_up", "ramp_down", "limit", "reverse_limit", "emergency_rating", "load", "base_mva"),
)
# The exponents of power and of money in each field's unit. Emission curves hold no money.
_DIMENSIONS = dict.fromkeys(_POWERS, (1, 0)) | {
    **dict.fromkeys(("B", "valve_freq", "exp_rate"), (-1, 0)),
    **dict.fromkeys(("const", "valve_amp", "exp_amp"), (0, 1)),
    **dict.fromkeys(("linear", "cost", "shed_price"), (-1, 1)),
    "quad": (-2, 1),
}


@dataclass
class Variant:
    name: str
    problem: Problem
    restore: Callable[[Dispatch], Dispatch] = lambda dispatch: dispatch
    power_scale: float = 1.0  # its figures over the original's
    objective_scale: float = 1.0


def variants_of(problem, seed):
    """The original and those variants that apply to it, with one scale of power and one of money."""
    chance = random.Random(f"variants {seed}")
    largest = max(unit["pmax"] for unit in problem.case["units"])
    power = chance.choice([name for name, scale in POWER_SCALES.items() if largest * scale <= LARGEST_NUMBER])
    money = chance.choice(list(MONEY_SCALES))
    variants = [
        Variant("original", problem),
        rescaled(problem, power, power=POWER_SCALES[power]),
        rescaled(problem, money, money=MONEY_SCALES[money]),
    ]
    if len(problem.case["units"]) + len(problem.case["areas"]) > 2:
        variants.append(permuted(problem, chance))
    if problem.case["ties"] or "network" in problem.case:
        variants.append(with_ties_reversed(problem))
    if names := [unit["name"] for unit in running(problem.case) if _can_split(problem, unit)]:
        variants.append(with_unit_split(problem, chance.choice(names)))
    return variants


def _scaled(value, power, money, field=None):
    if isinstance(value, dict):
        return {key: _scaled(x, power, 1 if key == "emission" else money, key) for key, x in value.items()}
    if field == "cost_points":
        return [[output * power, cost * money] for output, cost in value]
    if isinstance(value, list):
        return [_scaled(x, power, money, field) for x in value]
    if value is None or field not in _DIMENSIONS:
        return value
    of_power, of_money = _DIMENSIONS[field]
    return value * power**of_power * money**of_money


def rescaled(problem, name, power=1.0, money=1.0):
    options, switch = dict(problem.options), problem.switch
    objective_scale = money if weights(problem)[0] else 1.0
    if "emission_price" in options:
        options["emission_price"] *= money
    if switch:
        big_m, charge = min(switch.big_m * power, LARGEST_BIG_M), switch.charge * objective_scale
        switch = replace(switch, low=switch.low * power, high=switch.high * power, big_m=big_m, charge=charge)

    def restore(dispatch):
        parts = dispatch.power, dispatch.flows, dispatch.shed
        in_mw = [{key: [x / power for x in xs] for key, xs in part.items()} for part in parts]
        return Dispatch(*in_mw, dispatch.switched_on)

    case = _scaled(problem.case, power, money)
    return Variant(name, Problem(case, options, switch), restore, power, objective_scale)


def _with_units(problem, units, origin=lambda name: name):
    """A copy with these units, each of which takes the loss coefficients of the unit `origin` names."""
    changed = deepcopy(problem)
    changed.case["units"] = units
    for area in changed.case["areas"]:
        if loss := area.get("loss"):
            before = [unit["name"] for unit in problem.case["units"] if unit["area"] == area["name"]]
            order = [before.index(origin(unit["name"])) for unit in units if unit["area"] == area["name"]]
            loss["B"] = [[loss["B"][i][j] for j in order] for i in order]
            if "B0" in loss:
                loss["B0"] = [loss["B0"][i] for i in order]
    return changed


def permuted(problem, chance):
    units = problem.case["units"]
    changed = _with_units(problem, chance.sample(units, len(units)))
    network = changed.case.get("network", {})
    for parts in (
        changed.case["areas"],
        changed.case["ties"],
        network.get("buses", []),
        network.get("lines", []),
    ):
        chance.shuffle(parts)
    return Variant("permuted", changed)


def with_ties_reversed(problem):
    changed = deepcopy(problem)
    for tie in changed.case["ties"]:
        tie["limit"], tie["reverse_limit"] = tie["reverse_limit"], tie["limit"]
    for link in changed.case["ties"] + changed.case.get("network", {}).get("lines", []):
        link["from"], link["to"] = link["to"], link["from"]
        if "shift" in link:
            link["shift"] = -link["shift"]
    for interface in changed.case.get("interfaces", []):
        interface["members"] = {name: -sign for name, sign in interface["members"].items()}

    def restore(dispatch):
        return replace(dispatch, flows={name: [-x for x in xs] for name, xs in dispatch.flows.items()})

    return Variant("reversed", changed, restore)


def _can_split(problem, unit):
    """Two halves equal the whole only if it is convex, for then they do best by sharing equally."""
    convex = "cost" in unit and unit["cost"]["quad"] >= 0 and "valve_amp" not in unit["cost"]
    return convex and not unit.get("zones") and not (problem.switch and problem.switch.unit == unit["name"])


def with_unit_split(problem, name):
    twin = f"{name}b"
    whole = next(unit for unit in problem.case["units"] if unit["name"] == name)
    half = _scaled(whole, power=0.5, money=0.5)
    if "emission" in whole:
        half["emission"] = _scaled(whole["emission"], power=0.5, money=0.5)
    units = [half if unit is whole else unit for unit in problem.case["units"]] + [half | {"name": twin}]
    changed = _with_units(problem, units, lambda other: name if other == twin else other)
    connections = changed.case.get("network", {}).get("connections", [])
    connections += [connection | {"unit": twin} for connection in connections if connection["unit"] == name]

    def restore(dispatch):
        power = dict(dispatch.power)
        power[name] = [a + b for a, b in zip(power[name], power.pop(twin), strict=True)]
        return replace(dispatch, power=power)

    return Variant("split", changed, restore)
