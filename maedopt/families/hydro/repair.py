"""From the top of each river down, discharges are steered to the final volume. The outputs follow."""

from typing import Any

import numpy as np

from maedopt.arrays import Floats
from maedopt.case.curves import Segment
from maedopt.families.hydro.data import plants
from maedopt.families.hydro.model import Block
from maedopt.heuristics.spaces.family import Plan
from maedopt.heuristics.spaces.plans import Day, Range, steered
from maedopt.heuristics.spaces.zones import Zones
from maedopt.program.compiler import Compiled
from maedopt.records import in_period


class Repair(Plan):
    variable = "discharge"
    components = Block.components

    def __init__(self, compiled: Compiled) -> None:
        super().__init__(compiled)
        self.parts = units = plants(self.case)
        number = {unit.name: k for k, unit in enumerate(units)}
        self._plants = [unit.hydro for unit in units]
        self._below = [number.get(plant.flows_to) for plant in self._plants]
        self._units = [k for k, unit in enumerate(self.case.units) if unit.hydro]
        self._in_service = np.array([[unit.in_service] for unit in units])
        self._initial = np.array([[plant.volume_initial] for plant in self._plants])
        periods = range(self.case.periods)
        self._inflow = np.array([[[in_period(plant.inflow, t)] for plant in self._plants] for t in periods])
        depths = np.array([self._plants_below(k) for k in range(len(units))])
        self._tiers = [np.flatnonzero(depths == depth) for depth in np.unique(depths)[::-1]]
        ranges = [plant.allowed_discharges() for plant in self._plants]
        self._zones = Zones.between([[Segment(*ends) for ends in own] for own in ranges])

        self._discharge = compiled.positions_of("discharge", units)
        self._volume, self._generates, self._deficit = (
            self.following(name, units) for name in ("volume", "hydro_generates", "hydro_deficit")
        )
        self._volumes = self.bounds_of(self._volume)
        keys, self._above = self.following_entries("discharge_above_zone")
        self._zoned = np.array([self._discharge[t, number[unit]] for unit, t, _ in keys], dtype=np.intp)
        zones = [(ranges[number[unit]][k][1], ranges[number[unit]][k + 1][0]) for unit, _, k in keys]
        self._zone_middles = np.reshape(zones, (-1, 2)).mean(axis=1, keepdims=True)

    def mend(self, genes: Floats, box: Range, day: Day) -> None:
        for tier in self._tiers:
            inflow = self._inflow[:, tier] + self._arriving(genes)[:, tier]
            discharge, low, high = genes[:, tier], box[0][:, tier], box[1][:, tier]
            discharge = self._steered(tier, inflow, discharge, low, high)
            if zones := self._zones.of(tier):
                discharge = zones.snapped(discharge)
                discharge = self._steered(tier, inflow, discharge, *zones.stretch(discharge, low, high))
            genes[:, tier] = discharge
        output = self._output(self._levels(genes), genes) * self._in_service
        floor = np.array([[0.0 if plant.negative_is_zero else -np.inf] for plant in self._plants])
        power = np.clip(np.maximum(output, floor), day.low[:, self._units], day.high[:, self._units])
        day.low[:, self._units] = day.high[:, self._units] = power

    def derive(self, x: Floats) -> None:
        discharge = x[self._discharge]
        x[self._volume] = volume = self._levels(discharge)
        output = self._output(volume, discharge)
        x[self._generates], x[self._deficit] = output >= 0, np.maximum(-output, 0.0)
        x[self._above] = x[self._zoned] > self._zone_middles

    def _steered(self, tier: Any, inflow: Floats, discharge: Floats, low: Floats, high: Floats) -> Floats:
        volumes = self._volumes[0][:, tier], self._volumes[1][:, tier]
        gain = steered(inflow - discharge, (inflow - high, inflow - low), self._initial[tier], volumes)
        return np.clip(inflow - gain, low, high)

    def _levels(self, discharge: Floats) -> Floats:
        return self._initial + (self._inflow + self._arriving(discharge) - discharge).cumsum(axis=0)

    def _arriving(self, discharge: Floats) -> Floats:
        arriving = np.zeros(discharge.shape)
        for number, (plant, below) in enumerate(zip(self._plants, self._below, strict=True)):
            if below is not None and plant.delay < len(discharge):
                arriving[plant.delay :, below] += discharge[: len(discharge) - plant.delay, number]
        return arriving

    def _output(self, volume: Floats, discharge: Floats) -> Floats:
        output = np.empty(discharge.shape)
        for number, plant in enumerate(self._plants):
            output[:, number] = plant.output.at(volume[:, number], discharge[:, number])
        return output

    def _plants_below(self, number: int | None) -> int:
        count = -1
        while number is not None:
            number, count = self._below[number], count + 1
        return count
