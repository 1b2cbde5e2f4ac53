"""Hunt for false bounds in the AC form. The exit status is 1 after any fault.

Each network is drawn around known voltages, with loads that balance them and many limits that they just meet.
So a feasible cost is known without any solver, and a relaxation that cuts off a corner shows.
"""

import argparse
import cmath
import math
import random
import sys
from collections import Counter
from typing import NamedTuple

import numpy as np
import pyomo.core as pyo

import maedopt
from maedopt.clock import Clock
from maedopt.exact.ac.cones import ConeRelaxation
from maedopt.exact.ac.layout import Layout
from maedopt.program.compiler import compile_model


class Planted(NamedTuple):
    """A case with a feasible point: by component of the model and name, a value for each period."""

    case: maedopt.Case
    point: dict[str, dict[str, np.ndarray]]

    @property
    def cost(self):
        return sum(unit.cost_at(p) for unit in self.case.units for p in self.point["power"][unit.name])

    def values(self, model, *components):
        """Each variable of these components, with its planted value."""
        return [
            (model.component(component)[(name, period) if self.case.multi_period else name], float(value))
            for component in components
            for name, values in self.point[component].items()
            for period, value in zip(getattr(model, "periods", [None]), values, strict=True)
        ]


def planted(seed):
    rng = random.Random(seed)
    size, periods, base = rng.randint(2, 7), rng.choice([1, 1, 1, 3]), rng.choice([10, 100, 100])
    names, spread = [f"B{n}" for n in range(size)], rng.choice([0.02, 0.1, 0.3, 1.0])

    def over_time(low, high):
        return np.array([rng.uniform(low, high) for _ in range(periods)])

    def listed(values):
        return values.tolist() if periods > 1 else float(values[0])

    voltage = {
        name: over_time(0.94, 1.06) * np.exp(1j * over_time(-spread, spread) * (name != "B0"))
        for name in names
    }
    shunt = {name: complex(rng.choice([0, 0, 2, -1]), rng.choice([0, 0, 9, -4])) for name in names}
    load = {name: -shunt[name].conjugate() * abs(voltage[name]) ** 2 for name in names}
    point = {"voltage_squared": {name: abs(v) ** 2 for name, v in voltage.items()}}
    point |= {"power": {}, "line_flow": {}, "reactive_flow": {}}

    ends = [(names[n], rng.choice(names[:n])) for n in range(1, size)]
    ends += [rng.choice([rng.choice(ends), rng.sample(names, 2)]) for _ in range(rng.randint(0, 4))]
    lines = []
    for number, (start, end) in enumerate(rng.sample(pair, 2) for pair in ends):
        line, sent, returned = _line(rng, voltage[start], voltage[end], base, spread)
        lines.append({"name": f"L{number}", "from": start, "to": end} | line)
        load[start], load[end] = load[start] - sent, load[end] - returned
        point["line_flow"][f"L{number}"], point["reactive_flow"][f"L{number}"] = sent.real, sent.imag

    units, connections, has_valves = [], [], rng.random() < 0.3
    losses = max(-sum(load.values()).real.min(), 0.0)
    for number in range(rng.randint(1, 4)):
        name, bus = f"G{number}", rng.choice(names)
        power, reactive = over_time(10, 90) + losses, over_time(-30, 30)
        load[bus], point["power"][name] = load[bus] + power + 1j * reactive, power
        units.append({"name": name, "area": "A"} | _unit(rng, power, has_valves))
        qmin, qmax = _around(rng, reactive, [0, 40, 40, None])
        connections.append({"unit": name, "bus": bus, "qmin": qmin, "qmax": qmax})

    buses = [
        {"name": name, "area": "A", "load": listed(load[name].real), "reactive_load": listed(load[name].imag)}
        | {"shunt_load": shunt[name].real, "shunt_supply": shunt[name].imag}
        | dict(zip(("vmin", "vmax"), _around(rng, abs(voltage[name]), [0, 0.03, 0.1, 0.9]), strict=True))
        for name in names
    ]
    case = maedopt.Case(
        areas=[{"name": "A", "demand": listed(sum(load.values()).real)}],
        units=units,
        network={"base_mva": base, "buses": buses, "lines": lines, "connections": connections},
    )
    return Planted(case, point)


def _around(rng, values, margins):
    """A lower and an upper limit that the values meet; None is no limit."""
    below, above = rng.choice(margins), rng.choice(margins)
    return (
        None if below is None else float(values.min() - below),
        None if above is None else float(values.max() + above),
    )


def _line(rng, at_start, at_end, base, spread):
    """A line's fields, and the complex power into each of its ends."""
    reactance = spread * rng.uniform(0.5, 2) * rng.choice([1, 1, 1, 1, 1, 0.05, -1])
    line = {
        "reactance": reactance,
        "resistance": abs(reactance) * rng.choice([0, 0.1, 0.1, 0.4, -0.02]),
        "charging": rng.choice([0, 0.05]),
        "tap": rng.choice([1, 1, 0.96, 1.04]),
        "shift": math.degrees(spread) * rng.choice([0, 0, 0.5, -0.8]),
    }
    tapped = at_start / cmath.rect(line["tap"], math.radians(line["shift"]))
    series = (tapped - at_end) / complex(line["resistance"], reactance)
    sent = base * tapped * (series + 0.5j * line["charging"] * tapped).conj()
    returned = base * at_end * (-series + 0.5j * line["charging"] * at_end).conj()
    _, line["limit"] = _around(rng, abs(np.append(sent, returned)), [0, 20, None, None])
    angles = np.degrees(np.angle(at_start / at_end))
    if abs(angles).max() < 89:
        line["angle_min"], line["angle_max"] = _around(rng, angles, [0, 2, 2, 30, 80, 300, None])
    return line, sent, returned


def _unit(rng, power, has_valves):
    pmin, pmax = _around(rng, power, [0, 9, 9, 9])
    cost = {"const": 5, "linear": rng.choice([0, 20, 20, 31, -4]), "quad": rng.choice([0, 0.02])}
    unit = {"pmin": pmin, "pmax": pmax + rng.choice([0, 80]), "cost": cost}
    if has_valves:
        cost |= {"valve_amp": rng.choice([5, 60]), "valve_freq": rng.uniform(0.05, 0.4)}
        if unit["pmax"] > power.max() + 10:
            unit["zones"] = [(power.max() + 1, power.max() + 8)]
    if len(power) > 1:
        unit["ramp_up"], unit["ramp_down"] = [abs(np.diff(power)).max() + rng.choice([0, 10])] * 2
    return unit


def changed_by_user(known, seed):
    """A model that the planted point still meets, with its objective there."""
    rng, model = random.Random(seed), maedopt.build(known.case, network="ac")
    values = known.values(model, *known.point)
    (x, at_x), (y, at_y), (z, at_z) = rng.choices(values, k=3)
    model.linear = pyo.Constraint(expr=x + 2 * y <= at_x + 2 * at_y)
    model.product = pyo.Constraint(expr=y * z >= at_y * at_z - rng.choice([0, 1]))
    if rng.random() < 0.5:
        return model, known.cost
    model.objective.expr = sum((variable - value) ** 2 for variable, value in values)
    return model, 0.0


def cone_bound(model):
    """It needs no Ipopt, and unlike a result's bound is not withheld when a dispatch contradicts it."""
    return ConeRelaxation(Layout(compile_model(model))).solve(Clock()).bound


def trial(seed, solve=True):
    """The statuses of the case as built and as changed, and what is wrong with their answers."""
    known, statuses, faults = planted(seed), [], []
    models = {"built": (maedopt.build(known.case, network="ac"), known.cost)}
    models["changed"] = changed_by_user(known, seed)
    for name, (model, feasible) in models.items():
        bounds = [cone_bound(model)]
        if solve:
            result = maedopt.solve(model)
            statuses.append(result.status)
            bounds.append(math.inf if result.status == "infeasible" else result.bound or bounds[0])
            feasible = min(feasible, result.objective) if result.feasible else feasible
        if not -math.inf < max(bounds) <= feasible + 1e-6 * max(abs(feasible), 1):
            faults.append(f"{seed} {name}: the bound is {max(bounds)}, and {feasible} is feasible")
    return statuses, faults


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.hunt.ac", description=__doc__)
    parser.add_argument("--seeds", type=int, default=300)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    counts, faulty = Counter(), 0
    for seed in range(options.first_seed, options.first_seed + options.seeds):
        statuses, faults = trial(seed)
        counts.update(statuses)
        faulty += len(faults)
        for line in faults + [f"{seed}: {statuses}"] * ("unknown" in statuses):
            print(line, flush=True)
    print(", ".join(f"{count} {name}" for name, count in counts.most_common()))
    print(f"solves with any fault: {faulty}")
    return int(faulty > 0)


if __name__ == "__main__":
    sys.exit(main())
