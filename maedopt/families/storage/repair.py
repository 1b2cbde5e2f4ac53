"""A store's power is steered so that its level stays in range and ends where it must."""

import numpy as np

from maedopt.arrays import Floats
from maedopt.families.storage.model import Block
from maedopt.heuristics.spaces.family import Plan
from maedopt.heuristics.spaces.plans import Day, Range, steered
from maedopt.program.compiler import Compiled


class Repair(Plan):
    variable = "storage_power"
    components = Block.components
    turn = 1  # after the outputs that water fixes, and before it is settled which units run

    def __init__(self, compiled: Compiled) -> None:
        super().__init__(compiled)
        self.parts = stores = self.case.storage
        position = {area.name: number for number, area in enumerate(self.case.areas)}
        self.areas = [position[store.area] for store in stores]
        figures = [(s.initial, s.charge_efficiency, s.discharge_efficiency) for s in stores]
        self._initial, self._kept, self._delivered = np.transpose(figures)[:, :, None]
        self._power = compiled.positions_of("storage_power")
        self._stored, self._in, self._out, self._charges = (
            self.following(name, stores)
            for name in ("stored", "storage_in", "storage_out", "storage_charges")
        )
        self._levels = self.bounds_of(self._stored)

    def mend(self, genes: Floats, box: Range, day: Day) -> None:
        """Where the units cannot follow that, one store after another is kept to what they can."""
        genes[:] = self._steered(genes, *box, slice(None))
        for number, area in enumerate(self.areas):
            margins = day.margins()
            if all(margin.amounts.min() > -1e-9 for margin in margins if margin.per_load):
                break
            less, more = (
                np.min([m.amounts[:, [area, -1]] for m in margins if m.per_load == sign], axis=(0, 2))[
                    :, None
                ]
                for sign in (-1, 1)
            )
            one = slice(number, number + 1)
            power, own_box = genes[:, one], (box[0][:, one], box[1][:, one])
            low = np.clip(power - less, *own_box)
            high = np.clip(power + more, low, own_box[1])
            power[:] = self._steered(self._steered(power, low, high, one), *own_box, one)

    def derive(self, x: Floats) -> None:
        power = x[self._power]
        x[self._in], x[self._out], x[self._charges] = np.maximum(-power, 0), np.maximum(power, 0), power < 0
        x[self._stored] = self._initial + self._gain(power, slice(None)).cumsum(axis=0)

    def _steered(self, power: Floats, low: Floats, high: Floats, stores: slice) -> Floats:
        allowed = self._gain(high, stores), self._gain(low, stores)
        levels = self._levels[0][:, stores], self._levels[1][:, stores]
        gain = steered(self._gain(power, stores), allowed, self._initial[stores], levels)
        return np.clip(
            -np.where(gain > 0, gain / self._kept[stores], gain * self._delivered[stores]), low, high
        )

    def _gain(self, power: Floats, stores: slice) -> Floats:
        return -np.where(power < 0, power * self._kept[stores], power / self._delivered[stores])
