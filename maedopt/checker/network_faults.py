"""The checker's part for the DC and AC forms: the power-flow equations, and the network's limits."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from maedopt.case.dispatch import Dispatch
from maedopt.case.grid import column
from maedopt.checker.family import Excess, outside
from maedopt.powerflow.operating_point import OperatingPoint, reactive_sources, state_table

MW_PER_PU_VOLTAGE = 100.0  # a voltage is held to a hundredth of the tolerance on power


def limit_excesses(point: OperatingPoint) -> Iterator[Excess]:
    """Ratings, angles, voltages and reactive outputs."""
    grid, dc_lines = point.grid, point.grid.network.dc_lines
    closed, dc_closed = grid.closed[grid.is_line], grid.closed[~grid.is_line]
    over = point.loading - column(grid.lines, "limit", np.inf)
    unit = "MVA" if point.form == "ac" else ""
    yield Excess("line_limit", grid.lines, over, "line {name} is {amount} over its rating", unit)
    low, high = (column(dc_lines, name) * dc_closed for name in ("pmin", "pmax"))
    beyond = outside(point.dc_flow, low, high)
    yield Excess("line_limit", dc_lines, beyond, "DC line {name} is {amount} outside its range")
    low, high = column(grid.lines, "angle_min", -np.inf), column(grid.lines, "angle_max", np.inf)
    beyond = np.where(closed, outside(point.angle_differences, low, high), 0.0)
    if point.form == "dc":
        sentence = "line {name} has no reactance, but its ends are {amount} out of step"
        apart = abs(point.angle_differences - grid.dc_shift) * grid.rigid
        yield Excess("power_flow", grid.lines, apart, sentence, "degrees")
    sentence = "the angle across line {name} is {amount} outside its range"
    yield Excess("angle_limit", grid.lines, beyond, sentence, "degrees")
    if point.form == "dc":
        return
    for name, sign, side in (("vmin", -1, "under its minimum"), ("vmax", 1, "over its maximum")):
        beyond = sign * (point.voltage - column(grid.buses, name) * grid.live)
        sentence = f"the voltage at bus {{name}} is {{amount}} {side}"
        yield Excess(name, grid.buses, beyond, sentence, "p.u.", MW_PER_PU_VOLTAGE)
    _, low, high = reactive_sources(grid)
    sources, beyond = (*grid.case.units, *dc_lines, *dc_lines), outside(point.reactive, low, high)
    sentence = "the reactive output of {name} is {amount} outside its range"
    yield Excess("reactive_limit", sources, beyond, sentence, "MVAr")


def balance_excesses(point: OperatingPoint, dispatch: Dispatch, injection: Any) -> Iterator[Excess]:
    """Kirchhoff's law at each bus, with the lines' flows recomputed from the voltages."""
    grid = point.grid
    given = grid.at_buses(grid.unit_bus, dispatch.power) + grid.fed(dispatch) + injection
    surplus = given - point.served.real - point.taken.real
    yield Excess("bus_balance", grid.buses, surplus, "bus {name} is {amount} in surplus")
    yield Excess("bus_balance", grid.buses, -surplus, "bus {name} is {amount} short")
    if point.form == "ac":
        supply = grid.at_buses(grid.unit_bus, point.reactive[:, : len(grid.unit_bus)])
        mismatch = abs(supply - point.served.imag - point.taken.imag)
        sentence = "the reactive power at bus {name} is {amount} out of balance"
        yield Excess("reactive_balance", grid.buses, mismatch, sentence, "MVAr")
        ratio = column(grid.connections, "reactive_ratio")
        off = np.where(np.isnan(ratio), 0.0, abs(point.reactive[:, : len(ratio)] - ratio * dispatch.power))
        sentence = "the reactive output of {name} is {amount} from what its power factor gives"
        yield Excess("power_factor", grid.case.units, off * grid.running, sentence, "MVAr")


def claim_excesses(point: OperatingPoint, dispatch: Dispatch) -> Iterator[Excess]:
    """Where the flows that a dispatch states are not those that its voltages give."""
    grid, flows = point.grid, point.link_flows
    sentence = "the flow stated for {name} is {amount} from what the power flow gives"
    yield Excess("power_flow", grid.case.ties, abs(dispatch.flows - flows[:, grid.tie_link]), sentence)
    if "line_flows" in dispatch.state:
        stated = state_table(dispatch.state, "line_flows", grid.links, grid.case.periods)
        yield Excess("power_flow", grid.links, abs(stated - flows), sentence)
