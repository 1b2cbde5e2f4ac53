"""Awkward cases in MW. The dispatch is drawn first, and the demands and limits are derived from it."""

import math
import random
from itertools import pairwise

from tests.hunt import arithmetic
from tests.hunt.arithmetic import Dispatch, Problem, Switch

HUGE_MW = 1e9


class Draw:
    """A feasible `problem`, the `witness` that proves it so, and the names of its awkward `features`."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.features = set()
        self.dc = self.sometimes(0.15, "dc")
        self.periods = self.pick(2, 3) if not self.dc and self.sometimes(0.1, "day") else 1
        self.price_level = 1e-4 if self.sometimes(0.1, "tiny-costs") else 1
        self.curved = self.random.random() < 0.6  # the rest have no valve points, zones or fuels
        self.witness = Dispatch({})
        areas = [{"name": f"A{i}"} for i in range(self.pick(1, 1, 2, 2, 3, 3))]
        count = self.random.randint(1, 6 if self.periods == 1 else 3)
        units = [self.unit(f"G{i}", self.pick(*areas)["name"]) for i in range(count)]
        self.case = {"areas": areas, "units": units, "ties": []}
        self.problem = Problem(self.case)
        if self.dc:
            self.add_network()
        else:
            self.add_ties()
            for area in areas:
                self.add_demand(area)
        if self.sometimes(0.15, "reserve"):
            self.add_reserves()
        if self.sometimes(0.2, "emission"):
            self.add_emission()
        if self.random.random() < 0.12:
            self.add_switch()
        if (self.dc or self.case["ties"]) and self.sometimes(0.15, "interface"):
            self.add_interface()
        if self.random.random() < (0.5 if self.dc else 0.3):
            self.secure_lines() if self.dc else self.secure_ties()

    def sometimes(self, probability, feature):
        happens = self.random.random() < probability
        if happens:
            self.features.add(feature)
        return happens

    def pick(self, *choices):
        return self.random.choice(choices)

    def between(self, low, high):
        """Round numbers make ties and exact fits; thirds and long numbers make rounding errors."""
        x = self.random.uniform(low, high)
        return min(max(self.pick(round(x, -1), round(x, 0), round(x, 1), round(3 * x) / 3, x), low), high)

    def magnitude(self, low, high):
        """Three digits, spread evenly over the decades."""
        return float(f"{math.exp(self.random.uniform(math.log(low), math.log(high))):.3g}")

    def margin(self):
        """The room between the witness and a limit; often none."""
        return self.pick(0.0, 0.0, self.between(0, 10), self.between(0, 200))

    def unit(self, name, area):
        pmin = self.pick(0.0, self.between(0, 120), self.between(0, 120))
        if not self.dc and self.sometimes(0.06, "negative-output"):
            pmin = -self.between(1, 100)
        pmax = pmin + self.between(10, 350)
        if self.sometimes(0.12, "held"):
            pmax = pmin
        elif self.sometimes(0.06, "nearly-held"):
            pmax = pmin + self.pick(1e-9, 1e-7, 1e-5, 1e-3)
        outputs = [self.pick(pmin, pmax, *(self.between(pmin, pmax),) * 2) for _ in range(self.periods)]
        unit = {"name": name, "area": area, "pmin": pmin, "pmax": pmax}
        if self.sometimes(0.04, "huge-pmax"):
            unit |= {"pmax": HUGE_MW, "cost": self.polynomial()}
        else:
            unit |= self.cost_curve(pmin, pmax, outputs)
        if self.curved and self.sometimes(0.3, "zones"):
            # The outputs are among the edges, so no zone holds one.
            edges = {
                pmin - 10,
                pmin,
                pmax,
                pmax + 10,
                *outputs,
                *(self.between(pmin, pmax) for _ in range(3)),
            }
            unit["zones"] = [list(zone) for zone in pairwise(sorted(edges)) if self.random.random() < 0.45]
        if self.sometimes(0.12 if self.periods == 1 else 0.7, "ramps"):
            unit |= self.ramps(outputs)
        if name != "G0" and self.sometimes(0.02, "outage"):
            unit["in_service"], outputs = False, [0.0] * self.periods
        self.witness.power[name] = outputs
        return unit

    def slope(self):
        if self.sometimes(0.12, "negative-cost"):
            return -self.between(1, 40) * self.price_level
        if self.sometimes(0.1, "zero-cost"):
            return 0.0
        usual = self.between(1, 40)
        return self.pick(usual, usual, usual, 20.0, self.magnitude(1e-6, 1e3)) * self.price_level

    def polynomial(self):
        quad = self.pick(0.0, self.magnitude(1e-4, 0.05), self.magnitude(1e-9, 0.05))
        if self.curved and quad and self.sometimes(0.08, "concave"):
            quad = -quad
        const = self.pick(0.0, self.between(-50, 500))
        return {"const": const * self.price_level, "linear": self.slope(), "quad": quad * self.price_level}

    def rippled(self):
        if not (self.curved and self.sometimes(0.25, "valves")):
            return self.polynomial()
        amplitude = self.pick(1, 1, -1) * self.magnitude(0.05, 300) * self.price_level
        return self.polynomial() | {"valve_amp": amplitude, "valve_freq": self.magnitude(0.02, 0.1)}

    def cost_curve(self, pmin, pmax, outputs):
        if pmax - pmin < 1:
            pmin, pmax = pmin - 10, pmax + 10
        knots = sorted({pmin, pmax, self.between(pmin, pmax), self.pick(outputs[0], pmax - 1, pmax)})
        if self.curved and self.sometimes(0.15, "fuels"):
            fuels = [
                self.rippled() | {"fuel": f"F{i}", "pmin": self.pick(low, low, pmin), "pmax": high}
                for i, (low, high) in enumerate(pairwise(knots))
            ]
            return {"fuels": fuels}
        if min(b - a for a, b in pairwise(knots)) > 1e-3 and self.sometimes(0.12, "cost-points"):
            points = [[pmin, self.between(0, 500) * self.price_level]]
            for low, high in pairwise(knots):
                points.append([high, points[-1][1] + self.slope() * (high - low)])
            return {"cost_points": points}
        return {"cost": self.rippled()}

    def ramps(self, outputs):
        p0 = outputs[0] + self.pick(0.0, 0.0, 1 / 3, -1 / 3, self.between(-40, 40))
        rises = [after - before for before, after in pairwise([p0, *outputs])]
        up, down = max(0.0, *rises) + self.margin(), max(0.0, -min(rises)) + self.margin()
        return {"p0": p0, "ramp_up": self.pick(up, up, None), "ramp_down": self.pick(down, down, None)}

    def add_tie(self, name, start, end, flows):
        forward, backward = max(0.0, *flows) + self.margin(), max(0.0, -min(flows)) + self.margin()
        both = max(forward, backward)
        limits = self.pick((forward, backward), (both, both), (None, None), (None, backward), (forward, None))
        tie = {"name": name, "from": start, "to": end, "limit": limits[0], "reverse_limit": limits[1]}
        if self.sometimes(0.2, "tie-cost"):
            tie["cost"] = self.magnitude(1e-4, 10) * self.price_level
        if not self.dc and self.sometimes(0.3, "tie-loss"):
            tie["loss"] = self.magnitude(2e-4, 0.1)
        self.case["ties"].append(tie)
        self.witness.flows[name] = flows

    def add_ties(self):
        names = [area["name"] for area in self.case["areas"]]
        for i in range(self.pick(0, 1, 2, 2, 3, 3, 4) if len(names) > 1 else 0):
            flows = [
                self.pick(0.0, self.between(-80, 80), self.between(-80, 80)) for _ in range(self.periods)
            ]
            self.add_tie(f"T{i}", *self.random.sample(names, 2), flows)

    def loss_formula(self, count):
        def vector(size):
            return [self.pick(1, 1, -1) * self.magnitude(size / 30, size) for _ in range(count)]

        if self.sometimes(0.35, "indefinite-B"):  # and asymmetric
            matrix = [vector(6e-5) for _ in range(count)]
        else:
            factors = [vector(7e-3) for _ in range(1 if self.sometimes(0.5, "singular-B") else count)]
            matrix = [[sum(f[i] * f[j] for f in factors) for j in range(count)] for i in range(count)]
        return {"B": matrix} | self.pick({}, {"B0": vector(1e-2), "B00": self.between(-1, 3)})

    def add_demand(self, area):
        count = sum(unit["area"] == area["name"] for unit in self.case["units"])
        if count and self.sometimes(0.25, "B"):
            area["loss"] = self.loss_formula(count)
        demands = [arithmetic.served(self.case, self.witness, area, t) for t in range(self.periods)]
        if self.sometimes(0.1, "shedding"):
            area["shed_price"] = self.pick(0.0, 20.0, 1000.0, 1e4) * self.price_level
            shed = self.witness.shed[area["name"]] = [self.margin() if d >= 0 else 0.0 for d in demands]
            demands = [demand + unserved for demand, unserved in zip(demands, shed, strict=True)]
        area["demand"] = demands if self.periods > 1 else demands[0]

    def add_network(self):
        areas = self.case["areas"]
        homes = areas + [self.pick(*areas) for _ in range(self.random.randint(1, 3))]
        shares = [self.between(1, 100) for _ in homes]
        per_share = math.fsum(p for (p,) in self.witness.power.values()) / sum(shares)
        buses = [
            {"name": f"B{i}", "area": home["name"], "load": shares[i] * per_share}
            for i, home in enumerate(homes)
        ]
        for area in areas:
            area["demand"] = math.fsum(bus["load"] for bus in buses if bus["area"] == area["name"])
        connections = [
            {"unit": unit["name"], "bus": self.pick(*(b["name"] for b in buses if b["area"] == unit["area"]))}
            for unit in self.case["units"]
        ]
        ends = [(self.pick(*buses[:i]), buses[i]) for i in range(1, len(buses))]
        ends += [self.random.sample(buses, 2) for _ in range(self.random.randint(0, 3))]
        lines = [
            {
                "name": f"L{i}",
                "from": start["name"],
                "to": end["name"],
                "reactance": self.magnitude(5e-4, 0.5),
            }
            | ({"shift": round(self.random.uniform(-2, 2), 2)} if self.sometimes(0.2, "shift") else {})
            for i, (start, end) in enumerate(ends)
        ]
        self.case["network"] = {"base_mva": 100.0, "buses": buses, "connections": connections, "lines": lines}
        self.problem.options["network"] = "dc"
        flows = arithmetic.line_flows(self.case["network"], self.witness)
        for line, (start, end) in zip(lines, ends, strict=True):
            flow = flows[line["name"]]
            if abs(flow) > 1e-3 and self.random.random() < 0.5:
                line["limit"] = abs(flow) + self.margin()
            if start["area"] != end["area"]:
                self.add_tie(line["name"], start["area"], end["area"], [flow])

    def add_reserves(self):
        case, witness, areas = self.case, self.witness, self.case["areas"]

        # An earlier scheme that took all the room would leave none for a later one to bind on.
        isolated, shared, pooled = self.pick((1, 0, 0), (0, 1, 0), (0, 0, 1), (0.5, 1, 1), (0.5, 0.5, 1))

        def part_of(spares):
            return max(min(*spares, 1000.0), 0.0) * self.pick(0.5, 1, 1)

        for area in areas:
            area["contingency_reserve"] = isolated * part_of(
                arithmetic.headroom(case, witness, area, t) for t in witness.periods
            )
        for area in areas:
            groups = [group for group in arithmetic.groups(areas) if area in group]
            area["reserve"] = shared * part_of(
                arithmetic.spare_reserve(case, witness, group, t) for group in groups for t in witness.periods
            )
        case["pool_reserve"] = pooled * part_of(
            arithmetic.spare_reserve(case, witness, areas, t) for t in witness.periods
        )

    def add_emission(self):
        for unit in self.case["units"]:
            curve = {"const": self.between(0, 50), "linear": self.pick(1, 1, -1) * self.magnitude(0.1, 2)}
            curve["quad"] = self.pick(0.0, self.magnitude(1e-4, 1e-2))
            if 1 < unit["pmax"] < HUGE_MW and self.random.random() < 0.6:
                exponent = self.between(10, 30) if self.sometimes(0.35, "steep") else self.between(1, 6)
                curve |= {"exp_amp": self.magnitude(1e-4, 1), "exp_rate": exponent / unit["pmax"]}
            unit["emission"] = curve
        if self.sometimes(0.3, "least-emission"):
            self.problem.options["objective"] = "emission"
        elif self.sometimes(0.25, "emission-price"):
            self.problem.options["emission_price"] = self.magnitude(0.01, 50) * self.price_level
        else:
            self.features.add("cap")
            terms = arithmetic.emission_terms(self.case, self.witness)
            # An exponential magnifies the rounding of its argument, so even an exact cap needs some room.
            room = self.pick(1e-13, 1e-13, 1e-3, 0.2) * sum(map(abs, terms))
            if math.fsum(terms) + room <= 1e12:  # a larger number is refused
                self.problem.options["emission_cap"] = math.fsum(terms) + room

    def add_switch(self):
        unit = self.pick(*arithmetic.running(self.case))
        if unit["pmax"] == HUGE_MW:
            return
        self.features.add("big-M")
        output, width = self.witness.power[unit["name"]][0], self.pick(1.0, self.between(1, 150))
        self.witness.switched_on = self.pick(0, 1)
        distance = min(self.margin(), 100)
        low = output - distance - width if self.witness.switched_on else output + distance
        big_m, charge = 10.0 ** self.random.randint(3, 9), self.pick(0.0, self.between(0, 500))
        self.problem.switch = Switch(unit["name"], low, low + width, big_m, charge * self.price_level)

    def add_interface(self):
        links = self.case["network"]["lines"] if self.dc else self.case["ties"]
        members = {self.pick(*links)["name"]: self.pick(1, -1) for _ in range(3)}
        self.case["interfaces"] = [{"name": "I", "members": members, "limit": 0.0}]
        for t in self.witness.periods:
            flows = {name: flows[t] for name, flows in self.witness.flows.items()}
            self.widen_interfaces(
                arithmetic.line_flows(self.case["network"], self.witness) if self.dc else flows
            )

    def widen_interfaces(self, flows):
        for interface in self.case.get("interfaces", []):
            if (summed := abs(arithmetic.interface_flow(interface, flows))) > interface["limit"]:
                interface["limit"] = summed + self.margin()

    def secure_ties(self):
        """Each secured tie gets an idle twin that can just take its place."""
        ties = self.case["ties"]
        if not ties or "interfaces" in self.case or any("loss" in tie for tie in ties):
            return
        self.features.add("secure")
        secured = self.random.sample(ties, self.random.randint(1, len(ties)))
        self.problem.options["secure"] = [tie["name"] for tie in secured]
        for tie in secured:
            self.add_tie(twin := tie["name"] + "b", tie["from"], tie["to"], self.witness.flows[tie["name"]])
            ties[-1].pop("loss", None)
            self.witness.flows[twin] = [0.0] * self.periods

    def secure_lines(self):
        self.features.add("secure")
        self.problem.options["secure"] = "lines"
        after = list(arithmetic.flows_after_outages(self.case["network"], self.witness).values())
        for line in self.case["network"]["lines"]:
            most = max((abs(flows[line["name"]]) for flows in after), default=0.0)
            if most > arithmetic.limit(line) or (most > 1e-3 and self.random.random() < 0.5):
                line["emergency_rating"] = most + self.margin()
        for flows in after:
            self.widen_interfaces(flows)
