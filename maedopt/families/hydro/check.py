"""The volumes follow from the discharges. Both must keep their limits, and give the plant's output."""

from collections.abc import Iterator

import numpy as np

from maedopt.arrays import Floats
from maedopt.case import Unit
from maedopt.case.dispatch import Dispatch
from maedopt.case.goal import Goal
from maedopt.checker.family import FamilyCheck, Fault, Violation
from maedopt.tolerances import tolerance_at

_OF_DISCHARGE = ("discharge_min", "discharge_max", "discharge_zone")
_OF_VOLUME = ("volume_min", "volume_max", "volume_final")


class Check(FamilyCheck):
    def figures(self, dispatch: Dispatch, network: str) -> dict[str, Floats]:
        return {"volume": self._volumes(dispatch["discharge"])}

    def violations(self, dispatch: Dispatch, goal: Goal, tolerance: float) -> Iterator[Violation]:
        discharges = dispatch["discharge"]
        volumes = self._volumes(discharges)
        for number, unit in enumerate(self.case.units):
            if unit.hydro is None and not discharges[:, number].any():
                continue
            water = tolerance_at(abs(unit.hydro.volume_initial) if unit.hydro else 0.0, tolerance)
            hours = np.array(
                [dispatch.power[:, number], volumes[:, number], discharges[:, number]]
            ).T.tolist()
            for period, (power, volume, discharge) in enumerate(hours):
                faults = [(fault, water) for fault in self._water_faults(unit, period, volume, discharge)]
                if unit.hydro and unit.in_service:
                    fault = self._output_fault(unit, power, volume, discharge)
                    faults.append((fault, tolerance_at(abs(power), tolerance)))
                yield from (
                    self._worded(fault, period) for fault, allowed in faults if not fault[2] <= allowed
                )

    def rounding(self, violation: Violation, errors: Dispatch) -> float:
        if violation.constraint not in (*_OF_DISCHARGE, *_OF_VOLUME, "hydro_output"):
            return 0.0
        period, number = violation.period or 0, [unit.name for unit in self.case.units].index(violation.where)
        of_discharges = errors["discharge"]
        in_discharge = float(of_discharges[period, number])
        in_volume = float((of_discharges + self._arrivals(of_discharges))[: period + 1, number].sum())
        if violation.constraint != "hydro_output":
            return in_discharge if violation.constraint in _OF_DISCHARGE else in_volume
        # The output's slopes are linear, so they are steepest at a corner of the limits.
        plant = self.case.units[number].hydro
        output, discharge = plant.output, np.array([plant.discharge_min, plant.discharge_max])
        volume = np.array([[plant.volume_min], [plant.volume_max]])
        by_volume = output.volume + 2 * output.volume_squared * volume + output.cross * discharge
        by_discharge = output.discharge + 2 * output.discharge_squared * discharge + output.cross * volume
        moved = abs(by_volume) * in_volume + abs(by_discharge) * in_discharge
        return float(errors.power[period, number] + moved.max())

    def _arrivals(self, discharges: Floats) -> Floats:
        """What reaches each reservoir from the plants above it, periods by units."""
        arrivals = np.zeros(discharges.shape)
        position = {unit.name: number for number, unit in enumerate(self.case.units)}
        for unit, released in zip(self.case.units, discharges.T, strict=True):
            if unit.hydro and unit.hydro.flows_to is not None:
                later = arrivals[unit.hydro.delay :, position[unit.hydro.flows_to]]
                later += released[: len(later)]
        return arrivals

    def _volumes(self, discharges: Floats) -> Floats:
        """At the end of each hour, periods by units."""
        gains = self._arrivals(discharges) - discharges
        for number, unit in enumerate(self.case.units):
            if unit.hydro:
                gains[:, number] += unit.hydro.inflow
                gains[0, number] += unit.hydro.volume_initial
        return gains.cumsum(axis=0)

    def _water_faults(self, unit: Unit, period: int, volume: float, discharge: float) -> Iterator[Fault]:
        name, plant = unit.name, unit.hydro
        if plant is None:
            yield "discharge", name, abs(discharge), f"{name} is no hydro unit but discharges {{amount}}"
            return
        for kind, value, low, high in (
            ("discharge", discharge, plant.discharge_min, plant.discharge_max),
            ("volume", volume, plant.volume_min, plant.volume_max),
        ):
            opening = f"the {kind} of {name} is {{amount}}"
            yield f"{kind}_min", name, low - value, f"{opening} under its minimum of {low:g}"
            yield f"{kind}_max", name, value - high, f"{opening} over its maximum of {high:g}"
        for start, end in plant.discharge_zones:
            sentence = (
                f"the discharge of {name} is {{amount}} inside its prohibited zone {start:g} to {end:g}"
            )
            yield "discharge_zone", name, min(discharge - start, end - discharge), sentence
        if period == self.case.periods - 1:
            side = "over" if volume > plant.volume_final else "under"
            sentence = f"{name} ends {{amount}} {side} its final volume of {plant.volume_final:g}"
            yield "volume_final", name, abs(volume - plant.volume_final), sentence

    def _output_fault(self, unit: Unit, power: float, volume: float, discharge: float) -> Fault:
        output = unit.hydro.output
        due = output.const + output.volume * volume + output.discharge * discharge
        due += output.volume_squared * volume**2 + output.discharge_squared * discharge**2
        due += output.cross * volume * discharge
        due = 0.0 if unit.hydro.negative_is_zero and due < 0 else due
        side, measure = "more" if power > due else "less", self.case.power_unit
        sentence = f"{unit.name} gives {{amount}} {measure} {side} than the {due:.6g} that its water yields"
        return "hydro_output", unit.name, abs(power - due), sentence

    def _worded(self, fault: Fault, period: int) -> Violation:
        constraint, name, amount, sentence = fault
        before, _, after = sentence.rpartition("{amount}")
        when = f" in period {period}" if self.case.multi_period else ""
        return Violation(
            constraint, name, amount, period if when else None, f"{before}{amount:.6g}{after}{when}"
        )
