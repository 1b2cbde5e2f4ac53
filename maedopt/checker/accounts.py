"""Cost, emission, losses and balances, recomputed from a dispatch."""

import math
from collections.abc import Iterator

import numpy as np

from maedopt.arrays import Floats, total
from maedopt.case import Case, Unit
from maedopt.case.dispatch import Dispatch, demands
from maedopt.case.feeders import fed_power, feeders
from maedopt.checker.family import checks


def total_cost(case: Case, dispatch: Dispatch) -> float:
    """Fuel and all other costs, over all periods."""
    fuel = math.fsum(
        unit.cost_at(power)
        for unit, outputs in _running_outputs(case, dispatch)
        for power in outputs.tolist()
    )
    return fuel + float(other_costs(case, dispatch).sum())


def other_costs(case: Case, dispatch: Dispatch) -> Floats:
    """What the families add to the cost of each period."""
    return sum((family.cost(dispatch) for family in checks(case)), np.zeros(case.periods))


def total_emission(case: Case, dispatch: Dispatch) -> float:
    with np.errstate(over="ignore"):  # an output far outside its limits may overflow the exponential
        return math.fsum(
            float(unit.emission.at(outputs, np).sum())
            for unit, outputs in _running_outputs(case, dispatch)
            if unit.emission is not None
        )


def _running_outputs(case: Case, dispatch: Dispatch) -> Iterator[tuple[Unit, Floats]]:
    for unit, schedule, runs in zip(case.units, dispatch.power.T, dispatch.running(case).T, strict=True):
        yield unit, schedule[runs]


def area_of_units(case: Case) -> np.ndarray:
    """For each unit, the position of its area."""
    position = {area.name: number for number, area in enumerate(case.areas)}
    return np.array([position[unit.area] for unit in case.units])


def area_losses(case: Case, dispatch: Dispatch) -> Floats:
    """The B-coefficient losses. This and the sums below are periods by areas."""
    losses = np.zeros((case.periods, len(case.areas)))
    if any(area.loss for area in case.areas):
        home = area_of_units(case)
        for number, area in enumerate(case.areas):
            if area.loss is not None:
                losses[:, number] = [
                    area.loss.at(power) for power in dispatch.power[:, home == number].tolist()
                ]
    return losses


def area_exports(case: Case, dispatch: Dispatch, lossless: bool = False) -> Floats:
    """What the ties take out of each area, net."""
    exports = {area.name: np.zeros(case.periods) for area in case.areas}
    for tie, flow in zip(case.ties, dispatch.flows.T, strict=True):
        sent = np.maximum(flow, 0.0), np.maximum(-flow, 0.0)
        from_start, from_end = (flow, -flow) if lossless else tie.exports(*sent)
        exports[tie.from_] += from_start
        exports[tie.to] += from_end
    return np.array(list(exports.values())).T


def area_supply(case: Case, dispatch: Dispatch) -> Floats:
    """What the units and the families give."""
    generation = total(area_of_units(case), dispatch.power, len(case.areas))
    return generation + other_supply(case, dispatch)


def other_supply(case: Case, dispatch: Dispatch) -> Floats:
    """What the families give."""
    position = {area.name: number for number, area in enumerate(case.areas)}
    homes = np.array([position[feeder.device.area] for feeder in feeders(case)], dtype=np.intp)
    fed = total(homes, fed_power(case, dispatch), len(case.areas))
    return sum((family.supply(dispatch) for family in checks(case)), fed)


def area_surplus(case: Case, dispatch: Dispatch) -> Floats:
    """Each area's supply less its demand, losses and exports: zero when it balances."""
    used = demands(case) + area_losses(case, dispatch) + area_exports(case, dispatch)
    return area_supply(case, dispatch) - used
