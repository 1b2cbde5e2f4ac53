"""A figure that a dispatch's source claims, against the one recomputed from the dispatch."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from maedopt.system import Case, Unit
from maedopt.system.dispatch import Dispatch
from maedopt.verify.rounding import Rounding, half_step

RELATIVE_TOLERANCE = 1e-6


class Claim(NamedTuple):
    claimed: float
    decimals: int
    recomputed: float
    drift: float  # how far the rounding of the dispatch may have moved the recomputed figure

    @property
    def matches(self) -> bool:
        allowed = max(half_step(self.decimals) + self.drift, RELATIVE_TOLERANCE * abs(self.recomputed))
        return bool(abs(self.claimed - self.recomputed) <= allowed)

    def lies_below(self, bound: float) -> bool:
        """Whether it does so even if it was rounded down."""
        return bool(self.claimed + max(half_step(self.decimals), 1e-8 * abs(bound)) < bound)

    def __str__(self) -> str:
        return f"{self.claimed:.{min(self.decimals, 6)}f}"


def cost_drift(case: Case, dispatch: Dispatch, rounding: Rounding) -> float:
    charges = (rounding.flows @ np.array([tie.cost for tie in case.ties])).sum()
    return _drift(case, dispatch, rounding, lambda unit, power: unit.segment_at(power).at) + float(charges)


def emission_drift(case: Case, dispatch: Dispatch, rounding: Rounding) -> float:
    return _drift(
        case, dispatch, rounding, lambda unit, _: unit.emission.at if unit.emission else lambda _: 0.0
    )


def _drift(
    case: Case, dispatch: Dispatch, rounding: Rounding, law: Callable[[Unit, float], Callable[[float], float]]
) -> float:
    drift = 0.0
    for period, number in np.argwhere(rounding.power).tolist():
        unit, error = case.units[number], rounding.power[period, number]
        power = float(np.clip(dispatch.power[period, number], *unit.span()))
        at = law(unit, power)
        drift += max(abs(at(power + side * error) - at(power)) for side in (-1, 1))
    return float(drift)
