"""From outputs alone to an operating point, by a power flow."""

from typing import Any, NamedTuple

import numpy as np

from maedopt.arrays import Floats
from maedopt.case import Case
from maedopt.case.dispatch import Dispatch
from maedopt.case.grid import Grid, column, require_form
from maedopt.powerflow.equations import AcPowerFlow, DcPowerFlow, slack_units
from maedopt.powerflow.operating_point import OperatingPoint, has_state, into_dc_lines, reactive_sources

_WIDE_MVAR = 1e6  # an absent reactive limit, when a bus's reactive power is shared among its sources


class SolvedFlow(NamedTuple):
    point: OperatingPoint
    power: Floats  # the outputs, with those of the slack units changed so that the islands balance
    converged: Any  # per row


class Controls(NamedTuple):
    """What a power flow needs beside the outputs, with a row per period."""

    dc_flow: Floats
    bus_shed: Floats


class PowerFlow:
    """Runs the power flow of one form for rows of outputs."""

    def __init__(self, grid: Grid, form: str) -> None:
        self.grid, self.form, self.slack_units = grid, form, slack_units(grid)
        self.flow = AcPowerFlow(grid) if form == "ac" else DcPowerFlow(grid)
        self.source_bus, self.qmin, self.qmax = reactive_sources(grid)
        # A unit with a fixed power factor holds no voltage: it counts with its bus's load.
        ratio = column(grid.connections, "reactive_ratio")
        self._ratio, held = np.nan_to_num(ratio) * grid.running, np.flatnonzero(~np.isnan(ratio))
        self.qmin[held] = self.qmax[held] = 0.0
        regulating = grid.running & np.isnan(ratio)
        self.set_points = abs(grid.start_voltage)
        self.set_points[grid.unit_bus[regulating]] = column(grid.connections, "voltage")[regulating]
        self.shunt_load = column(grid.buses, "shunt_load") * grid.live

    def scheduled_dc_flows(self) -> Floats:
        lines = self.grid.network.dc_lines
        flows = np.clip(column(lines, "scheduled"), column(lines, "pmin"), column(lines, "pmax"))
        return flows * self.grid.closed[~self.grid.is_line]

    def net_injection(self, periods: Any, power: Floats, dc_flow: Floats, bus_shed: Floats) -> Floats:
        """The real power that each bus has for its lines and shunt."""
        grid, dc = self.grid, ~self.grid.is_line
        into_start, into_end = into_dc_lines(grid, dc_flow)
        taken = grid.at_buses(grid.start[dc], into_start) + grid.at_buses(grid.end[dc], into_end)
        return grid.at_buses(grid.unit_bus, power) + bus_shed - grid.load[periods] - taken

    def run(
        self,
        periods: Any,
        power: Floats,
        dc_flow: Floats,
        bus_shed: Floats,
        *,
        fed: Floats | float = 0.0,
        set_points: Floats | None = None,
        reactive_limits: bool = True,
    ) -> SolvedFlow:
        """`periods` has the period of each row.

        Per bus, `fed` is the feeders' real power, and `set_points` replace the case's voltages.
        """
        grid, net = self.grid, self.net_injection(periods, power, dc_flow, bus_shed) + fed
        if isinstance(self.flow, DcPowerFlow):
            angle, flows = self.flow.solve(net - self.shunt_load)
            converged = np.isfinite(angle).all(axis=1)
            voltage, angle = np.broadcast_to(grid.live.astype(float), net.shape), np.nan_to_num(angle)
            reactive, lost = np.zeros((len(net), len(self.qmin))), self.shunt_load
            rigid_flow = np.nan_to_num(flows[:, grid.rigid])
        else:
            load = grid.reactive_served(periods, bus_shed) - grid.at_buses(grid.unit_bus, self._ratio * power)
            least, most = (grid.at_buses(self.source_bus, limit) for limit in (self.qmin, self.qmax))
            if not reactive_limits:
                least, most = np.where(least < most, -np.inf, least), np.where(least < most, np.inf, most)
            held = np.broadcast_to(self.set_points if set_points is None else set_points, net.shape)
            with np.errstate(all="ignore"):  # a flow that diverges overflows before it is dropped
                phasor, sent, converged = self.flow.solve(net, held, least - load, most - load)
            voltage, angle, lost = abs(phasor), np.angle(phasor), sent.real
            reactive = self._shared(sent.imag + load)
            reactive[:, : len(self._ratio)] += self._ratio * power
            rigid_flow = np.zeros((len(net), 0))
        short = grid.at_buses(grid.island, lost - net)
        power = power.copy()
        power[:, self.slack_units] += short[:, grid.island[grid.unit_bus[self.slack_units]]]
        point = OperatingPoint(grid, self.form, voltage, angle, reactive, dc_flow, bus_shed, rigid_flow)
        return SolvedFlow(point, power, converged)

    def _shared(self, needed: Floats) -> Floats:
        """Each bus's reactive power, shared among its sources in proportion to their room."""
        grid, bus = self.grid, self.source_bus
        rest = np.clip(0.0, self.qmin, self.qmax)
        further = (needed - grid.at_buses(bus, rest))[:, bus]
        room = np.minimum(np.where(further > 0, self.qmax - rest, rest - self.qmin), _WIDE_MVAR)
        dc = grid.closed[~grid.is_line]
        room += 1e-12 * np.concatenate([grid.running, dc, dc])  # sources without room share an excess equally
        return rest + further * room / np.maximum(grid.at_buses(bus, room)[:, bus], 1e-300)


def run_power_flow(case: Case, dispatch: Dispatch, form: str, controls: Controls | None = None) -> SolvedFlow:
    """The power flow of a dispatch's outputs, at the case's voltage set points and within reactive limits."""
    require_form(case, form)
    grid = Grid(case)
    power_flow = PowerFlow(grid, form)
    controls = controls or _usual_controls(power_flow, dispatch)
    return power_flow.run(np.arange(case.periods), dispatch.power, *controls, fed=grid.fed(dispatch))


def _usual_controls(power_flow: PowerFlow, dispatch: Dispatch) -> Controls:
    """A DC line carries its tie's flow, or else its schedule. An area's buses shed in proportion."""
    grid = power_flow.grid
    flows = np.zeros((grid.case.periods, len(grid.links)))
    flows[:, ~grid.is_line] = power_flow.scheduled_dc_flows()
    if dispatch.flows.any():
        flows[:, grid.tie_link] = dispatch.flows
    load = np.maximum(grid.load, 0.0)
    shed = load * (dispatch["shed"] / np.maximum(grid.in_areas(load), 1e-300))[:, grid.area]
    return Controls(flows[:, ~grid.is_line], shed)


def with_power_flow(case: Case, dispatch: Dispatch, form: str, controls: Controls | None = None) -> Dispatch:
    """A dispatch with the tie flows of its operating point, which a power flow finds if it has none."""
    if has_state(dispatch, form):
        return OperatingPoint.from_state(Grid(case), form, dispatch.state).completing(dispatch)
    solved = run_power_flow(case, dispatch, form, controls)
    return solved.point.completing(dispatch) if solved.converged.all() else dispatch
