"""The first stage of a repair: the families' plans, each over all periods."""

from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np

from maedopt.arrays import Floats
from maedopt.case import Case
from maedopt.case.dispatch import demands
from maedopt.checker.accounts import area_of_units
from maedopt.heuristics.spaces.family import FamilyRepair, Plan
from maedopt.heuristics.spaces.mismatch import CHANGES
from maedopt.heuristics.spaces.plans import Day, Margin, Range


class Genes(Protocol):
    """Where the outputs and each family's genes lie within one period."""

    power: slice
    repairs: list[FamilyRepair]
    families: list[tuple[FamilyRepair, slice]]
    plans: list[tuple[Plan, slice]]  # in their turns


class Planning(ABC):
    """`parts` are periods by genes by members. Each form of the network says what its units must generate."""

    def __init__(self, case: Case, genes: Genes, box: Range, ramps: Range) -> None:
        self._genes, self._box, self._ramps = genes, box, ramps
        self._demand = demands(case)[:, :, None]
        self._holds = np.vstack([np.eye(len(case.areas)), np.ones(len(case.areas))])  # regions by areas
        self._regions = self._holds[:, area_of_units(case)]
        limits_by_period = [[unit.limits(period) for unit in case.units] for period in range(case.periods)]
        self._pmin, self._pmax = np.moveaxis(np.array(limits_by_period), 2, 0)[..., None]

    def day(self, parts: Floats, kind: str) -> Day:
        """Make the plans. Their genes change in place, and the outputs move to within what they leave."""
        genes, (lower, upper), power = self._genes, self._box, parts[:, self._genes.power]
        sides = lower[:, genes.power], upper[:, genes.power], *self._ramps
        low, high, rise, fall = (np.repeat(side[:, :, None], parts.shape[2], axis=2) for side in sides)
        day: Day = Day(
            *(power, low, high, rise, fall),
            running=np.ones(power.shape, dtype=bool),
            regions=self._regions,
            changes=CHANGES[kind],
            generation_range=lambda: self._generation_range(parts, day),
            margins=lambda: self._margins(day),
        )
        for plan, at in genes.plans:
            plan.mend(parts[:, at], (lower[:, at, None], upper[:, at, None]), day)
        if genes.plans:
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
            *(margin for repair in self._genes.repairs for margin in repair.margins(day)),
        ]

    def _load(self, parts: Floats) -> Floats:
        """Each area's demand, less what the families' genes feed it."""
        load = np.repeat(self._demand, parts.shape[2], axis=2)
        for repair, at in self._genes.families:
            if repair.areas:
                load -= self._holds[:-1, repair.areas] @ parts[:, at]
        return load

    @abstractmethod
    def _generation_range(self, parts: Floats, day: Day) -> Range:
        """By region. It must hold the generation of a feasible position."""
