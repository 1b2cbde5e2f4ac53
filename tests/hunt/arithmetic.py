"""What a dispatch costs and which constraints it misses, from docs/formulation.md and without maedopt."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations


@dataclass
class Switch:
    """Added big-M rows: in period 0 a unit is under `low`, or pays `charge` to be over `high`."""

    unit: str
    low: float
    high: float
    big_m: float
    charge: float


@dataclass
class Problem:
    case: dict  # as in a JSON case file
    options: dict = field(default_factory=dict)  # keywords of maedopt.build
    switch: Switch | None = None


@dataclass
class Dispatch:
    """Each value by name is a list over the periods."""

    power: dict
    flows: dict = field(default_factory=dict)
    shed: dict = field(default_factory=dict)
    switched_on: int = 0

    @property
    def periods(self):
        return range(len(next(iter(self.power.values()))))

    @property
    def size(self):
        """The sum of all its magnitudes, to which rounding errors are proportional."""
        return sum(abs(x) for part in (self.power, self.flows, self.shed) for xs in part.values() for x in xs)


def as_list(value):
    return value if isinstance(value, list) else [value]


def running(case, area=None):
    return [u for u in case["units"] if u.get("in_service", True) and area in (None, u["area"])]


def curves(unit):
    """The unit's cost as curves that each have a pmin and a pmax."""
    if "cost" in unit:
        return [unit["cost"] | {"pmin": unit["pmin"], "pmax": unit["pmax"]}]
    if "fuels" in unit:
        return unit["fuels"]
    lines, points = [], unit["cost_points"]
    for (p0, c0), (p1, c1) in zip(points, points[1:], strict=False):
        slope = (c1 - c0) / (p1 - p0)
        lines.append({"pmin": p0, "pmax": p1, "const": c0 - slope * p0, "linear": slope})
    return lines


def curve_terms(curve, p):
    """The terms of a cost or emission curve at the output p."""
    terms = [curve.get("const", 0), curve.get("linear", 0) * p, curve.get("quad", 0) * p * p]
    if "valve_amp" in curve:
        terms.append(abs(curve["valve_amp"] * math.sin(curve["valve_freq"] * (curve["pmin"] - p))))
    if "exp_amp" in curve:
        terms.append(curve["exp_amp"] * math.exp(curve["exp_rate"] * p))
    return terms


def steepness(curve, p):
    """At least the curve's absolute slope at the output p."""
    ripple = curve.get("valve_amp", 0) * curve.get("valve_freq", 0)
    growth = curve.get("exp_amp", 0) * curve.get("exp_rate", 0) * math.exp(curve.get("exp_rate", 0) * p)
    return abs(curve.get("linear", 0)) + abs(2 * curve.get("quad", 0) * p) + abs(ripple) + abs(growth)


def cost_terms(case, dispatch, reach=0.0):
    """An output is priced by the cheapest curve within `reach` of it, or else by the nearest."""
    terms = []
    for unit in running(case):
        for p in dispatch.power[unit["name"]]:
            priced = [(max(c["pmin"] - p, p - c["pmax"], reach), curve_terms(c, p)) for c in curves(unit)]
            terms += min(priced, key=lambda pair: (pair[0], sum(pair[1])))[1]
    for tie in case["ties"]:
        terms += [tie.get("cost", 0) * abs(flow) for flow in dispatch.flows[tie["name"]]]
    for area in case["areas"]:
        terms += [area.get("shed_price", 0) * shed for shed in dispatch.shed.get(area["name"], [])]
    return terms


def emission_terms(case, dispatch):
    points = [(unit.get("emission", {}), p) for unit in running(case) for p in dispatch.power[unit["name"]]]
    return [term for curve, p in points for term in curve_terms(curve, p)]


def weights(problem):
    """The factors of cost and of emission in the objective."""
    if problem.options.get("objective") == "emission":
        return 0, 1
    return 1, problem.options.get("emission_price", 0)


def objective_terms(problem, dispatch, reach=0.0):
    on_cost, on_emission = weights(problem)
    terms = [on_cost * term for term in cost_terms(problem.case, dispatch, reach)]
    terms += [on_emission * term for term in emission_terms(problem.case, dispatch)]
    return [*terms, problem.switch.charge * dispatch.switched_on if problem.switch else 0]


def steepest_slope(problem, dispatch):
    """The most that moving one output, flow or shed load changes the objective, per unit of power."""
    case, (on_cost, on_emission) = problem.case, weights(problem)
    slopes = [on_cost * tie.get("cost", 0) for tie in case["ties"]]
    slopes += [on_cost * area.get("shed_price", 0) for area in case["areas"]]
    for unit in running(case):
        for p in dispatch.power[unit["name"]]:
            fuel = max(steepness(curve, p) for curve in curves(unit))
            slopes.append(on_cost * fuel + on_emission * steepness(unit.get("emission", {}), p))
    return max(slopes)


def served(case, dispatch, area, t):
    """What an area's units and ties leave for its load, after losses."""
    outputs = [dispatch.power[u["name"]][t] for u in case["units"] if u["area"] == area["name"]]
    loss = area.get("loss", {})
    terms = [*outputs, -loss.get("B00", 0)]
    terms += [-b * outputs[i] for i, b in enumerate(loss.get("B0", []))]
    for i, row in enumerate(loss.get("B", [])):
        terms += [-b * outputs[i] * outputs[j] for j, b in enumerate(row)]
    for tie in case["ties"]:
        sender, receiver, sent = directed(tie, dispatch.flows[tie["name"]][t])
        if sender == area["name"]:
            terms.append(-sent)
        if receiver == area["name"]:
            terms.append(sent * (1 - tie.get("loss", 0)))
    return math.fsum(terms)


def directed(tie, flow):
    """The sender, the receiver and the power sent."""
    return (tie["from"], tie["to"], flow) if flow >= 0 else (tie["to"], tie["from"], -flow)


def limit(part, name="limit"):
    return math.inf if part.get(name) is None else part[name]


def headroom(case, dispatch, area, t):
    return math.fsum(u["pmax"] - dispatch.power[u["name"]][t] for u in running(case, area["name"]))


def groups(areas):
    return [group for count in range(1, len(areas) + 1) for group in combinations(areas, count)]


def spare_reserve(case, dispatch, group, t):
    """A group of areas' headroom, plus what the ties could still bring in, less its requirements.

    By the max-flow min-cut theorem, shared reserve can be delivered when no group has less than zero.
    """
    inside = {area["name"] for area in group}
    spare = sum(
        headroom(case, dispatch, area, t) - area.get("contingency_reserve", 0) - area.get("reserve", 0)
        for area in group
    )
    for tie in case["ties"]:
        flow = dispatch.flows[tie["name"]][t]
        if tie["to"] in inside and tie["from"] not in inside:
            spare += max(limit(tie) - flow, 0)
        if tie["from"] in inside and tie["to"] not in inside:
            spare += max(limit(tie, "reverse_limit") + flow, 0)
    return spare


def line_flows(network, dispatch):
    """The DC power flow, in exact fractions because the reactances span many decades."""
    place = {bus["name"]: i for i, bus in enumerate(network["buses"])}
    rows = [[Fraction(0)] * len(place) + [-Fraction(bus["load"])] for bus in network["buses"]]
    for connection in network["connections"]:
        rows[place[connection["bus"]]][-1] += Fraction(dispatch.power[connection["unit"]][0])
    branches = {}
    for line in network["lines"]:
        start, end = place[line["from"]], place[line["to"]]
        susceptance = Fraction(network["base_mva"]) / Fraction(line["reactance"])
        shift = Fraction(math.radians(line.get("shift", 0)))
        branches[line["name"]] = start, end, susceptance, shift
        for bus, outwards in (start, susceptance), (end, -susceptance):
            rows[bus][start] += outwards
            rows[bus][end] -= outwards
            rows[bus][-1] += outwards * shift
    rows[0] = [Fraction(1)] + [Fraction(0)] * len(place)  # the first bus has angle 0 and takes any mismatch
    for i in range(len(rows)):
        pivot = [x / rows[i][i] for x in rows[i]]
        rows = [[x - row[i] * y for x, y in zip(row, pivot, strict=True)] for row in rows]
        rows[i] = pivot
    return {
        name: float(b * (rows[i][-1] - rows[j][-1] - shift)) for name, (i, j, b, shift) in branches.items()
    }


def flows_after_outages(network, dispatch):
    """By lost line, but for those that split the network, which leave a pivot of zero."""
    after = {}
    for lost in network["lines"]:
        with suppress(ZeroDivisionError):
            rest = network | {"lines": [line for line in network["lines"] if line is not lost]}
            after[lost["name"]] = line_flows(rest, dispatch) | {lost["name"]: 0.0}
    return after


def interface_flow(interface, flows):
    return math.fsum(sign * flows[name] for name, sign in interface["members"].items())


def misses(problem, dispatch):
    """Each constraint on power, with the amount by which it is missed: zero or less when it holds."""
    case = problem.case
    for unit in case["units"]:
        yield from _unit_misses(unit, dispatch.power[unit["name"]])
    for t in dispatch.periods:
        for tie in case["ties"]:
            flow = dispatch.flows[tie["name"]][t]
            yield f"limit of {tie['name']}", max(flow - limit(tie), -flow - limit(tie, "reverse_limit"))
        yield from _network_misses(case, dispatch) if "network" in case else _area_misses(case, dispatch, t)
        yield from _reserve_misses(case, dispatch, t)
        if "network" not in case:
            flows = {name: flows[t] for name, flows in dispatch.flows.items()}
            yield from _interface_misses(case, flows)
            yield from _tie_outage_misses(case, flows, problem.options.get("secure", []))
    if "network" in case and "secure" in problem.options:
        yield from _line_outage_misses(case, dispatch)
    if switch := problem.switch:
        p = dispatch.power[switch.unit][0]
        yield "big-M row", switch.high - p if dispatch.switched_on else p - switch.low


def _unit_misses(unit, outputs):
    name = unit["name"]
    if not unit.get("in_service", True):
        yield f"outage of {name}", max(map(abs, outputs))
        return
    for before, p in zip([unit.get("p0"), *outputs], outputs, strict=False):
        yield f"limits of {name}", max(unit["pmin"] - p, p - unit["pmax"])
        for low, high in unit.get("zones", []):
            yield f"zone of {name}", min(p - low, high - p)
        if before is not None:
            rise = p - before
            yield f"ramp of {name}", max(rise - limit(unit, "ramp_up"), -rise - limit(unit, "ramp_down"))


def _area_misses(case, dispatch, t):
    for area in case["areas"]:
        name, demand = area["name"], as_list(area["demand"])[t]
        shed = dispatch.shed[name][t] if name in dispatch.shed else 0
        yield f"balance of {name}", abs(served(case, dispatch, area, t) + shed - demand)
        yield f"shedding in {name}", max(-shed, shed - (max(demand, 0) if "shed_price" in area else 0))


def _network_misses(case, dispatch):
    network = case["network"]
    flows = line_flows(network, dispatch)
    # Each bus may use the tolerance, and all of those mismatches may meet on one line that uses it too.
    shares = len(network["buses"]) + 1
    surplus = math.fsum([p for (p,) in dispatch.power.values()] + [-bus["load"] for bus in network["buses"]])
    yield "balance of the network", abs(surplus) / shares
    for line in network["lines"]:
        yield f"rating of {line['name']}", (abs(flows[line["name"]]) - limit(line)) / shares
    for name, (flow,) in dispatch.flows.items():
        yield f"flow of {name}", abs(flow - flows[name]) / shares
    yield from _interface_misses(case, flows, 3 * shares)


def _interface_misses(case, flows, shares=1):
    for interface in case.get("interfaces", []):
        yield (
            f"interface {interface['name']}",
            (abs(interface_flow(interface, flows)) - interface["limit"]) / shares,
        )


def _tie_outage_misses(case, flows, secured):
    """By the max-flow min-cut theorem again: no group of areas may export more than the other ties carry."""
    for group in groups([area["name"] for area in case["areas"]]) if secured else ():
        signs = {tie["name"]: (tie["from"] in group) - (tie["to"] in group) for tie in case["ties"]}
        export = math.fsum(sign * flows[name] for name, sign in signs.items())
        for lost in secured:
            left = [tie for tie in case["ties"] if signs[tie["name"]] and tie["name"] != lost]
            room = sum(limit(tie, "limit" if signs[tie["name"]] > 0 else "reverse_limit") for tie in left)
            yield f"loss of {lost}", export - room


def _line_outage_misses(case, dispatch):
    shares = 2 * (len(case["network"]["buses"]) + 1)
    for lost, flows in flows_after_outages(case["network"], dispatch).items():
        for line in case["network"]["lines"]:
            over = abs(flows[line["name"]]) - (line.get("emergency_rating") or limit(line))
            yield f"{line['name']} after the loss of {lost}", over / shares
        yield from _interface_misses(case, flows, 3 * shares)


def _reserve_misses(case, dispatch, t):
    areas = case["areas"]
    for area in areas:
        if needed := area.get("contingency_reserve"):
            yield f"contingency reserve of {area['name']}", needed - headroom(case, dispatch, area, t)
    if any(area.get("reserve") for area in areas):
        yield "shared reserve", -min(spare_reserve(case, dispatch, group, t) for group in groups(areas))
    if case.get("pool_reserve"):
        yield "pool reserve", case["pool_reserve"] - spare_reserve(case, dispatch, areas, t)


def circulation(case, dispatch):
    """The largest flow that goes all the way round a ring of free lossless ties, or out and back on two."""

    def widest_way(arcs, start, goal):
        if start == goal:
            return math.inf
        onwards = [arc for arc in arcs if arc[0] != start]
        return max((min(sent, widest_way(onwards, b, goal)) for a, b, sent in arcs if a == start), default=0)

    free = [tie for tie in case["ties"] if not tie.get("cost") and not tie.get("loss")]
    largest = 0
    for t in dispatch.periods:
        arcs = [directed(tie, dispatch.flows[tie["name"]][t]) for tie in free]
        largest = max([largest, *(min(sent, widest_way(arcs, b, a)) for a, b, sent in arcs)])
    return largest
