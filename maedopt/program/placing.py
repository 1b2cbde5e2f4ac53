"""Between a point of a compiled model and the tables, periods by parts, of a dispatch or a power flow."""

import numpy as np

from maedopt.arrays import Floats
from maedopt.case.grid import Grid
from maedopt.formulation.components import components
from maedopt.powerflow.operating_point import OperatingPoint
from maedopt.program.compiler import ABSENT, Compiled


def placed(compiled: Compiled, tables: dict[str, Floats], elsewhere: float) -> Floats:
    """Each table's entries at the columns of the variable of its name."""
    values = np.full(compiled.program.width, elsewhere)
    for name, table in tables.items():
        columns = compiled.positions_of(name)
        values[columns[columns != ABSENT]] = np.broadcast_to(table, columns.shape)[columns != ABSENT]
    return values


def flow_tables(flows: Floats) -> dict[str, Floats]:
    """The variables that follow from the ties' flows."""
    return {
        name: component.from_flow(flows) for name, component in components().items() if component.from_flow
    }


def network_tables(point: OperatingPoint) -> dict[str, Floats]:
    """The variables of the DC or AC form."""
    flows, (start, end) = point.link_flows, point.into_links
    phasor = point.voltage * np.exp(1j * point.angle)
    return {
        "line_flow": flows,
        "dc_backward": np.maximum(-flows, 0.0),
        "dc_sends_forward": 1.0 * (flows > 0),
        "bus_shed": point.bus_shed,
        "shed": point.grid.in_areas(point.bus_shed),
        "angle": np.degrees(point.angle),
        "voltage_real": phasor.real,
        "voltage_imag": phasor.imag,
        "voltage_squared": point.voltage**2,
        "reactive_power": point.reactive[:, : len(point.grid.connections)],
        "reactive_flow": start.imag,
        "reactive_flow_to": end.imag,
        "line_flow_to": end.real,
    }


def operating_point(compiled: Compiled, x: Floats) -> OperatingPoint | None:
    """The voltages and settings at a point of a DC or AC model. The lines' flows follow from them."""
    if compiled.network == "transport":
        return None
    grid = Grid(compiled.case)
    dc_lines = grid.network.dc_lines
    if compiled.network == "dc":
        angle = np.radians(compiled.pick(x, "angle"))
        voltage = np.ones(angle.shape) * grid.live
    else:
        real, imag = (compiled.pick(x, name) for name in ("voltage_real", "voltage_imag"))
        voltage, angle = np.hypot(real, imag), np.arctan2(imag, real)
    converters = (-compiled.pick(x, name, dc_lines) for name in ("reactive_flow", "reactive_flow_to"))
    reactive = np.hstack([compiled.pick(x, "reactive_power"), *converters])
    dc_flow, shed = compiled.pick(x, "line_flow", dc_lines), compiled.pick(x, "bus_shed")
    rigid_flow = compiled.pick(x, "line_flow", [grid.lines[number] for number in np.flatnonzero(grid.rigid)])
    return OperatingPoint(grid, compiled.network, voltage, angle, reactive, dc_flow, shed, rigid_flow)
