"""The first stage of a repair: the families' plans, each over all periods."""

import numpy as np

from maedopt.arrays import Floats
from maedopt.case import Case
from maedopt.case.dispatch import demands
from maedopt.checker.accounts import area_of_units
from maedopt.heuristics.spaces.plans import Day, Margin, Range
from maedopt.heuristics.spaces.transport.areas import CHANGES, Areas
from maedopt.heuristics.spaces.transport.encoding import Encoding
from maedopt.heuristics.spaces.transport.limits import Limits
from maedopt.heuristics.spaces.transport.ties import Ties


class Planning:
    def __init__(
        self, case: Case, encoding: Encoding, limits: Limits, areas: Areas, ties: Ties, rewritten: Floats
    ) -> None:
        """`rewritten` marks the balances of which the case no longer says what they need."""
        self._encoding, self._limits, self._areas, self._ties = encoding, limits, areas, ties
        self._demand = demands(case)[:, :, None]
        self._holds = np.vstack([np.eye(len(case.areas)), np.ones(len(case.areas))])  # regions by areas
        self._regions = self._holds[:, area_of_units(case)]
        self._unknown = self._holds @ rewritten > 0
        limits_by_period = [[unit.limits(period) for unit in case.units] for period in range(case.periods)]
        self._pmin, self._pmax = np.moveaxis(np.array(limits_by_period), 2, 0)[..., None]
        flows = (side[:, encoding.flow].T for side in (limits.lower, limits.upper))
        self._exports = [side.T[:, :, None] for side in ties.export_range(*flows)]

    def day(self, parts: Floats, kind: str) -> Day:
        """Make the plans. Their genes change in place, and the outputs move to within what they leave."""
        encoding, limits, power = self._encoding, self._limits, parts[:, self._encoding.power]
        sides = limits.lower[:, encoding.power], limits.upper[:, encoding.power], limits.rise, limits.fall
        low, high, rise, fall = (np.repeat(side[:, :, None], parts.shape[2], axis=2) for side in sides)
        day: Day = Day(
            *(power, low, high, rise, fall),
            running=np.ones(power.shape, dtype=bool),
            regions=self._regions,
            changes=CHANGES[kind],
            generation_range=lambda: self._generation_range(parts, day),
            margins=lambda: self._margins(day),
        )
        for plan, at in encoding.plans:
            plan.mend(parts[:, at], (limits.lower[:, at, None], limits.upper[:, at, None]), day)
        day.tighten()
        np.clip(power, day.low, day.high, out=power)
        return day

    def idle(self, day: Day) -> Floats:
        """By area, the capacity of the units that do not run."""
        return self._regions[:-1] @ (self._pmax * ~day.running)

    def _margins(self, day: Day) -> list[Margin]:
        least, most = day.generation_range()
        return [
            Margin(self._regions @ day.high - least, self._pmax, -1),
            Margin(most - self._regions @ day.low, -self._pmin, 1),
            *(margin for repair in self._encoding.repairs for margin in repair.margins(day)),
        ]

    def _generation_range(self, parts: Floats, day: Day) -> Range:
        """Losses are taken as they are at present, so this is exact for a feasible position."""
        load = np.repeat(self._demand, parts.shape[2], axis=2)
        for repair, at in self._encoding.families:
            if repair.areas:
                load -= self._holds[:-1, repair.areas] @ parts[:, at]
        for period, power in enumerate(np.clip(day.power, day.low, day.high)) if self._areas.lossy else ():
            slots = self._areas.to_slots(power)
            load[period] += slots.sum(axis=1) - self._areas.net(slots)
        tie_loss = self._ties.loss[None] @ abs(parts[:, self._encoding.flow])
        system = load.sum(axis=1, keepdims=True) + tie_loss
        least, most = (np.hstack([load + exports, system]) for exports in self._exports)
        return np.where(self._unknown, -np.inf, least), np.where(self._unknown, np.inf, most)
