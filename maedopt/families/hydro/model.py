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
from maedopt.families.hydro.data import Hydro, Output, plants
from maedopt.formulation.family import Component, FamilyModel
from maedopt.formulation.indexing import put
from maedopt.records import in_period

_WATER = ("the water balance of {}", "the water balances of {}")
_OUTPUT = ("the output that water gives at {}", "the outputs that water gives at {}")
_ZONES = ["the discharge zones of {}"] * 2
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
        Component("discharge_step", ""),
        Component("discharge_above_zone", "", affects=["discharge_zone"]),
        Component("discharge_order", "", affects=["discharge_zone"]),
        Component("discharge_total", "units", states=["discharge_zone"], phrases=_ZONES),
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
            square = self._add_zones(unit, period)
            if unit.in_service:
                self._add_output(unit.hydro, key, square)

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
        model.discharge_step = pyo.Var(pyo.Any, dense=False, doc="the part of an allowed range that is used")
        model.discharge_above_zone = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary, doc="1 past the zone")
        model.discharge_order = pyo.Constraint(pyo.Any, doc="the ranges fill from below")
        for name in ("water_balance", "hydro_output", "hydro_power_limit", "hydro_deficit_limit"):
            model.add_component(name, pyo.Constraint(*sets))
        model.discharge_total = pyo.Constraint(*sets, doc="discharge = its steps and the zones passed")

    def _add_water(self, unit: Unit, period: int, upstream: list[Unit]) -> None:
        model, plant, key = self.model, unit.hydro, self.index.key
        discharge, volume = model.discharge[key(unit.name, period)], model.volume[key(unit.name, period)]
        discharge.bounds = plant.discharge_span()
        is_last = period == self.index.periods[-1]
        volume.bounds = (plant.volume_final,) * 2 if is_last else (plant.volume_min, plant.volume_max)
        before = model.volume[unit.name, period - 1] if period else plant.volume_initial
        arriving = sum(
            model.discharge[key(above.name, period - above.hydro.delay)]
            for above in upstream
            if above.hydro.delay <= period
        )
        model.water_balance[key(unit.name, period)] = volume - before + discharge - arriving == in_period(
            plant.inflow, period
        )

    def _add_zones(self, unit: Unit, period: int) -> Any:
        """Q climbs a step through each allowed range, and a whole zone or none of it between them.

        Returns Q² as the sum of what each step and zone adds to it, or None without zones. With fractional
        binaries that is the chord across a zone, so a relaxation gains nothing by entering one.
        """
        model, ranges = self.model, unit.hydro.allowed_discharges()
        if len(ranges) == 1:
            return None
        steps = [model.discharge_step[unit.name, period, number] for number in range(len(ranges))]
        total, square = ranges[0][0], ranges[0][0] ** 2
        for step, (low, high) in zip(steps, ranges, strict=True):
            step.bounds = 0.0, high - low
            total, square = total + step, square + 2 * low * step + step**2
        was_above = None
        for number, ((_, start), (end, _)) in enumerate(pairwise(ranges)):
            place = unit.name, period, number
            above, earlier, later = model.discharge_above_zone[place], *steps[number : number + 2]
            model.discharge_order[*place, "full"] = earlier >= earlier.ub * above
            model.discharge_order[*place, "open"] = later <= later.ub * above
            if was_above is not None:  # the steps say so too, unless a range is a single point
                model.discharge_order[*place, "next"] = above <= was_above
            total, square = total + (end - start) * above, square + (end**2 - start**2) * above
            was_above = above
        key = self.index.key(unit.name, period)
        model.discharge_total[key] = model.discharge[key] == total
        return square

    def _add_output(self, plant: Hydro, key: Any, square: Any) -> None:
        model = self.model
        power, volume, discharge = model.power[key], model.volume[key], model.discharge[key]
        moved = 0.0 if square is None else _spare_curvature(plant.output)
        kept = (
            plant.output.replace(discharge_squared=plant.output.discharge_squared - moved)
            if moved
            else plant.output
        )
        output = kept.at(volume, discharge) + (moved * square if moved else 0.0)
        least, most = plant.output.extremes(volume.bounds, discharge.bounds)
        if plant.negative_is_zero and least < 0:
            generates, deficit = model.hydro_generates[key], model.hydro_deficit[key]
            deficit.bounds = 0.0, -least
            model.hydro_power_limit[key] = power <= max(most, 0.0) * generates
            model.hydro_deficit_limit[key] = deficit <= -least * (1 - generates)
            power.setlb(max(power.lb, 0.0))
            output += deficit
        model.hydro_output[key] = power == output


def _spare_curvature(output: Output) -> float:
    """How much of the Q² term a concave output can do without, and stay concave."""
    if output.volume_squared >= 0:
        return 0.0 if output.volume_squared or output.cross else min(output.discharge_squared, 0.0)
    return min(output.discharge_squared - output.cross**2 / (4 * output.volume_squared), 0.0)
