"""Why a cascade cannot keep its water within its limits, or give the power that is asked of it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from maedopt.arrays import total
from maedopt.case import Unit
from maedopt.checker.accounts import area_of_units
from maedopt.clock import Clock
from maedopt.families.hydro.data import Range, plants
from maedopt.infeasibility.causes import shortages, surpluses
from maedopt.infeasibility.conflict import least_slack
from maedopt.infeasibility.family import Cause, FamilyCauses, Test
from maedopt.infeasibility.reach import NOISE_MW, Reach
from maedopt.infeasibility.requirements import Requirements
from maedopt.program.compiler import Compiled
from maedopt.tolerances import OWN_TOLERANCE_MW
from maedopt.wording import figure

# The signs with which water is let out of a balance, or into it, and what that is called.
_REMEDIES = (
    ([1.0], "would have to spill {} of water"),
    ([-1.0], "lacks {} of water"),
    ([1.0, -1.0], "would have to spill or be given {} of water"),
)


class Causes(FamilyCauses):
    def tests(self, periods: list[Reach]) -> Sequence[Test]:
        return [_outputs_out_of_reach, _imbalances] if plants(self.case) else []

    def cause_in_model(self, compiled: Compiled, requirements: Requirements, clock: Clock) -> str:
        """The highest reservoir whose water does not add up, whatever power is asked for."""
        balances = [requirement for requirement in requirements.all if requirement.kind == "water_balance"]
        if compiled.edited or compiled.changed_bounds:
            return ""
        for unit, basin in _basins(plants(self.case)):
            if clock.expired:
                break
            kept = [requirement for requirement in balances if requirement.name in basin]
            own = [requirement.rows[0] for requirement in kept if requirement.name == unit.name]
            rows, program = requirements.kept_rows(kept).searchsorted(own), requirements.only(kept)
            for signs, remedy in _REMEDIES:
                size = least_slack(
                    program, np.tile(rows, len(signs)), np.repeat(signs, len(rows)), np.inf, clock
                )
                if size is not None and size > OWN_TOLERANCE_MW:
                    return (
                        f"{unit.name} {remedy.format(f'at least {figure(size)}')} to keep its discharge and "
                        f"volume within their limits and end at {figure(unit.hydro.volume_final)}"
                        + ", whatever the plants above it release"
                        * (len(basin) > 1)
                    )
                if size is not None:
                    break
        return ""


def _basins(units: list[Unit]) -> list[tuple[Unit, set[str]]]:
    """Each plant with the names of all that drain through it, itself included; upstream plants first."""
    below = {unit.name: unit.hydro.flows_to for unit in units}
    basins: dict[str, set[str]] = {name: set() for name in below}
    for source in below:
        name = source
        while name is not None:
            basins[name].add(source)
            name = below[name]
    return sorted(((unit, basins[unit.name]) for unit in units), key=lambda pair: len(pair[1]))


def _output_range(unit: Unit, reach: Reach) -> Range:
    plant = unit.hydro
    volumes = plant.volume_range(reach.period == reach.case.periods - 1)
    least, most = plant.output.extremes(volumes, plant.discharge_span())
    return (max(least, 0.0), max(most, 0.0)) if plant.negative_is_zero else (least, most)


def _outputs_out_of_reach(reach: Reach) -> Iterator[Cause]:
    for unit, low, high in zip(reach.case.units, reach.unit_low, reach.unit_high, strict=True):
        if unit.hydro and unit.in_service:
            least, most = _output_range(unit, reach)
            if (miss := max(low - most, least - high)) > NOISE_MW:
                yield Cause(
                    f"{unit.name} misses its allowed output by {reach.amount(miss)}{reach.when}: it must "
                    f"give {figure(low)} to {reach.amount(high)}, and its water yields {figure(least)} to "
                    f"{reach.amount(most)}"
                )


def _imbalances(reach: Reach) -> Iterator[Cause]:
    """The core's tests again, with what the water can yield in place of pmin and pmax."""
    case, home = reach.case, area_of_units(reach.case)
    ranges = np.array([reach.unit_low, reach.unit_high]).T
    for number, unit in enumerate(case.units):
        if unit.hydro and unit.in_service and case.areas[home[number]].loss is None:
            ranges[number] = np.clip(_output_range(unit, reach), *ranges[number])
    rise, fall = total(home, ranges.T - [reach.unit_low, reach.unit_high], len(case.areas))
    narrowed = replace(reach, net_low=reach.net_low + rise, net_high=reach.net_high + fall)
    for cause in (*shortages(narrowed), *surpluses(narrowed)):
        yield cause._replace(text=f"{cause.text} (hydro units count with what their water can yield)")
