"""The DC power flow: voltages of 1, no losses, and flows in proportion to differences of angle.

    flow = susceptance·(θ_from − θ_to − shift),   |flow| ≤ limit
    angle_min ≤ θ_from − θ_to ≤ angle_max,   θ = 0 at each island's reference bus

The usual susceptance, base_mva / (reactance·tap), is that of MATPOWER's `makeBdc`, and of "DCOPF" in the
documentation of Gurobi OptiMods. A line without reactance has θ_from − θ_to = shift, at any flow.
"""

import math
from collections.abc import Iterable

import pyomo.core as pyo

from maedopt.case.grid import Grid
from maedopt.formulation.indexing import Index, Model, put


def add_power_flow(model: Model, grid: Grid, index: Index) -> None:
    buses, lines = index.sets(model, model.buses), index.sets(model, model.lines)
    model.angle = pyo.Var(*buses, initialize=0.0, doc="voltage angle, in degrees")
    model.voltage_squared = pyo.Expression(*buses, doc="at a bus with a shunt: 1, or 0 without supply")
    model.line_law = pyo.Constraint(*lines, doc="the flow that the angles give")
    model.angle_limit = pyo.Constraint(*lines, doc="angle_min ≤ angle[from] − angle[to] ≤ angle_max")
    write_buses(model, grid, index, range(grid.size))
    write_lines(model, grid, index, range(len(grid.lines)))


def write_buses(model: Model, grid: Grid, index: Index, buses: Iterable[int]) -> None:
    for number in buses:
        is_fixed = grid.reference[number] == number or not grid.live[number]
        for bus, _, key in index.each([grid.buses[number]]):
            model.angle[key].bounds = (0.0, 0.0) if is_fixed else (None, None)
            if bus.shunt_load:
                model.voltage_squared[key] = float(grid.live[number])


def write_lines(model: Model, grid: Grid, index: Index, lines: Iterable[int]) -> None:
    for number in lines:
        for line, period, key in index.each([grid.lines[number]]):
            flow, law, angle_limit = model.line_flow[key], None, None
            limit = line.limit if grid.closed[number] else 0.0
            flow.bounds = (None, None) if limit is None else (-limit, limit)
            if grid.closed[number]:
                start, end = (model.angle[index.key(bus, period)] for bus in (line.from_, line.to))
                per_degree, shift = math.radians(grid.dc_susceptance[number]), float(grid.dc_shift[number])
                if grid.rigid[number]:
                    law = start - end == shift
                else:
                    law = flow - per_degree * start + per_degree * end == -per_degree * shift
                if (line.angle_min, line.angle_max) != (None, None):
                    angle_limit = line.angle_min, start - end, line.angle_max
            put(model.line_law, key, law)
            put(model.angle_limit, key, angle_limit)
