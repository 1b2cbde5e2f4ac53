"""A farm's expected cost, from the probability and the mean speed of each band of wind."""

import numpy as np

from maedopt.arrays import Floats
from maedopt.case.dispatch import Dispatch
from maedopt.checker.family import FamilyCheck
from maedopt.families.wind.data import Wind


class Check(FamilyCheck):
    def figures(self, dispatch: Dispatch, network: str) -> dict[str, Floats]:
        return {"wind_cost": self.unit_costs(dispatch)}

    def unit_costs(self, dispatch: Dispatch) -> Floats:
        costs = np.zeros(dispatch.power.shape)
        for number, unit in enumerate(self.case.units):
            if unit.wind is not None and unit.in_service:
                rating = np.array([unit.limits(period)[1] for period in range(self.case.periods)])
                shortfall, surplus = expected_misses(unit.wind, rating, dispatch.power[:, number])
                costs[:, number] = unit.wind.reserve_price * shortfall + unit.wind.penalty_price * surplus
        return costs


def expected_misses(wind: Wind, rating: Floats, power: Floats) -> tuple[Floats, Floats]:
    """E[max(P − w, 0)] and E[max(w − P, 0)], for any P."""
    full = _chance(wind, wind.rated_speed, wind.cut_out)
    idle = 1 - _chance(wind, wind.cut_in, wind.cut_out)
    shortfall = idle * np.maximum(power, 0) + full * np.maximum(power - rating, 0)
    surplus = idle * np.maximum(-power, 0) + full * np.maximum(rating - power, 0)
    if wind.rated_speed > wind.cut_in:
        mw_per_speed = rating / (wind.rated_speed - wind.cut_in)
        enough = wind.cut_in + np.clip(power, 0, rating) / np.where(rating > 0, mw_per_speed, 1.0)

        def excess(slowest: Floats | float, fastest: Floats | float) -> Floats:
            """The integral of w − P over a band of speeds."""
            chance = _chance(wind, slowest, fastest)
            return mw_per_speed * (_moment(wind, slowest, fastest) - wind.cut_in * chance) - power * chance

        # A farm with no rating gives 0 at every speed, so the whole band lies on one side of P.
        enough = np.where((rating == 0) & (power > 0), wind.rated_speed, enough)
        shortfall -= excess(wind.cut_in, enough)
        surplus += excess(enough, wind.rated_speed)
    return shortfall, surplus


def _chance(wind: Wind, slowest: Floats | float, fastest: Floats | float) -> Floats:
    return np.exp(-_hazard(wind, slowest)) - np.exp(-_hazard(wind, fastest))


def _moment(wind: Wind, slowest: Floats | float, fastest: Floats | float) -> Floats:
    """The integral of the speed times its density."""
    from scipy.special import gamma, gammainc

    order = 1 + 1 / wind.weibull_shape
    share = gammainc(order, _hazard(wind, fastest)) - gammainc(order, _hazard(wind, slowest))
    return wind.weibull_scale * (gamma(order) * share)


def _hazard(wind: Wind, speed: Floats | float) -> Floats:
    return np.power(speed / wind.weibull_scale, wind.weibull_shape)
