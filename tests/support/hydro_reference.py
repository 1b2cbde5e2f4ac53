"""Hydro cascades for the SCIP twin, as in the textbook: a big-M for each zone and for the zero branch."""

import warnings

import pyscipopt as scip

from tests.support.scip_reference import solve_with_scip


def solve_with_hydro(case, **options):
    plants = [unit for unit in case.units if unit.hydro]

    def extend(model, power, flow):
        hours = range(case.periods)
        released = {(unit.name, t): _discharge(model, unit.hydro) for unit in plants for t in hours}
        for unit in plants:
            plant, before = unit.hydro, unit.hydro.volume_initial
            above = [other for other in plants if other.hydro.flows_to == unit.name]
            for t in hours:
                volume = model.addVar(lb=plant.volume_min, ub=plant.volume_max)
                inflow = plant.inflow[t] if isinstance(plant.inflow, tuple) else plant.inflow
                arriving = scip.quicksum(
                    released.get((other.name, t - other.hydro.delay), 0) for other in above
                )
                model.addCons(volume == before + inflow + arriving - released[unit.name, t])
                if unit.in_service:
                    _add_output(model, plant, power[unit.name, t], volume, released[unit.name, t])
                before = volume
            model.addCons(before == plant.volume_final)

    with warnings.catch_warnings(action="ignore"):
        free = [unit.replace(hydro=None, cost={}) if unit.hydro else unit for unit in case.units]
        return solve_with_scip(case.replace(units=free), extend=extend, **options)


def _discharge(model, plant):
    discharge = model.addVar(lb=plant.discharge_min, ub=plant.discharge_max)
    for start, end in plant.discharge_zones:
        above = model.addVar(vtype="B")
        model.addCons(discharge <= start + max(plant.discharge_max - start, 0) * above)
        model.addCons(discharge >= end - max(end - plant.discharge_min, 0) * (1 - above))
    return discharge


def _add_output(model, plant, power, volume, discharge):
    def terms(v, q):
        c = plant.output
        squares = c.volume_squared * v * v, c.discharge_squared * q * q, c.cross * v * q
        return c.const, c.volume * v, c.discharge * q, *squares

    if not plant.negative_is_zero:
        model.addCons(power == scip.quicksum(terms(volume, discharge)))
        return
    largest = (
        max(map(abs, (plant.volume_min, plant.volume_max))),
        max(plant.discharge_max, -plant.discharge_min),
    )
    big = sum(map(abs, terms(*largest)))
    value, positive = model.addVar(lb=-big, ub=big), model.addVar(vtype="B")
    model.addCons(value == scip.quicksum(terms(volume, discharge)))
    model.addCons(power >= 0)
    model.addCons(power >= value)
    model.addCons(power <= big * positive)
    model.addCons(power <= value + big * (1 - positive))
