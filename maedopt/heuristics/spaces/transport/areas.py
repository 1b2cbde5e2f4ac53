"""Balancing each area by its own units: the papers' two repairs.

Outputs are arrays of areas by slots by members. An area's last unit has the first slot, and the slots that
it does not fill are held at zero.
"""

import numpy as np

from maedopt.arrays import Floats
from maedopt.case import Case
from maedopt.checker.accounts import area_of_units
from maedopt.heuristics.spaces.mismatch import CHANGES
from maedopt.heuristics.spaces.zones import Zones

BALANCED_MW = 1e-10
MAX_LOSS_PASSES = 8
MAX_ZONE_CROSSINGS = 6


class Areas:
    """The areas' units, zones and losses."""

    def __init__(self, case: Case, zones: Zones) -> None:
        home = area_of_units(case)
        self.members = [np.flatnonzero(home == number)[::-1] for number in range(len(case.areas))]
        count, slots = len(self.members), max(map(len, self.members))
        self._unit = np.zeros((count, slots), dtype=np.intp)
        self._filled = np.zeros((count, slots, 1), dtype=bool)
        self._slot = np.empty(len(home), dtype=np.intp)
        for number, units in enumerate(self.members):
            self._unit[number, : len(units)], self._filled[number, : len(units)] = units, True
            self._slot[units] = number * slots + np.arange(len(units))
        self._padded = not self._filled.all()
        self.zones = zones.of(self._unit, self._filled)

        self.lossy = any(area.loss is not None for area in case.areas)
        side = slots if any(area.loss is not None and area.loss.B for area in case.areas) else 0
        self._b = np.zeros((count, side, side))
        self._b0, self._b00 = np.zeros((count, slots, 1)), np.zeros((count, 1))
        for number, area in enumerate(case.areas):
            if (loss := area.loss) is not None:
                b = np.array(loss.B).reshape(len(loss.B), len(loss.B))[::-1, ::-1]
                self._b[number, : len(b), : len(b)] = (b + b.T) / 2
                self._b0[number, : len(loss.B0), 0], self._b00[number] = loss.B0[::-1], loss.B00

    def to_slots(self, by_unit: Floats, spare: float = 0.0) -> Floats:
        slots = by_unit[self._unit]
        return np.where(self._filled, slots, spare) if self._padded else slots

    def to_units(self, slots: Floats) -> Floats:
        return slots.reshape(-1, slots.shape[-1])[self._slot]

    def net(self, power: Floats) -> Floats:
        """Each area's generation less its loss."""
        if not self.lossy:
            return power.sum(axis=1)
        return (power * (1 - self._b0 - self._times_b(power))).sum(axis=1) - self._b00

    def loss_terms(self, area: int) -> tuple[Floats | None, Floats]:
        """An area's symmetric B, if it has one, and its B0, over its members."""
        size = len(self.members[area])
        return self._b[area, :size, :size] if self._b[area].any() else None, self._b0[area, :size]

    def balanced(self, power: Floats, low: Floats, high: Floats, target: Floats, repair: str) -> Floats:
        """Allowed outputs whose net generation meets each area's target, or comes as near as it can."""
        if not self.zones:
            return self._moved(power, low, high, target, repair)
        power = self.zones.snapped(self._moved(power, low, high, target, repair))
        for crossing in range(MAX_ZONE_CROSSINGS + 1):
            power = self._moved(power, *self.zones.stretch(power, low, high), target, repair)
            mismatch = (target - self.net(power))[:, None]
            stuck = abs(mismatch) > 10 * BALANCED_MW
            if crossing == MAX_ZONE_CROSSINGS or not stuck.any():
                break
            across = self.zones.across(power, mismatch > 0)
            can_cross = stuck & (across != power) & (low <= across) & (across <= high)
            if not can_cross.any():
                break
            # One unit an area crosses a zone. The choice rotates, so that two units cannot just trade places.
            turn = crossing % np.maximum(can_cross.sum(axis=1, keepdims=True), 1)
            power = np.where(can_cross & (can_cross.cumsum(axis=1) == turn + 1), across, power)
        return power

    def _moved(self, power: Floats, low: Floats, high: Floats, target: Floats, repair: str) -> Floats:
        for _ in range(MAX_LOSS_PASSES if self.lossy else 1):
            mismatch = (target - self.net(power))[:, None]
            if self.lossy and abs(mismatch).max() <= BALANCED_MW:
                break
            room = abs(np.where(mismatch > 0, high, low) - power)
            change = CHANGES[repair](abs(mismatch), room) * np.sign(mismatch)
            if self.lossy:
                change *= self._step_length(power, change, mismatch)
            power = np.minimum(np.maximum(power + change, low), high)
        return power

    def _step_length(self, power: Floats, change: Floats, mismatch: Floats) -> Floats:
        """The multiple of a change that closes the mismatch with losses.

        It solves a quadratic, which is equation 12 of Pattanaik 2017 when only the slack unit moves.
        """
        slope = (change * (1 - self._b0 - 2 * self._times_b(power))).sum(axis=1, keepdims=True)
        curvature = (change * self._times_b(change)).sum(axis=1, keepdims=True)
        return smaller_root(slope, curvature, mismatch)

    def _times_b(self, power: Floats) -> Floats | float:
        return self._b @ power if self._b.size else 0.0


def smaller_root(slope: Floats, curvature: Floats, gain: Floats) -> Floats:
    """The t nearest to zero with slope·t − curvature·t² = gain; only an estimate where there is none."""
    denominator = slope + np.copysign(np.sqrt(np.maximum(slope**2 - 4 * curvature * gain, 0.0)), slope)
    return 2 * gain / np.where(denominator == 0, np.inf, denominator)
