"""Awkward commitments: one hour, minimum times beyond the day, identical units, starts that get cheaper.

The reference lists every schedule that each unit's rules allow, and lets SCIP pick one. So it shares neither
code nor formulation with the model.
"""

import copy
import math
import time
from itertools import groupby, product

import pyscipopt as scip

from tests.support.scip_reference import Reference


def draw(random):
    pick, hours = random.choice, random.choice([1, 2, 3, 4, 4, 5])
    areas = [{"name": name} for name in pick(["A", "A", "AB"])]
    units = []
    for number in range(pick([2, 3, 3, 4])):
        unit = copy.deepcopy(units[-1]) if units and random.random() < 0.3 else _unit(random, hours)
        units.append(unit | {"name": f"G{number}", "area": areas[number % len(areas)]["name"]})
    for area in areas:
        own = [unit for unit in units if unit["area"] == area["name"]]
        most = sum(_top(unit) for unit in own)
        usual = [round(random.uniform(0.2, 0.7) * most, pick([0, 3])) for _ in range(hours)]
        area["demand"] = [pick([0, most, own[0]["pmin"], *[demand] * 25]) for demand in usual]
        area |= pick([{}, {"shed_price": 500}, {"shed_price": 60}])
        area |= pick([{}, {}, {}, {"contingency_reserve": [pick([0, 5, 20]) for _ in range(hours)]}])
        if random.random() < 0.15:
            area["loss"] = {"B": [[2e-4 * (one is other) for one in own] for other in own]}
    tie = {"name": "T", "from": "A", "to": "B", "limit": pick([20, 60]), "cost": pick([0, 1])}
    pool = pick([0, 0, 10, [pick([0, 15, 30]) for _ in range(hours)]])
    return {"areas": areas, "units": units, "ties": [tie] * (len(areas) - 1), "pool_reserve": pool}


def _top(unit):
    return min(unit["pmax"]) if isinstance(unit["pmax"], list) else unit["pmax"]


def _unit(random, hours):
    pick, low = random.choice, random.choice([0, 10, 10, 35.5])
    high, middle = low + pick([60, 150]), low + 30
    cost = {"const": pick([0, 40, 300, -20]), "linear": pick([1, 1, 1, -1]) * random.uniform(1, 40)}
    cost["quad"] = pick([0, 0.01, 0.1])
    ripple = {"valve_amp": random.uniform(5, 150), "valve_freq": random.uniform(0.03, 0.09)}
    second = {"fuel": 2, "pmin": middle, "pmax": high, "const": 90, "linear": 12}
    fuels = [cost | {"fuel": 1, "pmin": low, "pmax": middle}, second]
    curves = [
        *[{"cost": cost}] * 4,
        {"cost": cost, "pmax": low or 20, "pmin": low or 20},
        {"cost": cost, "pmax": [pick([middle, high]) for _ in range(hours)]},
        {"cost": cost | ripple},
        {"cost": cost, "zones": [[low + 20, low + 35]]},
        {"fuels": fuels},
        {"cost_points": [[low, 200], [middle, 500], [high, pick([600, 4000])]]},
    ]
    unit = {"pmin": low, "pmax": high} | pick(curves) | pick([{}] * 7 + [{"holds_reserve": False}])
    unit |= pick([{}, {}, {"ramp_up": pick([0, 15, 40]), "ramp_down": pick([15, 40])}])
    if random.random() < 0.15:
        return unit
    rules = {"min_up": pick([0, 1, 2, 3, 30]), "min_down": pick([0, 1, 2, 3, 30])}
    rules |= pick([{}, {}, {"initial_hours": pick([1, 2, 40, -1, -2, -40, -40])}])
    starts = [[], [[0, 80]], [[1, 20], [3, 400]], [[2, 300], [3, 10], [4, 150]], [[1, -30], [2, 50]]]
    rules |= {"start_costs": pick(starts), "must_run": random.random() < 0.07}
    for limit in ("startup_limit", "shutdown_limit"):
        rules |= pick([{}, {}, {limit: pick([low / 2, low, low + 10, middle, 1e4])}])
    if random.random() < 0.4:
        rules["reserve_within_ramps"] = True
        if "shutdown_limit" in rules and random.random() < 0.5:
            rules["shutdown_ceiling"] = rules["shutdown_limit"] + 25
    if rules.get("initial_hours", 1) > 0:
        unit |= pick([{}, {"p0": unit["pmin"]}, {"p0": _top(unit)}])
    return unit | {"commitment": rules} | pick([{}] * 19 + [{"in_service": False}])


def schedules(unit, hours):
    """Each tuple of hours on and off that the unit's times allow, with the cost of its starts."""
    rules = unit.commitment
    if rules is None or not unit.in_service:
        return {(int(unit.in_service),) * hours: 0.0}
    initial, allowed = rules.initial_hours or 1000, {}
    for states in product([1] if rules.must_run else [0, 1], repeat=hours):
        history = [int(initial > 0)] * abs(initial) + list(states)
        ended = [(state, len(list(spell))) for state, spell in groupby(history)][:-1]
        if all(length >= (rules.min_up if state else rules.min_down) for state, length in ended):
            rests = [length for state, length in ended if not state and rules.start_costs]
            first = rules.start_costs[:1]
            paid = [[*first, *(e for e in rules.start_costs if e[0] <= rest)][-1][1] for rest in rests]
            allowed[states] = sum(paid)
    return allowed


def reference(case, time_limit=20):
    started, model = time.perf_counter(), scip.Model()
    model.hideOutput()
    model.setParams({"limits/gap": 1e-6, "limits/time": time_limit, "numerics/feastol": 1e-8})
    model.setParam("constraints/components/maxprerounds", 0)  # that presolver calls seed 114 infeasible
    costs = []
    days = {unit.name: _add_day(model, unit, case.periods, costs) for unit in case.units}
    for hour in range(case.periods):
        _add_hour(model, case, hour, days, costs)
    model.setObjective(scip.quicksum(costs))
    model.optimize()
    best = model.getObjVal() if model.getNSols() else math.inf
    bound = math.inf if model.getStatus() == "infeasible" else model.getDualbound()
    return Reference(model.getStatus(), best, bound, time.perf_counter() - started)


def _at(value, hour):
    return value[hour] if isinstance(value, tuple) else value


def _add_day(model, unit, hours, costs):
    """The unit's output and headroom in each hour."""
    allowed, rules, big = schedules(unit, hours), unit.commitment, 1000
    chosen = {states: model.addVar(vtype="B") for states in allowed}
    model.addCons(scip.quicksum(chosen.values()) + model.addVar(ub=0) == 1)
    costs += [allowed[states] * choice for states, choice in chosen.items()]
    was_on = unit.in_service and (rules is None or (rules.initial_hours or 1) > 0)

    def when(hour, *pattern):
        """1 if the hours from this one on are on and off so."""
        seen = {states: (was_on, *states)[hour + 1 :][: len(pattern)] for states in allowed}
        return scip.quicksum(chosen[states] for states in allowed if seen[states] == pattern)

    def limit(figure, most, condition):
        if most is not None:
            model.addCons(figure <= most + big * (1 - condition))

    day, before = [], unit.p0 if was_on else None
    for hour in range(hours):
        power, room = _add_output(model, unit, hour, when(hour, 1), costs), model.addVar()
        model.addCons(power + room <= _at(unit.pmax, hour) * when(hour, 1))
        top = power + room if rules and rules.reserve_within_ramps else power
        if before is not None:
            limit(top - before, unit.ramp_up, when(hour - 1, 1, 1))
            limit(before - power, unit.ramp_down, when(hour - 1, 1, 1))
        if rules is not None:
            limit(top, rules.startup_limit, when(hour - 1, 0, 1))
            limit(top, rules.shutdown_ceiling or rules.shutdown_limit, when(hour, 1, 0))
            if before is not None:
                limit(before + model.addVar(ub=0), rules.shutdown_limit, when(hour - 1, 1, 0))
        day.append((power, room * unit.holds_reserve))
        before = power
    return day


def _add_output(model, unit, hour, on, costs):
    """A binary for each stretch of the curve, none of which is taken while the unit is off."""
    parts, choices = [], []
    for segment in unit.segments():
        choice, part, cost = model.addVar(vtype="B"), model.addVar(), model.addVar(lb=None)
        model.addCons(part >= max(segment.low, _at(unit.pmin, hour)) * choice)
        model.addCons(part <= segment.high * choice)
        curve = segment.const * choice + segment.linear * part + segment.quad * part * part
        if segment.valve_amp:
            phase = segment.valve_freq * (segment.valve_origin * choice - part)
            curve += abs(segment.valve_amp * scip.sin(phase))
        model.addCons(cost >= curve)
        costs.append(cost)
        parts.append(part)
        choices.append(choice)
    model.addCons(scip.quicksum(choices) == on)
    return scip.quicksum(parts)


def _add_hour(model, case, hour, days, costs):
    imports, spare = {area.name: 0 for area in case.areas}, 0
    for tie in case.ties:
        forward, backward = model.addVar(ub=tie.limit), model.addVar(ub=tie.limit)
        imports[tie.from_] += backward - forward
        imports[tie.to] += forward - backward
        costs.append(tie.cost * (forward + backward))
    for area in case.areas:
        powers, rooms = zip(*(days[u.name][hour] for u in case.units if u.area == area.name), strict=True)
        demand, held = _at(area.demand, hour), _at(area.contingency_reserve, hour)
        shed = model.addVar(ub=0 if area.shed_price is None else demand)
        costs.append((area.shed_price or 0) * shed)
        loss = sum(area.loss.B[n][n] * power * power for n, power in enumerate(powers)) if area.loss else 0
        model.addCons(sum(powers) + imports[area.name] + shed - loss == demand)
        model.addCons(sum(rooms) >= held)
        spare += sum(rooms) - held
    model.addCons(spare >= _at(case.pool_reserve, hour))
