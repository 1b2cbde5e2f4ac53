"""E(P) = const + linear·P + quad·P² + exp_amp·exp(exp_rate·P) for each unit, and Σ E ≤ emission_cap.

The curve is that of Jadoun et al. 2015, with the exponential term that the 40-unit data adds to it.
"""

from collections.abc import Sequence

import pyomo.core as pyo

from maedopt.case import Tie, Unit
from maedopt.formulation.family import Component, FamilyModel, Role


class Block(FamilyModel):
    components = (
        Component("unit_emission", "units", Role.EMISSION, affects=["emission_cap"]),
        Component("total_emission", "", Role.EMISSION, affects=["emission_cap"]),
        Component("emission_cap", "", affects=["emission_cap"], phrases=["the emission cap"] * 2),
    )

    def add(self) -> None:
        if not self.case.has_emission:
            return
        model = self.model
        model.unit_emission = pyo.Expression(
            *self.index.sets(model, model.units), doc="emission of each unit"
        )
        self.rewrite(self.case.units, ())
        model.total_emission = pyo.Expression(expr=sum(model.unit_emission.values()), doc="over all periods")
        if self.goal.emission_cap is not None:
            model.emission_cap = pyo.Constraint(expr=model.total_emission <= self.goal.emission_cap)

    def rewrite(self, units: Sequence[Unit], ties: Sequence[Tie]) -> None:
        for unit, _, key in self.index.each(units if self.case.has_emission else ()):
            curve = unit.emission if unit.in_service else None
            emitted = curve.at(self.model.power[key], pyo) if curve else 0.0
            if curve and unit.may_stop:  # off, its output is 0, and the curve's value there goes
                emitted += curve.at(0.0) * (self.model.on[key] - 1)
            self.model.unit_emission[key] = emitted
