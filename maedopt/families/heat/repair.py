"""Each area's heat is balanced first. A unit's power is then kept to its region's cut at that heat."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from maedopt.arrays import Floats
from maedopt.families.heat.model import Block
from maedopt.families.heat.region import convex_pieces, sides
from maedopt.heuristics.spaces.family import Plan
from maedopt.heuristics.spaces.plans import Day, Margin, Pushed, Range
from maedopt.program.compiler import ABSENT, Compiled
from maedopt.records import in_period

_TOUCHING = 1e-10


class Repair(Plan):
    variable = "heat"
    components = Block.components
    turn = 3  # once it is settled which units run

    def __init__(self, compiled: Compiled) -> None:
        super().__init__(compiled)
        case, periods = self.case, range(self.case.periods)
        self.parts = sources = case.heat_sources
        self._units = np.flatnonzero([unit.heat is not None for unit in case.units])  # the first sources
        units = [case.units[number] for number in self._units]
        self._demand = np.array([[[in_period(area.heat_demand, t)] for area in case.areas] for t in periods])
        self._in_area = np.array([[source.area == area.name for source in sources] for area in case.areas])
        self._heat = compiled.positions_of("heat")
        self._power, self._on = (compiled.positions_of(name, units) for name in ("power", "on"))
        self._most = self.bounds_of(self._heat)[1]
        self._ripples = Pushed(compiled.program, self.following_entries("boiler_ripple")[1], -1)

        pieces = [convex_pieces(unit.heat.region) for unit in units] or [(((0.0, 0.0),),)]
        edges = [[[(*a, *b) for a, b in zip(p, (*p[1:], p[0]), strict=True)] for p in own] for own in pieces]
        self._edges, self._sides = _table(edges), _table([[list(sides(p)) for p in own] for own in pieces])
        self._heats = self._edges[1].min(axis=(1, 2)), self._edges[1].max(axis=(1, 2))
        number = {unit.name: k for k, unit in enumerate(units)}
        keys, self._piece = self.following_entries("region_piece")
        self._keys = np.array([(t, number[name], k) for name, t, k in keys], dtype=np.intp).reshape(-1, 3).T

    def margins(self, day: Day) -> Iterator[Margin]:
        per_unit = np.zeros((*day.power.shape[:2], 1))
        per_unit[:, self._units] = self._most[:, : len(self._units)]
        spare = self._in_area @ (self._most * self._running(day)) - self._demand
        yield Margin(np.hstack([spare, np.full_like(spare[:, :1], np.inf)]), per_unit)

    def mend(self, genes: Floats, box: Range, day: Day) -> None:
        units, count = self._units, len(self._units)
        low, high = (side.copy() for side in box)
        if count:  # the box of a unit that may stop reaches to 0
            low[:, :count], high[:, :count] = (
                np.clip(end, box[0][:, :count], box[1][:, :count]) for end in self._heats
            )
        running = self._running(day)
        low, high = low * running, high * running
        np.clip(genes, low, high, out=genes)
        for area, members in enumerate(self._in_area):
            if len(own := np.flatnonzero(members)[::-1]):  # the last boiler is the slack
                heat = genes[:, own]
                missing = self._demand[:, area, None] - heat.sum(axis=1, keepdims=True)
                room = abs(np.where(missing > 0, high[:, own], low[:, own]) - heat)
                heat += day.changes(abs(missing), room) * np.sign(missing)
                genes[:, own] = np.clip(heat, low[:, own], high[:, own])
        if count:
            window = day.low[:, units], day.high[:, units]
            cut = self._cut(genes[:, :count], np.clip(day.power[:, units], *window))
            day.low[:, units], day.high[:, units] = (np.clip(end, *window) for end in cut)

    def derive(self, x: Floats) -> None:
        if len(self._piece):
            per_power, per_heat, limit, _ = self._sides
            power, heat = (x[at][:, :, None, None] for at in (self._power, self._heat[:, : len(self._units)]))
            nearest = (per_power * power + per_heat * heat - limit).max(axis=3).argmin(axis=2)
            on = np.where(self._on[:, :, None] == ABSENT, 1.0, x[self._on])
            period, unit, piece = self._keys
            x[self._piece] = (nearest[period, unit] == piece[:, None]) * on[period, unit]
        self._ripples(x)

    def _running(self, day: Day) -> Any:
        running = np.ones((len(day.running), len(self.parts), day.running.shape[2]), dtype=bool)
        running[:, : len(self._units)] = day.running[:, self._units]
        return running

    def _cut(self, heat: Floats, power: Floats) -> Range:
        """Of the stretches of power that the region has at each heat, the one that is nearest to `power`."""
        from_power, from_heat, to_power, to_heat = self._edges
        above, rise = heat[:, :, None, None] - from_heat, to_heat - from_heat
        share = np.clip(above / np.where(rise == 0, np.inf, rise), 0.0, 1.0)
        crosses, at = abs(above - share * rise) <= _TOUCHING, from_power + share * (to_power - from_power)
        starts, ends = np.where(crosses, at, np.inf).min(axis=3), np.where(crosses, at, -np.inf).max(axis=3)
        nearest = np.maximum(starts - power[:, :, None], power[:, :, None] - ends).argmin(
            axis=2, keepdims=True
        )
        low, high = (np.take_along_axis(side, nearest, axis=2) for side in (starts, ends))
        for _ in range(starts.shape[2] - 1):
            joined = (starts <= high + _TOUCHING) & (low - _TOUCHING <= ends)
            low = np.where(joined, starts, low).min(axis=2, keepdims=True)
            high = np.where(joined, ends, high).max(axis=2, keepdims=True)
        return np.minimum(low, high)[:, :, 0], high[:, :, 0]


def _table(entries: Sequence[Sequence[Sequence[Any]]]) -> Floats:
    """Fields by units by pieces by sides by one member. A short list repeats its own entries."""
    pieces, count = max(map(len, entries)), max(len(piece) for own in entries for piece in own)
    padded = [[(list(piece) * count)[:count] for piece in (list(own) * pieces)[:pieces]] for own in entries]
    return np.moveaxis(np.array(padded, dtype=float), 3, 0)[..., None]
