"""Why the units cannot follow the demand."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from maedopt.checker.accounts import area_of_units
from maedopt.infeasibility.causes import joined
from maedopt.infeasibility.family import Cause, FamilyCauses, Test
from maedopt.infeasibility.reach import NOISE_MW, Reach
from maedopt.infeasibility.regions import starved, swing
from maedopt.wording import listed

MAX_RAMP_PERIODS = 6  # the longest climb or descent that is tested


class Causes(FamilyCauses):
    def tests(self, periods: list[Reach]) -> Sequence[Test]:
        return [partial(_ramp_shortages, periods)]


def _ramp_shortages(periods: list[Reach], end: Reach) -> Iterator[Cause]:
    """Changes of demand up to a period that the units cannot follow; the shortest span is reported."""
    for start in reversed(periods[max(end.period - MAX_RAMP_PERIODS, 0) : end.period]):
        if found := [*_ramp_shortage(start, end, "up"), *_ramp_shortage(end, start, "down")]:
            yield from found
            return


def _ramp_shortage(trough: Reach, peak: Reach, way: str) -> Iterator[Cause]:
    case, (first, last) = peak.case, sorted((trough.period, peak.period))
    ramps = [unit.ramp_up if way == "up" else unit.ramp_down for unit in case.units]
    steps = np.array([np.inf if ramp is None else ramp * (last - first) for ramp in ramps])
    steps[[unit.may_stop for unit in case.units]] = np.inf  # a start or a stop obeys no ramp
    moves = np.minimum(steps, peak.unit_high - trough.unit_low)
    movement = np.bincount(area_of_units(case), moves, len(case.areas)).astype(float)
    change = peak.firm_demand - trough.demand
    for region, lack in starved(case, movement - change, swing):
        if lack > NOISE_MW and not (region.lossy_inner_ties or region.has_area_losses):
            its = region.word("its", "their")
            facts = [
                f"{its} demand {'rises' if way == 'up' else 'falls'} by {peak.amount(region.total(change))}",
                f"{its} units can ramp {way} by {peak.amount(region.total(movement))}",
            ]
            if ties := {name: amount for name, amount in region.border(swing).items() if amount}:
                facts.append(f"{listed(list(ties))} can swing by {peak.amount(sum(ties.values()))}")
            yield Cause(
                f"{region.label} {region.word('is', 'are')} {peak.amount(lack)} short of ramp from period "
                f"{first} to period {last}: {joined(facts)}",
                less_demand_helps=True,
            )
