"""A network's operating point: its voltages, and the flows and losses that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from maedopt.arrays import ByName, Floats
from maedopt.case.dispatch import Dispatch, by_name
from maedopt.case.grid import Grid, column
from maedopt.errors import InputError
from maedopt.powerflow.equations import Lines


@dataclass(frozen=True)
class OperatingPoint:
    """Each array has a row per period, or per candidate of a heuristic. Powers are in MW and MVAr."""

    grid: Grid
    form: str  # "dc" or "ac"
    voltage: Floats  # magnitude, per bus
    angle: Floats  # radians, per bus
    reactive: Floats  # given by each unit, then by each DC line's `from` end, then by their `to` ends
    dc_flow: Floats  # per DC line
    bus_shed: Floats
    rigid_flow: Floats  # per rigid line, whose flow the angles of the DC form do not give

    @cached_property
    def into_links(self) -> tuple[Any, Any]:
        """The complex power into each link's `from` end, and into its `to` end."""
        grid, lines = self.grid, Lines(self.grid)
        if self.form == "ac":
            start, end = lines.ac_flows(self.voltage * np.exp(1j * self.angle))
        else:
            start = lines.dc_flows(self.angle) + 0j
            start[:, grid.rigid] = self.rigid_flow
            end = -start
        dc_start, dc_end = into_dc_lines(grid, self.dc_flow)
        given_start, given_end = np.split(self.reactive[:, len(grid.connections) :], 2, axis=1)
        return np.hstack([start, dc_start - 1j * given_start]), np.hstack([end, dc_end - 1j * given_end])

    @property
    def link_flows(self) -> Floats:
        """Real power into each line's `from` end; for a DC line, the power sent."""
        return np.hstack([self.into_links[0].real[:, : len(self.grid.lines)], self.dc_flow])

    @property
    def loading(self) -> Floats:
        """Each line's apparent power at its more heavily loaded end."""
        return np.maximum(*map(abs, self.into_links))[:, : len(self.grid.lines)]

    @property
    def angle_differences(self) -> Floats:
        """The angle of each line's `from` bus over its `to` bus, in degrees."""
        grid, count = self.grid, len(self.grid.lines)
        difference = np.degrees(self.angle[:, grid.start[:count]] - self.angle[:, grid.end[:count]])
        return (difference + 180) % 360 - 180 if self.form == "ac" else difference

    @cached_property
    def taken(self) -> Any:
        """The complex power that each bus's links and shunt take from it."""
        grid, (start, end) = self.grid, self.into_links
        shunt = column(grid.buses, "shunt_load") - 1j * column(grid.buses, "shunt_supply")
        return grid.at_buses(grid.start, start) + grid.at_buses(grid.end, end) + shunt * self.voltage**2

    @property
    def served(self) -> Any:
        """The complex load that each bus serves, where the rows are the periods."""
        return self.grid.load - self.bus_shed + 1j * self.grid.reactive_served(slice(None), self.bus_shed)

    @property
    def area_losses(self) -> Floats:
        """What each area's lines and shunts lose. A tie's loss counts in the area beyond its meter."""
        grid, flows = self.grid, self.link_flows
        exports = grid.at_buses(grid.start, flows) - grid.at_buses(grid.end, flows)
        return grid.in_areas(self.taken.real - exports)

    def completing(self, dispatch: Dispatch) -> Dispatch:
        """The dispatch with this point's tie flows and state."""
        return replace(dispatch.with_flows(self.link_flows[:, self.grid.tie_link]), state=self.state())

    def state(self) -> dict[str, ByName]:
        """The quantities as a result names them."""
        grid, (start, end) = self.grid, self.into_links
        tables: dict[str, tuple[Sequence[Any], Floats]] = {
            "voltages": (grid.buses, self.voltage),
            "angles": (grid.buses, np.degrees(self.angle)),
            "line_flows": (grid.links, self.link_flows),
            "line_losses": (grid.links, (start + end).real),
        }
        if self.form == "ac":
            tables["reactive_power"] = grid.case.units, self.reactive[:, : len(grid.connections)]
            tables["reactive_flows"], tables["reactive_flows_to"] = (
                (grid.links, start.imag),
                (grid.links, end.imag),
            )
        if grid.sheddable.any():
            tables["bus_shed"] = grid.buses, self.bus_shed
        return {name: by_name(grid.case, parts, values) for name, (parts, values) in tables.items()}

    @classmethod
    def from_state(cls, grid: Grid, form: str, state: dict[str, ByName]) -> "OperatingPoint":
        """The point that a result's state describes. Its lines' flows are not read but recomputed."""
        dc_lines, periods = grid.network.dc_lines, grid.case.periods

        def table(name: str, parts: Sequence[Any]) -> Floats:
            return state_table(state, name, parts, periods)

        voltage = np.tile(grid.live.astype(float), (periods, 1))
        reactive = np.zeros((periods, len(grid.connections) + 2 * len(dc_lines)))
        if form == "ac":
            voltage = table("voltages", grid.buses)
            given = [-table(name, dc_lines) for name in ("reactive_flows", "reactive_flows_to")]
            reactive = np.hstack([table("reactive_power", grid.case.units), *given])
        shed = table("bus_shed", grid.buses) if "bus_shed" in state else np.zeros(voltage.shape)
        angle = np.radians(table("angles", grid.buses))
        rigid_flow = table("line_flows", list(compress(grid.lines, grid.rigid)))
        return cls(grid, form, voltage, angle, reactive, table("line_flows", dc_lines), shed, rigid_flow)


def has_state(dispatch: Dispatch, form: str) -> bool:
    """Whether a dispatch carries an operating point of this form, rather than outputs alone."""
    return "angles" in dispatch.state and ("reactive_power" in dispatch.state) == (form == "ac")


def state_table(state: dict[str, ByName], name: str, parts: Sequence[Any], periods: int) -> Floats:
    """One quantity of a state, periods by parts."""
    given = state.get(name, {})
    if missing := [part.name for part in parts if given.get(part.name) is None]:
        raise InputError(
            f"state.{name} has no figure for {missing[0]!r}; remove `state` to check the outputs alone"
        )
    try:
        return np.array([given[part.name] for part in parts], dtype=float).reshape(len(parts), periods).T
    except (TypeError, ValueError):
        raise InputError(f"state.{name} needs one figure per period for each name: {periods}") from None


def into_dc_lines(grid: Grid, flow: Floats) -> tuple[Floats, Floats]:
    """The real power into each DC line's `from` and `to` end."""
    lines = grid.network.dc_lines
    kept, fixed = 1 - column(lines, "loss"), column(lines, "fixed_loss") * grid.closed[~grid.is_line]
    forward, backward = np.maximum(flow, 0.0), np.maximum(-flow, 0.0)
    return forward - kept * backward, backward - kept * forward + fixed


def reactive_sources(grid: Grid) -> tuple[Any, Floats, Floats]:
    """The bus and the limits of each column of `OperatingPoint.reactive`."""
    dc, dc_lines = ~grid.is_line, grid.network.dc_lines
    on = np.concatenate([grid.running, grid.closed[dc], grid.closed[dc]])

    def limits(name: str, absent: float) -> Floats:
        ends = (column(dc_lines, f"{name}_{end}", absent) for end in ("from", "to"))
        return np.where(on, np.concatenate([column(grid.connections, name, absent), *ends]), 0.0)

    buses = np.concatenate([grid.unit_bus, grid.start[dc], grid.end[dc]])
    return buses, limits("qmin", -np.inf), limits("qmax", np.inf)
