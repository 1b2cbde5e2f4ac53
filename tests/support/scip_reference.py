"""The textbook model of a case, with the true sine, solved by SCIP.

It reads only the case's fields and shares no code with maedopt's formulation, so it can judge it.
"""

import math
import time
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import pyscipopt as scip


class Reference(NamedTuple):
    status: str  # SCIP's own: "optimal", "gaplimit", "infeasible", "timelimit"
    objective: float  # inf without a solution
    bound: float
    seconds: float


def solve_with_scip(case, gap=1e-7, time_limit=20.0, extend=None, tolerance=1e-8, **goal):
    """`goal` is as in `maedopt.build`. `extend(model, power, flow)` may add constraints and return a
    further objective term; its dictionaries are keyed by (name, period)."""
    start = time.perf_counter()
    model = scip.Model()
    model.hideOutput()
    model.setParams({"limits/gap": gap, "limits/time": time_limit, "numerics/feastol": tolerance})
    power, flow, costs, emissions = {}, {}, [], []
    fed = _add_stores(model, case)
    for period in range(case.periods):
        for unit in case.units:
            power[unit.name, period] = _add_unit(model, unit, period, power, costs, emissions)
        _add_period(model, case, period, power, flow, costs, fed)

    emission = scip.quicksum(emissions)
    if goal.get("emission_cap") is not None:
        model.addCons(emission <= goal["emission_cap"])
    objective = scip.quicksum(costs) + goal.get("emission_price", 0.0) * emission
    if goal.get("objective") == "emission":
        objective = emission
    if goal.get("objective") == "fuzzy":
        objective = _dissatisfaction(model, goal["fuzzy_limits"], cost=objective, emission=emission)
    if extend is not None and (term := extend(model, power, flow)) is not None:
        objective += _above(model, term)
    model.setObjective(objective)
    model.optimize()
    status = model.getStatus()
    best = model.getObjVal() if model.getNSols() else math.inf
    bound = math.inf if status == "infeasible" else model.getDualbound()
    return Reference(status, best, bound, time.perf_counter() - start)


def _at(value, period):
    return value[period] if isinstance(value, tuple) else value


def _above(model, expression):
    epigraph = model.addVar(lb=None)
    model.addCons(epigraph >= expression)
    return epigraph


def _dissatisfaction(model, limits, **totals):
    """-ln sqrt(mu_cost * mu_emission)."""
    logarithms = []
    for name, (best, worst) in limits.items():
        membership = model.addVar(lb=1e-6, ub=1)
        model.addCons((worst - best) * membership <= worst - totals[name])
        logarithms.append(scip.log(membership))
    return _above(model, -0.5 * (logarithms[0] + logarithms[1]))


def _add_unit(model, unit, period, power, costs, emissions):
    if not unit.in_service:
        return model.addVar(lb=0, ub=0)
    low, high = _at(unit.pmin, period), _at(unit.pmax, period)
    output = model.addVar(lb=low, ub=high)
    before = power[unit.name, period - 1] if period else unit.p0
    if before is not None and unit.ramp_up is not None:
        model.addCons(output - before <= unit.ramp_up)
    if before is not None and unit.ramp_down is not None:
        model.addCons(before - output <= unit.ramp_down)
    for start, end in unit.zones:
        above = model.addVar(vtype="B")
        model.addCons(output <= start + max(high - start, 0) * above)
        model.addCons(output >= end - max(end - low, 0) * (1 - above))
    costs.append(_unit_cost(model, unit, output))
    if (curve := unit.emission) is not None:
        polynomial = curve.const + curve.linear * output + curve.quad * output * output
        emissions.append(_above(model, polynomial + curve.exp_amp * scip.exp(curve.exp_rate * output)))
    return output


def _unit_cost(model, unit, output):
    if unit.cost is not None:
        return _curve_cost(
            model, unit.cost, min(unit.pmin) if isinstance(unit.pmin, tuple) else unit.pmin, output, 1
        )
    ranges = [(f.pmin, f.pmax) for f in unit.fuels] or [(a[0], b[0]) for a, b in pairwise(unit.cost_points)]
    chosen = [model.addVar(vtype="B") for _ in ranges]
    parts = [model.addVar(lb=min(low, 0), ub=max(high, 0)) for low, high in ranges]
    model.addCons(scip.quicksum(chosen) == 1)
    model.addCons(scip.quicksum(parts) == output)
    cost = 0
    for number, ((low, high), on, part) in enumerate(zip(ranges, chosen, parts, strict=True)):
        model.addCons(part >= low * on)
        model.addCons(part <= high * on)
        if unit.fuels:
            cost += _curve_cost(model, unit.fuels[number], low, part, on)
        else:
            left, right = unit.cost_points[number][1], unit.cost_points[number + 1][1]
            cost += left * on + (right - left) / (high - low) * (part - low * on)
    return cost


def _curve_cost(model, curve, lowest, output, on):
    cost = curve.const * on + curve.linear * output
    if curve.quad:
        cost += _above(model, curve.quad * output * output)
    if curve.valve_amp:
        origin = lowest if curve.valve_origin is None else curve.valve_origin
        cost += _above(model, abs(curve.valve_amp * scip.sin(curve.valve_freq * (origin * on - output))))
    return cost


def _add_stores(model, case):
    """What the stores feed into each area and period."""
    fed = defaultdict(scip.Expr)
    for store in case.storage:
        level = scip.Expr() + store.initial
        for period in range(case.periods):
            charge, discharge = model.addVar(ub=store.charge_limit), model.addVar(ub=store.discharge_limit)
            model.addConsSOS1([charge, discharge])
            level = level + store.charge_efficiency * charge - discharge / store.discharge_efficiency
            model.addCons(level >= 0)
            model.addCons(level <= store.energy)
            fed[store.area, period] += discharge - charge
        model.addCons(level == (store.initial if store.final is None else store.final))
    return fed


def _add_period(model, case, period, power, flow, costs, fed):
    supply = {area.name: fed[area.name, period] for area in case.areas}
    promised = {area.name: scip.Expr() for area in case.areas}
    for tie in case.ties:
        forward_limit, backward_limit = (tie.limit, tie.reverse_limit) if tie.in_service else (0, 0)
        forward, backward = model.addVar(ub=forward_limit), model.addVar(ub=backward_limit)
        if tie.loss:
            model.addConsSOS1([forward, backward])
        flow[tie.name, period] = forward - backward
        if tie.schedule is not None and tie.in_service:
            model.addCons(forward - backward == _at(tie.schedule, period))
        supply[tie.from_] += (1 - tie.loss) * backward - forward
        supply[tie.to] += (1 - tie.loss) * forward - backward
        costs.append(tie.cost * (forward + backward))
        called = model.addVar(lb=None if backward_limit is None else -backward_limit, ub=forward_limit)
        promised[tie.from_] -= called - (forward - backward)
        promised[tie.to] += called - (forward - backward)

    for group in case.groups:
        output = scip.quicksum(power[name, period] for name in group.units)
        if group.limit is not None:
            model.addCons(output <= _at(group.limit, period))
        if group.minimum is not None:
            model.addCons(output >= _at(group.minimum, period))

    all_headroom = scip.Expr()
    for area in case.areas:
        units = [unit for unit in case.units if unit.area == area.name]
        outputs = [power[unit.name, period] for unit in units]
        demand = _at(area.demand, period)
        shed = model.addVar(ub=0 if area.shed_price is None else max(demand, 0))
        costs.append((area.shed_price or 0) * shed)
        loss = 0
        if area.loss is not None:
            loss = scip.quicksum(
                b * p * q
                for p, row in zip(outputs, area.loss.B, strict=False)
                for q, b in zip(outputs, row, strict=True)
            )
            loss += scip.quicksum(b * p for p, b in zip(outputs, area.loss.B0, strict=False)) + area.loss.B00
        model.addCons(scip.quicksum(outputs) + supply[area.name] + shed - loss == demand)
        if case.has_reserve:
            headroom = model.addVar(lb=area.contingency_reserve)
            model.addCons(
                headroom
                == scip.quicksum(_at(u.pmax, period) - power[u.name, period] for u in units if u.in_service)
            )
            model.addCons(headroom + promised[area.name] >= area.contingency_reserve + area.reserve)
            all_headroom += headroom - area.contingency_reserve - area.reserve
    if case.has_reserve:
        model.addCons(all_headroom >= case.pool_reserve)
