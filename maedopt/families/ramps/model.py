"""−ramp_down ≤ P[t] − P[t−1] ≤ ramp_up. In the first period, `Unit.window` puts this into the bounds.

The ramps of a unit that may stop depend on its starts and stops, and are written with those.
"""

from collections.abc import Sequence

import pyomo.core as pyo

from maedopt.case import Tie, Unit
from maedopt.formulation.family import Component, FamilyModel
from maedopt.formulation.indexing import put

_PHRASES = ["the ramp limits of {}"] * 2


class Block(FamilyModel):
    components = (Component("ramp", "units", states=["ramp_up", "ramp_down"], phrases=_PHRASES),)

    def add(self) -> None:
        model = self.model
        if self.index.multi_period:
            model.ramp = pyo.Constraint(
                model.units, model.periods, doc="change of output from the period before"
            )
            self.rewrite(self.case.units, ())

    def rewrite(self, units: Sequence[Unit], ties: Sequence[Tie]) -> None:
        power = self.model.power
        for unit, period, key in self.index.each(unit for unit in units if not unit.may_stop):
            if period > 0 and (unit.ramp_up, unit.ramp_down) != (None, None):
                least = None if unit.ramp_down is None else -unit.ramp_down
                change = power[key] - power[unit.name, period - 1]
                put(self.model.ramp, key, (least, change, unit.ramp_up) if unit.in_service else None)
