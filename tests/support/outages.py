"""Random networks, and an LP that holds a whole copy of the network for every outage."""

import math
import random
from collections import defaultdict

import networkx as nx
import numpy as np
from scipy.optimize import linprog

from maedopt import Case


def random_case(seed, form, size=None):
    """Linear costs. Parallel and one-way links, islands and interfaces; in DC, shifters and DC lines."""
    rng = random.Random(seed)
    size, periods = size or rng.randint(3, 7), rng.choice([1, 1, 2])
    nodes = [f"N{n}" for n in range(size)]
    apart = rng.choice([size, size, size - 2])  # the nodes from here on are an island
    ends = [
        (nodes[n], nodes[rng.randrange(apart if n > apart else 0, n)]) for n in range(1, size) if n != apart
    ]
    ends += [rng.sample(nodes[:apart], 2) for _ in range(size) if apart > 1] + rng.sample(ends, 1)
    links = [
        {"name": f"L{k}", "from": a, "to": b, "limit": rng.choice([20, 35, 35, 60, None])}
        | {"in_service": rng.random() > 0.07}
        for k, (a, b) in enumerate(ends)
    ]
    loads = {node: rng.choice([0, 20, 45]) for node in nodes}
    units = [
        {"name": f"G{node}", "area": node, "pmin": 0, "pmax": rng.choice([15, 50, 150, 150])}
        | {"cost": {"linear": rng.uniform(5, 50)}}
        for node in nodes
    ]
    case = {"units": units, "ties": links}
    if form == "transport":
        for tie in rng.sample(links, 2):
            tie["reverse_limit"] = rng.choice([0, 10, None])
    else:
        for line in links:
            line |= {"reactance": rng.uniform(0.02, 0.3), "tap": rng.choice([1, 1, 0.95])}
            line |= {"shift": rng.choice([0, 0, 0, 1.0]), "emergency_rating": rng.choice([None, 0, 30, 50])}
        rng.choice(links)["reactance"] *= rng.choice([0, 1e-4, 1, 1])
        dc_lines = [
            dict(zip(("from", "to"), rng.sample(nodes, 2), strict=True), name=f"D{k}", pmin=-k * 25, pmax=25)
            for k in range(rng.randint(0, 2))
        ]
        case["network"] = {
            "buses": [{"name": node, "area": node, "load": loads[node]} for node in nodes],
            "connections": [{"unit": f"G{node}", "bus": node} for node in nodes],
            "lines": links,
            "dc_lines": dc_lines,
        }
        links = links + dc_lines
        kept = ("name", "from", "to", "in_service")
        case["ties"] = [{key: link[key] for key in kept if key in link} for link in links]
    case["interfaces"] = [
        {"name": f"I{k}", "members": {link["name"]: rng.choice([1, -1]) for link in rng.sample(links, 2)}}
        | {"limit": rng.choice([15, 40]), "reverse_limit": rng.choice([25, 25, None, -2])}
        for k in range(rng.choice([0, 0, 1, 2]))
    ]
    demands = {node: [load, 0.6 * load] if periods > 1 else load for node, load in loads.items()}
    return Case(areas=[{"name": node, "demand": demands[node]} for node in nodes], **case)


def splitting(case):
    """The links of a network without which their ends are in different islands."""
    lines = [line for line in case.network.lines if line.in_service]

    def splits(link):
        graph = nx.Graph([(line.from_, line.to) for line in lines if line is not link])
        graph.add_nodes_from([link.from_, link.to])
        return not nx.has_path(graph, link.from_, link.to)

    return [link.name for link in case.network.links if link.in_service and splits(link)]


def secure_cost(case, form, outages, power=None):
    """The least cost, or None if there is no secure dispatch. `power` holds the outputs fixed."""
    lp = _Lp()
    for period in range(case.periods):
        for unit in case.units:
            fixed = None if power is None else np.ravel(power[unit.name])[period]
            lp.bounds[unit.name, period] = (unit.pmin, unit.pmax) if power is None else (fixed, fixed)
            lp.costs[unit.name, period] = unit.cost.linear
        for lost in [None, *outages]:
            _add_network(lp, case, form, period, lost)
    return lp.least()


def _add_network(lp, case, form, period, lost):
    def flow(link):
        """A DC line keeps the flow that it had before the outage."""
        is_set = form == "dc" and link in case.network.dc_lines and link.name != lost
        return "flow", link.name, period, None if is_set else lost

    links = {link.name: link for link in (case.ties if form == "transport" else case.network.links)}
    for link in links.values():
        if not link.in_service or link.name == lost:
            lp.bounds[flow(link)] = 0, 0
        elif form == "transport":
            lp.bounds[flow(link)] = link.flow_range()
        elif link in case.network.dc_lines:
            lp.bounds[flow(link)] = link.pmin, link.pmax
        else:
            limit = (lost and link.emergency_rating) or link.limit or math.inf
            lp.bounds[flow(link)] = -limit, limit
            start, end = (("angle", bus, period, lost) for bus in (link.from_, link.to))
            law = {flow(link): link.reactance * link.tap, start: -1, end: 1}  # angles in 0.01 radians
            lp.rows.append((law, *[-100 * math.radians(link.shift)] * 2))
    for area in case.areas:
        row = {flow(link): (link.to == area.name) - (link.from_ == area.name) for link in links.values()}
        lp.rows.append((row | {(f"G{area.name}", period): 1}, *[area.demand_in(period)] * 2))
    for interface in case.interfaces:
        lp.rows.append(
            ({flow(links[name]): s for name, s in interface.members.items()}, *interface.flow_range())
        )


class _Lp:
    def __init__(self):
        self.bounds, self.costs, self.rows = defaultdict(lambda: (None, None)), defaultdict(float), []

    def least(self):
        names = list(dict.fromkeys(name for row, _, _ in self.rows for name in row))
        matrix = np.array([[row.get(name, 0) for name in names] for row, _, _ in self.rows])
        limits = np.array([[-low for _, low, _ in self.rows], [high for _, _, high in self.rows]]).ravel()
        found = linprog(
            [self.costs[name] for name in names],
            np.vstack([-matrix, matrix])[np.isfinite(limits)],
            limits[np.isfinite(limits)],
            bounds=[self.bounds[name] for name in names],
        )
        assert found.status in (0, 2), found.message
        return found.fun if found.success else None
