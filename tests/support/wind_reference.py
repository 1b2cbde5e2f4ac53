"""Wind farms for the SCIP twin: their costs by numerical integration over the speed, held above tangents."""

import numpy as np
import pyscipopt as scip

from tests.support.scip_reference import solve_with_scip


def available_power(wind, rating, draws=100_000):
    """At evenly spaced quantiles of the speed, each as likely as the next."""
    speed = wind.weibull_scale * (-np.log((np.arange(draws) + 0.5) / draws)) ** (1 / wind.weibull_shape)
    share = (speed - wind.cut_in) / max(wind.rated_speed - wind.cut_in, 1e-100)
    return np.where(speed > wind.cut_out, 0.0, rating * np.clip(share, 0, 1))


def expected_cost(wind, available, power):
    shortfall, surplus = np.maximum(power - available, 0), np.maximum(available - power, 0)
    return wind.reserve_price * shortfall.mean() + wind.penalty_price * surplus.mean()


def solve_with_wind(case):
    """Its objective and bound are widened by the error of the tangents and of the integration."""
    errors = {"tangents": 0.0, "integration": 0.0}

    def extend(model, power, flow):
        costs = []
        for period in range(case.periods):
            for unit in (unit for unit in case.units if unit.wind and unit.in_service):
                costs.append(
                    _cost(model, unit.wind, unit.limits(period)[1], power[unit.name, period], errors)
                )
            for area in (area for area in case.areas if area.contingency_reserve):
                others = [u for u in case.units if u.area == area.name and u.in_service and not u.wind]
                headroom = scip.quicksum(u.limits(period)[1] - power[u.name, period] for u in others)
                model.addCons(headroom >= area.contingency_reserve)
        return scip.quicksum(costs)

    found = solve_with_scip(case, extend=extend, time_limit=10, tolerance=1e-7)
    return found._replace(
        objective=found.objective + sum(errors.values()), bound=found.bound - errors["integration"]
    )


def _cost(model, wind, rating, output, errors):
    available, prices = np.sort(available_power(wind, rating)), wind.reserve_price + wind.penalty_price
    points = np.union1d(np.linspace(0, rating, 150), available[::700])
    under = np.searchsorted(available, points, side="right")
    chances, parts = under / len(available), np.append(0.0, available.cumsum())[under] / len(available)
    cost = model.addVar(lb=None)
    for chance, part in zip(chances.tolist(), parts.tolist(), strict=True):
        surplus = wind.penalty_price * (float(available.mean()) - output)
        model.addCons(cost >= prices * (chance * output - part) + surplus)
    errors["tangents"] += prices * (np.diff(points) * np.diff(chances)).max(initial=0.0) / 4
    errors["integration"] += 2 * prices * rating / len(available)
    return cost
