"""The repair of limits, ramps, zones, ties and balance, one period after another."""

from typing import NamedTuple

import numpy as np

from maedopt.arrays import Floats, total
from maedopt.case.dispatch import demands
from maedopt.heuristics.spaces.family import Moment, unedited_rows
from maedopt.heuristics.spaces.transport.areas import Areas
from maedopt.heuristics.spaces.transport.encoding import Encoding
from maedopt.heuristics.spaces.transport.limits import Limits
from maedopt.heuristics.spaces.transport.planning import AreaPlanning
from maedopt.heuristics.spaces.transport.ties import Ties
from maedopt.program.compiler import ABSENT, Compiled


class Room(NamedTuple):
    """What one period's balancing may do. The first four are by slot."""

    low: Floats
    high: Floats
    rise: Floats
    fall: Floats
    idle: Floats | float  # by area, the capacity of the units that a plan has stopped


class Repair:
    """Meets the case's own constraints as the papers do. `Projection` sees to whatever is left."""

    def __init__(self, compiled: Compiled, encoding: Encoding, limits: Limits) -> None:
        case = compiled.case
        self._encoding, self._limits = encoding, limits
        self.areas, self.ties = Areas(case, limits.zones), Ties(case)
        self.demand = demands(case)[:, :, None]
        # Where the user rewrote an area's balance, the case no longer says what it needs.
        self.balance_rows = unedited_rows(compiled, "balance", ("loss", "net_export", "injection"))
        self._rewritten = self.balance_rows[:, :, None] == ABSENT
        self._any_rewritten = bool(self._rewritten.any())
        self.most_generation = np.full(self.demand.shape, np.inf)
        for repair in encoding.repairs:
            np.minimum(
                self.most_generation[:, :, 0], repair.most_generation(), out=self.most_generation[:, :, 0]
            )
        self._capped = bool(np.isfinite(self.most_generation).any())
        box = limits.lower[:, encoding.power], limits.upper[:, encoding.power], limits.rise, limits.fall
        low, high, rise, fall = (side[:, :, None] for side in box)
        self._rooms = self._rooms_of(low, high, rise, fall, np.zeros(case.periods))
        self.ramped = bool(np.isfinite(np.minimum(limits.rise, limits.fall)).any())
        self._planning = None
        if encoding.plans:
            self._planning = AreaPlanning(case, encoding, limits, self.areas, self.ties, self._rewritten)
            self.ramped |= any(plan.has_ramps for plan, _ in encoding.plans)

    def __call__(self, genes: Floats, kind: str, backwards: bool = False) -> None:
        """Repair genes that lie within their box, in place, from the first period or from the last."""
        parts = genes.reshape(len(self.demand), -1, genes.shape[1])
        rooms, power = self._rooms, None
        if self._planning is not None:
            day = self._planning.day(parts, kind)
            rooms = self._rooms_of(day.low, day.high, day.rise, day.fall, self._planning.idle(day))
        for period in range(len(parts))[:: -1 if backwards else 1]:
            part, room = parts[period], rooms[period]
            wanted = self.areas.to_slots(part[self._encoding.power])
            if self.ramped and power is not None:
                later = rooms[period + 1] if backwards else room  # a ramp belongs to the later of its periods
                down, up = (later.rise, later.fall) if backwards else (later.fall, later.rise)
                low, high = self._window(room, power - down, power + up)
                room, wanted = room._replace(low=low, high=high), np.minimum(np.maximum(wanted, low), high)
            power = self._balanced(period, part, self.areas.zones.snapped(wanted), room, kind)
            part[self._encoding.power] = self.areas.to_units(power)

    def _rooms_of(self, low: Floats, high: Floats, rise: Floats, fall: Floats, idle: Floats) -> list[Room]:
        slots = self.areas.to_slots
        return [
            Room(slots(low[t]), slots(high[t]), slots(rise[t], np.inf), slots(fall[t], np.inf), idle[t])
            for t in range(len(low))
        ]

    def _window(self, room: Room, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The allowed outputs within the reach of the ramps; where there are none, all of them."""
        floor, ceiling = room.low, room.high
        low, high = np.minimum(np.maximum(low, floor), ceiling), np.maximum(np.minimum(high, ceiling), floor)
        if not self.areas.zones:
            return low, high
        low, high = self.areas.zones.narrowed(low, high)
        return np.where(low > high, floor, low), np.where(low > high, ceiling, high)

    def _balanced(self, period: int, part: Floats, power: Floats, room: Room, kind: str) -> Floats:
        """Balanced outputs. The other genes in `part` change where the units cannot do it all."""
        encoding, areas, (low, high, *_) = self._encoding, self.areas, room
        lower, upper = self._limits.lower[period, :, None], self._limits.upper[period, :, None]
        for repair, genes in encoding.families:
            repair.before_balance(self._moment(period, part, genes, power, room))
        flow, demand = part[encoding.flow], self._left_to_units(period, part)
        target = demand
        if len(flow):
            least, most = areas.net(low) - demand, self._most_net(period, power, room) - demand
            if self._any_rewritten:
                least = np.where(self._rewritten[period], -np.inf, least)
                most = np.where(self._rewritten[period], np.inf, most)
            flow[:] = self.ties.rerouted(flow, lower[encoding.flow], upper[encoding.flow], least, most)
            target = demand + self.ties.exports(flow)
        if self._any_rewritten:
            target = np.where(self._rewritten[period], areas.net(power), target)
        power = areas.balanced(power, low, high, target, kind)
        for repair, genes in encoding.families:
            repair.after_balance(self._moment(period, part, genes, power, room))
        return power

    def _left_to_units(self, period: int, part: Floats) -> Floats:
        """Each area's demand, less what the families' genes feed it."""
        demand = self.demand[period]
        for repair, genes in self._encoding.families:
            if repair.areas:
                demand = demand - total(np.array(repair.areas), part[genes].T, len(demand)).T
        return demand

    def _moment(self, period: int, part: Floats, genes: slice, power: Floats, room: Room) -> Moment:
        flow = part[self._encoding.flow]

        def shortage() -> Floats:
            short = self._left_to_units(period, part) + self.ties.exports(flow) - self.areas.net(power)
            return np.where(self._rewritten[period], 0.0, short)

        box = self._limits.lower[period, genes, None], self._limits.upper[period, genes, None]
        return Moment(period, part[genes], *box, flow, power.sum(axis=1), room.idle, shortage)

    def _most_net(self, period: int, power: Floats, room: Room) -> Floats:
        most = self.areas.net(room.high)
        if self._capped:
            loss = power.sum(axis=1) - self.areas.net(power)
            most = np.minimum(most, self.most_generation[period] - room.idle - loss)
        return most
