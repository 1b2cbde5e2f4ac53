"""A case's network as arrays: who is joined to whom, the islands, and the loads in each period."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from maedopt.arrays import Floats, Ints
from maedopt.case.feeders import fed_power, feeders
from maedopt.case.network import Network
from maedopt.case.system import System
from maedopt.errors import InputError, Problem, UnsupportedError
from maedopt.family import families

ROUNDING_MW = 1e-9
RIGID_REACTANCE = 1e-9  # per unit; in the DC form, less counts as none
MIN_IMPEDANCE = 1e-12  # per unit, in the AC form
TYPICAL_LOSS = 0.02  # of the load


def column(records: Iterable[Any], field: str, absent: float = np.nan) -> Floats:
    """One field of some records, with `absent` for null."""
    return np.array([absent if (value := getattr(r, field)) is None else value for r in records], dtype=float)


def require_form(case: System, form: str) -> None:
    """Refuse, by name, whatever in a case the DC or AC form has no place for."""
    if case.network is None:
        raise InputError(f"the {form} form needs buses and lines, and the case has none")
    if causes := [f"the {form} form cannot honour {part}" for part in _misfits(case, case.network, form)]:
        raise UnsupportedError(map(Problem, causes))


def _misfits(case: System, network: Network, form: str) -> Iterator[str]:
    bus_count = Counter(bus.area for bus in network.buses)
    for name, family in families().items():
        if form not in family.forms and family.is_used(case):
            yield f"the case's {name.replace('_', ' ')}: use --network {' or '.join(family.forms)}"
        elif form in family.forms:
            yield from (
                f"{device.name} without a bus: area {device.area} has several; set `bus` in {quantity.over}"
                for quantity, _, device in feeders(case)
                if quantity in family.quantities and device.bus is None and bus_count[device.area] > 1
            )
    for area in case.areas:
        if area.loss is not None:
            yield f"the loss formula of area {area.name}: the lines take its place; remove it"
    losses = {line.name: 0.0 for line in network.lines} | {line.name: line.loss for line in network.dc_lines}
    for tie in case.ties:
        if tie.name not in losses:
            yield f"tie {tie.name}: the network has no line of that name"
        elif tie.loss not in (0.0, losses[tie.name]):
            yield f"the loss of tie {tie.name}: the line of that name decides it; remove it"
    for line in network.lines:
        if form == "ac" and line.in_service and math.hypot(line.resistance, line.reactance) < MIN_IMPEDANCE:
            yield f"line {line.name}: it has no impedance; give it a small reactance, or merge its two buses"


class Grid:
    """Buses, units and ties are numbered in file order; links are the lines, then the DC lines."""

    def __init__(self, case: System) -> None:
        if case.network is None:
            raise InputError("the case has no buses and lines")
        self.case: Any = case  # of whichever kind it came
        self.network = case.network
        self.buses, self.lines, self.links = case.network.buses, case.network.lines, case.network.links
        self.size = len(self.buses)
        self.number = {bus.name: number for number, bus in enumerate(self.buses)}
        by_unit = {connection.unit: connection for connection in case.network.connections}
        self.connections = [by_unit[unit.name] for unit in case.units]
        areas = {area.name: number for number, area in enumerate(case.areas)}
        self.area = np.array([areas[bus.area] for bus in self.buses], dtype=np.intp)
        self.unit_bus = self._numbers(connection.bus for connection in self.connections)
        self.start = self._numbers(link.from_ for link in self.links)
        self.end = self._numbers(link.to for link in self.links)
        self.is_line = np.arange(len(self.links)) < len(self.lines)
        self.running = np.array([unit.in_service for unit in case.units])

    def _numbers(self, names: Iterable[str]) -> Ints:
        return np.array([self.number[name] for name in names], dtype=np.intp)

    def at_buses(self, buses: Ints, values: Any) -> Any:
        """Sum values, along their last axis, at the buses that they belong to."""
        sums = np.zeros((*values.shape[:-1], self.size), dtype=values.dtype)
        np.add.at(sums.T, buses, values.T)
        return sums

    def in_areas(self, values: Floats) -> Floats:
        """Sum a value per bus, along the last axis, over each area."""
        sums = np.zeros((*values.shape[:-1], len(self.case.areas)))
        np.add.at(sums.T, self.area, values.T)
        return sums

    def fed(self, dispatch: Any) -> Floats:
        """What the feeders give each bus in a dispatch, periods by buses."""
        return self.at_buses(self.feeder_bus, fed_power(self.case, dispatch))

    @cached_property
    def feeder_bus(self) -> Ints:
        """One that names no bus is at its area's first, which the DC and AC forms need to be the only one."""
        first = {bus.area: bus.name for bus in reversed(self.buses)}
        devices = (feeder.device for feeder in feeders(self.case))
        return self._numbers(getattr(device, "bus", None) or first[device.area] for device in devices)

    @cached_property
    def tie_link(self) -> Ints:
        """For each tie, the link of its name, or -1."""
        numbers = {link.name: number for number, link in enumerate(self.links)}
        return np.array([numbers.get(tie.name, -1) for tie in self.case.ties], dtype=np.intp)

    @cached_property
    def in_service(self) -> Any:
        """Which links are in service, together with their ties."""
        ties_out = {tie.name for tie in self.case.ties if not tie.in_service}
        return np.array([link.in_service and link.name not in ties_out for link in self.links], dtype=bool)

    @cached_property
    def island(self) -> Ints:
        """For each bus, the lowest-numbered bus that lines in service join it to."""
        parent = list(range(self.size))

        def root(bus: int) -> int:
            while parent[bus] != bus:
                parent[bus] = parent[parent[bus]]
                bus = parent[bus]
            return bus

        joined = self.in_service & self.is_line
        for start, end in zip(self.start[joined].tolist(), self.end[joined].tolist(), strict=True):
            low, high = sorted((root(start), root(end)))
            parent[high] = low
        return np.array([root(bus) for bus in range(self.size)], dtype=np.intp)

    @cached_property
    def live(self) -> Any:
        """Which buses have a voltage: those of the islands with a feeder, or a unit or DC line in service."""
        dc = self.in_service & ~self.is_line
        sources = np.concatenate([self.unit_bus[self.running], self.feeder_bus, self.start[dc], self.end[dc]])
        return np.isin(self.island, self.island[sources])

    @cached_property
    def closed(self) -> Any:
        """Which links can carry power."""
        return self.in_service & self.live[self.start]

    @cached_property
    def rigid(self) -> Any:
        """Which lines have no reactance in the DC form. They hold their angle at any flow."""
        is_series = self.network.susceptance == "series"
        size = np.hypot(column(self.lines, "reactance"), column(self.lines, "resistance") * is_series)
        return self.closed[self.is_line] & (size < RIGID_REACTANCE)

    @cached_property
    def dc_susceptance(self) -> Floats:
        """Each line's MW per radian in the DC form; 0 where it is open or rigid."""
        flexible = self.closed[self.is_line] & ~self.rigid
        reactance = np.where(flexible, column(self.lines, "reactance"), 1.0)
        base = self.network.base_mva * flexible
        if self.network.susceptance == "series":
            return base * reactance / (column(self.lines, "resistance") ** 2 + reactance**2)
        return base / (reactance * column(self.lines, "tap"))

    @cached_property
    def dc_shift(self) -> Floats:
        """Each line's phase shift in the DC form, in degrees."""
        return column(self.lines, "shift") * (self.network.susceptance != "series")

    @cached_property
    def reference(self) -> Ints:
        """For each bus, the bus of its island whose angle is zero."""
        chosen = np.arange(self.size)
        for number in reversed([number for number, bus in enumerate(self.buses) if bus.reference]):
            chosen[self.island[number]] = number
        return chosen[self.island]

    @cached_property
    def start_voltage(self) -> Any:
        """The complex voltages that the case lists, turned so that each reference has angle zero."""
        size, angle = column(self.buses, "voltage"), np.radians(column(self.buses, "angle"))
        return np.where(size > 0, size, 1.0) * np.exp(1j * (angle - angle[self.reference])) * self.live

    @cached_property
    def start_power(self) -> Floats:
        """The listed outputs, moved in proportion to their room until they about cover each period's load."""
        windows = [[unit.window(t) for unit in self.case.units] for t in range(self.case.periods)]
        low, high = np.moveaxis(np.array(windows), -1, 0) * self.running
        power = column(self.connections, "scheduled").clip(low, high)
        short = (1 + TYPICAL_LOSS) * self.load.sum(axis=1, keepdims=True) - power.sum(axis=1, keepdims=True)
        room = np.where(short > 0, high, low) - power
        return power + room * np.minimum(abs(short) / (abs(room).sum(axis=1, keepdims=True) + ROUNDING_MW), 1)

    @cached_property
    def listed_loads(self) -> tuple[Floats, Floats]:
        """The real and reactive loads as the case lists them, periods by buses."""
        loads = np.empty((2, self.case.periods, self.size))
        for number, bus in enumerate(self.buses):
            loads[0, :, number], loads[1, :, number] = bus.load, bus.reactive_load
        return loads[0], loads[1]

    @cached_property
    def listed_demand(self) -> Floats:
        """The sums of the listed loads, periods by areas."""
        return self.in_areas(self.listed_loads[0])

    @cached_property
    def shares(self) -> tuple[Floats, Floats]:
        """The real and reactive load that each bus takes on per MW of its area's demand, periods by buses.

        Where the loads sum to zero there is no proportion to keep, and the buses share equally.
        """
        (real, reactive), total = self.listed_loads, self.listed_demand[:, self.area]
        scalable = abs(total) > ROUNDING_MW
        total = np.where(scalable, total, np.inf)
        return np.where(scalable, real / total, 1 / np.bincount(self.area)[self.area]), reactive / total

    @cached_property
    def load(self) -> Floats:
        """Real loads, periods by buses."""
        return self.listed_loads[0] + self.shares[0] * self._further_demand

    @cached_property
    def reactive_load(self) -> Floats:
        return self.listed_loads[1] + self.shares[1] * self._further_demand

    @cached_property
    def shed_ratio(self) -> Floats:
        """The reactive load that goes with each MW shed at a bus, periods by buses."""
        return self.reactive_load / np.where(self.load > ROUNDING_MW, self.load, np.inf)

    def reactive_served(self, periods: Any, shed: Floats) -> Floats:
        """The reactive load left after shedding. A bus without voltage takes none."""
        return (self.reactive_load[periods] - self.shed_ratio[periods] * shed) * self.live

    @cached_property
    def sheddable(self) -> Any:
        """Which buses lie in an area with a shed_price."""
        return np.array([area.shed_price is not None for area in self.case.areas])[self.area]

    @cached_property
    def _further_demand(self) -> Floats:
        periods = range(self.case.periods)
        further = np.array([[a.demand_in(t) for a in self.case.areas] for t in periods]) - self.listed_demand
        return np.where(abs(further) > ROUNDING_MW, further, 0.0)[:, self.area]
