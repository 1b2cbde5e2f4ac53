"""The SOC-WR relaxation of a one-period case with quadratic costs, written apart from the package."""

import cmath
import math

import numpy as np
from scipy.optimize import minimize


def reference_cone_bound(case, cuts=True):
    """Lines need angle limits, and parallel ones the same direction."""
    network, base = case.network, case.network.base_mva
    buses = {bus.name: bus for bus in network.buses}
    pairs = list(dict.fromkeys((line.from_, line.to) for line in network.lines))
    units = list(zip(case.units, network.connections, strict=True))
    ranges = {("w", name): (bus.vmin**2, bus.vmax**2) for name, bus in buses.items()}
    ranges |= {(part, pair): span for pair in pairs for part, span in (("c", (0, 2)), ("s", (-2, 2)))}
    ranges |= {("p", unit.name): (unit.pmin / base, unit.pmax / base) for unit, _ in units}
    ranges |= {("q", unit.name): (at.qmin / base, at.qmax / base) for unit, at in units}

    def rows(values):
        """What must be zero, and what must not be negative."""
        x, margins = dict(zip(ranges, values, strict=True)), []
        surplus = {
            name: -(complex(b.load, b.reactive_load) + complex(b.shunt_load, -b.shunt_supply) * x["w", name])
            / base
            for name, b in buses.items()
        }
        for unit, at in units:
            surplus[at.bus] += complex(x["p", unit.name], x["q", unit.name])
        for line in network.lines:
            i, j = pair = line.from_, line.to
            w_i, w_j, c, s = x["w", i], x["w", j], x["c", pair], x["s", pair]
            y = 1 / complex(line.resistance, -line.reactance)
            across = complex(c, s) / cmath.rect(line.tap, math.radians(line.shift))
            sent = (y - 0.5j * line.charging) * w_i / line.tap**2 - y * across
            returned = (y - 0.5j * line.charging) * w_j - y * across.conjugate()
            surplus[i] -= sent
            surplus[j] -= returned
            low, high = math.radians(line.angle_min), math.radians(line.angle_max)
            margins += [s - math.tan(low) * c, math.tan(high) * c - s]
            margins += [(line.limit / base) ** 2 - abs(end) ** 2 for end in (sent, returned) if line.limit]
            if cuts:
                margins += _cuts(buses[i], buses[j], w_i, w_j, complex(c, s), low, high)
        margins += [x["w", i] * x["w", j] - x["c", (i, j)] ** 2 - x["s", (i, j)] ** 2 for i, j in pairs]
        return np.array(list(surplus.values())).view(float), np.array(margins)

    def cost(values):
        x = dict(zip(ranges, values, strict=True))
        return sum(unit.cost_at(base * x["p", unit.name]) for unit, _ in units)

    start = np.mean(list(ranges.values()), axis=1)
    found = minimize(
        lambda values: cost(values) / cost(start),
        start,
        method="SLSQP",
        bounds=list(ranges.values()),
        constraints=[
            {"type": "eq", "fun": lambda x: rows(x)[0]},
            {"type": "ineq", "fun": lambda x: rows(x)[1]},
        ],
        options={"ftol": 1e-9, "maxiter": 300},
    )
    assert found.success
    return cost(found.x)


def _cuts(i, j, w_i, w_j, product, low, high):
    span_i, span_j = i.vmin + i.vmax, j.vmin + j.vmax
    along = span_i * span_j * (product / cmath.rect(1, (low + high) / 2)).real / math.cos((high - low) / 2)
    spread = i.vmin * j.vmin - i.vmax * j.vmax
    return [
        along - j.vmax * span_j * w_i - i.vmax * span_i * w_j - i.vmax * j.vmax * spread,
        along - j.vmin * span_j * w_i - i.vmin * span_i * w_j + i.vmin * j.vmin * spread,
    ]
