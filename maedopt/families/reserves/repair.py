"""Areas keep their headroom, and promises of reserve are routed as flows are."""

from collections.abc import Iterator

import numpy as np

from maedopt.arrays import Floats
from maedopt.families.reserves.model import Block
from maedopt.heuristics.spaces.family import FamilyRepair, Moment, unedited_rows
from maedopt.heuristics.spaces.plans import Day, Margin
from maedopt.heuristics.spaces.transport.ties import Ties
from maedopt.program.compiler import ABSENT, Compiled


class Repair(FamilyRepair):
    variable = "reserve_flow"
    mobility = 1e3  # a promise costs nothing

    def __init__(self, compiled: Compiled) -> None:
        super().__init__(compiled)
        case = self.case
        self.parts = case.ties if any(area.reserve for area in case.areas) else ()
        reserves = np.array([[area.reserves_in(t) for area in case.areas] for t in range(case.periods)])
        self._own, self._required = reserves[..., 0], reserves[..., 1]
        self._most_unaided = self._capacity_less("reserve", self._required)[:, :, None]
        self._ties = Ties(case, lossless=True)
        self._low, self._high = np.array([tie.flow_range() for tie in case.ties]).reshape(-1, 2).T[:, :, None]
        self._room_holds = unedited_rows(compiled, "reserve_room")[:, :, None] != ABSENT
        self._holds_reserve = np.array([[unit.has_headroom] for unit in case.units])
        self._pmax = np.array([[unit.limits(t)[1:] for unit in case.units] for t in range(case.periods)])
        # By region. Where a user has changed the model, its reserves may ask for less than the case's.
        pooled = [case.pooled_reserve_in(t) for t in range(case.periods)]
        self._needs = [np.column_stack([each, pooled])[:, :, None] for each in (self._required, self._own)]
        self._is_as_built = not compiled.has_edited(*(component.name for component in Block.components))

    def reach(self, supply: Floats) -> Floats:
        return np.maximum(self._required.sum(axis=1).max(), supply * bool(self.compiled.edited))

    def most_generation(self) -> Floats:
        return self._capacity_less("contingency_reserve", self._own)

    def margins(self, day: Day) -> Iterator[Margin]:
        """The capacity must cover load and reserve, and the units' lowest outputs must leave room too."""
        if self._is_as_built:
            capacity = np.where(self._holds_reserve, self._pmax * day.running, day.high)
            yield Margin(day.regions @ capacity - day.generation_range()[0] - self._needs[0], self._pmax, -1)
            room = day.regions @ (self._holds_reserve * (capacity - day.low))
            yield Margin(room - self._needs[1], self._pmax * self._holds_reserve)

    def after_balance(self, moment: Moment) -> None:
        """Promises that fit in the ties and cover each area, as far as they can."""
        holds, box = self._room_holds[moment.period], (moment.lower, moment.upper)
        low = np.clip(np.where(holds, self._low - moment.flows, -np.inf), *box)
        high = np.clip(np.where(holds, self._high - moment.flows, np.inf), *box)
        spare = self._most_unaided[moment.period] - moment.idle - moment.generation
        moment.genes[:] = self._ties.rerouted(np.clip(moment.genes, low, high), low, high, -np.inf, spare)

    def _capacity_less(self, constraint: str, required: Floats) -> Floats:
        """What each area may generate and still meet a constraint; infinite where the model lacks it."""
        areas = self.case.units_by_area().values()
        capacity = [
            [sum(unit.limits(period)[1] for unit in units if unit.in_service) for units in areas]
            for period in range(self.case.periods)
        ]
        holds = unedited_rows(self.compiled, constraint, ("headroom", "reserve_import")) != ABSENT
        return np.where(holds, np.array(capacity) - required, np.inf)
