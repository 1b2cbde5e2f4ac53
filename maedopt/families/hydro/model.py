"""Each plant's water and output, with its volume V at the end of the hour and its discharge Q:

    V[t] = V[t−1] + inflow[t] − Q[t] + Σ Q[upstream, t − delay]
    P[t] = output(V[t], Q[t]) + deficit[t]

With `negative_is_zero`, a binary lets either P or the deficit be positive, so that P = max(output, 0).
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import pyomo.core as pyo

from maedopt.case import Tie, Unit
from maedopt.families.hydro.data import Hydro, plants
from maedopt.formulation.family import Component, FamilyModel
from maedopt.formulation.indexing import put
from maedopt.records import in_period

_WATER = ("the water balance of {}", "the water balances of {}")
_OUTPUT = ("the output that water gives at {}", "the outputs that water gives at {}")
_VOLUMES = ["volume_min", "volume_max", "volume_final"]


class Block(FamilyModel):
    components = (
        Component("discharge", "units"),
        Component("volume", "units"),
        Component("water_balance", "units", affects=[*_VOLUMES, "hydro_output"], phrases=_WATER),
        Component("hydro_output", "units", states=["hydro_output"], phrases=_OUTPUT),
        Component("hydro_generates", "units", states=["hydro_output"]),
        Component("hydro_deficit", "units"),
        Component("hydro_power_limit", "units", states=["hydro_output"], phrases=_OUTPUT),
        Component("hydro_deficit_limit", "units", states=["hydro_output"], phrases=_OUTPUT),
        Component("discharge_above_zone", "", affects=["discharge_zone"]),
        Component("discharge_zone", "", affects=["discharge_zone"]),
    )

    def add(self) -> None:
        units = plants(self.case)
        if not units:
            return
        self._declare()
        upstream = defaultdict(list)
        for unit in units:
            upstream[unit.hydro.flows_to].append(unit)
        for unit, period, key in self.index.each(units):
            self._add_water(unit, period, upstream[unit.name])
            self._add_zones(unit, period)
            if unit.in_service:
                self._add_output(unit.hydro, key)

    def rewrite(self, units: Sequence[Unit], ties: Sequence[Tie]) -> None:
        for _, _, key in self.index.each(unit for unit in units if unit.hydro):
            put(self.model.hydro_output, key, None)

    def _declare(self) -> None:
        model = self.model
        sets = self.index.sets(model, model.units)
        model.discharge = pyo.Var(*sets, dense=False, doc="water that each hydro unit releases")
        model.volume = pyo.Var(*sets, dense=False, doc="water in its reservoir at the end of the hour")
        model.hydro_generates = pyo.Var(*sets, dense=False, domain=pyo.Binary, doc="0 on a negative output")
        model.hydro_deficit = pyo.Var(*sets, dense=False, doc="how far the output is below zero")
        model.discharge_above_zone = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary, doc="1 past the zone")
        model.discharge_zone = pyo.Constraint(pyo.Any, doc="at either side of each zone")
        for name in ("water_balance", "hydro_output", "hydro_power_limit", "hydro_deficit_limit"):
            model.add_component(name, pyo.Constraint(*sets))

    def _add_water(self, unit: Unit, period: int, upstream: list[Unit]) -> None:
        model, plant, key = self.model, unit.hydro, self.index.key
        discharge, volume = model.discharge[key(unit.name, period)], model.volume[key(unit.name, period)]
        discharge.bounds = plant.discharge_span()
        volume.bounds = plant.volume_range(period == self.index.periods[-1])
        before = model.volume[unit.name, period - 1] if period else plant.volume_initial
        arriving = sum(
            model.discharge[key(above.name, period - above.hydro.delay)]
            for above in upstream
            if above.hydro.delay <= period
        )
        model.water_balance[key(unit.name, period)] = volume - before + discharge - arriving == in_period(
            plant.inflow, period
        )

    def _add_zones(self, unit: Unit, period: int) -> None:
        model, ranges = self.model, unit.hydro.allowed_discharges()
        discharge = model.discharge[self.index.key(unit.name, period)]
        least, most = discharge.bounds
        for number, ((_, start), (end, _)) in enumerate(pairwise(ranges)):
            place = unit.name, period, number
            above = model.discharge_above_zone[place]
            model.discharge_zone[*place, "below"] = discharge <= start + (most - start) * above
            model.discharge_zone[*place, "above"] = discharge >= least + (end - least) * above

    def _add_output(self, plant: Hydro, key: Any) -> None:
        model = self.model
        power, volume, discharge = model.power[key], model.volume[key], model.discharge[key]
        output = plant.output.at(volume, discharge)
        least, most = plant.output.extremes(volume.bounds, discharge.bounds)
        if plant.negative_is_zero and least < 0:
            generates, deficit = model.hydro_generates[key], model.hydro_deficit[key]
            deficit.bounds = 0.0, -least
            model.hydro_power_limit[key] = power <= max(most, 0.0) * generates
            model.hydro_deficit_limit[key] = deficit <= -least * (1 - generates)
            power.setlb(max(power.lb, 0.0))
            output += deficit
        model.hydro_output[key] = power == output
