"""The heuristics on commitment, storage, wind, heat and hydro. tests/hunt/searching.py has the long run."""

from functools import cache

import numpy as np
import pytest

import maedopt
from maedopt.heuristics import Objective
from tests.hunt.devices.judging import families
from tests.hunt.searching import trial

WIND = {"weibull_scale": 9, "weibull_shape": 2, "cut_in": 3, "rated_speed": 16, "cut_out": 25}
OUTPUT = {
    "const": -40,
    "volume": 0.55,
    "discharge": 5.5,
    "volume_squared": -0.0016,
    "discharge_squared": -0.3,
}
PLANT = {"volume_min": 100, "volume_max": 170, "volume_initial": 130, "volume_final": 130, "inflow": 16}
PLANT |= {
    "discharge_min": 8,
    "discharge_max": 30,
    "output": OUTPUT | {"cross": 0.014},
    "negative_is_zero": True,
}
REGION = [[44, 0], [44, 16], [40, 75], [110, 135], [125, 32], [125, 0]]  # not convex


@cache
def everything():
    """Two areas over three hours, with every family."""

    def unit(name, area, pmin, pmax, **fields):
        return {"name": name, "area": area, "pmin": pmin, "pmax": pmax, **fields}

    peaker = {"min_up": 2, "initial_hours": -3, "start_costs": [[0, 80], [4, 200]], "startup_limit": 60}
    ripple = {"valve_amp": 60, "valve_freq": 0.06}
    store = {"energy": 40, "initial": 10, "charge_limit": 25, "discharge_limit": 25, "charge_efficiency": 0.9}
    return maedopt.Case(
        areas=[
            {"name": "A", "demand": [170, 340, 260], "heat_demand": [60, 110, 20], "contingency_reserve": 10},
            {"name": "B", "demand": [130, 230, 150]},
        ],
        units=[
            unit("base", "A", 30, 150, cost={"linear": 12, "quad": 0.01, **ripple}, ramp_up=90, ramp_down=90),
            unit("peaker", "A", 20, 120, cost={"const": 150, "linear": 25}, commitment=peaker),
            unit(
                "chp", "A", 40, 125, cost={"linear": 20, "quad": 0.03}, heat={"linear": 1, "region": REGION}
            ),
            unit(
                "farm", "B", 0, 40, cost={"linear": 2}, wind=WIND | {"reserve_price": 40, "penalty_price": 1}
            ),
            unit("gas", "B", 10, 120, cost={"const": 90, "linear": 22, "quad": 0.02}, commitment={}),
            unit(
                "upper",
                "B",
                0,
                200,
                hydro=PLANT | {"flows_to": "lower", "delay": 1, "discharge_zones": [[13, 17]]},
            ),
            unit("lower", "B", 0, 200, hydro=PLANT | {"inflow": 4}),
        ],
        ties=[{"name": "T", "from": "A", "to": "B", "limit": 40}],
        boilers=[{"name": "boiler", "area": "A", "hmin": 0, "hmax": 70, "cost": {"linear": 15}}],
        storage=[{"name": "battery", "area": "A", **store}],
    )


@cache
def optimum():
    result = maedopt.solve(everything())
    assert result.status == "optimal"
    return result


@pytest.mark.parametrize("method", ["de", "sa", "pso", "mssa", "epso"])
def test_a_method_finds_a_dispatch_that_passes_the_check(method):
    settings = {"evaluations": 20, "parameters": {"population": 10}, "bound": False}
    result = maedopt.solve(everything(), method, seed=0, **settings)
    verdict = maedopt.check(everything(), result.to_dict(), bound=False)
    assert verdict.feasible and verdict.cost == pytest.approx(result.cost)
    assert result.cost >= optimum().bound


@pytest.mark.parametrize("repair", ["slack", "share"])
def test_the_repair_leaves_the_optimum_as_it_is(repair):
    objective, fields = Objective(everything(), repair=repair), optimum().to_dict()
    fields["flow"], position = fields["flows"], []
    for name in objective.names:
        field, part, hour = name.replace("[", ",").rstrip("]").split(",")
        position.append(fields[field][part][int(hour)])
    assert objective.repair(position) == pytest.approx(position, abs=1e-5)
    assert objective(position) == pytest.approx(optimum().cost)


def test_another_library_gets_whole_dispatches():
    objective = Objective(everything())
    positions = np.random.default_rng(0).uniform(objective.lower, objective.upper, (10, len(objective.lower)))
    costs = objective(positions)
    verdict = maedopt.check(everything(), objective.dispatch(positions[costs.argmin()]), bound=False)
    assert verdict.feasible and verdict.cost == pytest.approx(costs.min())


def with_buses(case):
    """A bus for each area, so that the DC form has the same optimum."""
    network = {
        "buses": [{"name": area.name, "area": area.name, "load": area.demand} for area in case.areas],
        "connections": [{"unit": unit.name, "bus": unit.area} for unit in case.units],
        "lines": [{"name": "T", "from": "A", "to": "B", "reactance": 0.1}],
    }
    return case.replace(network=network)


@pytest.mark.parametrize("form", ["transport", "dc"])
def test_the_hybrid_reaches_the_optimum_without_the_proof(form, monkeypatch):
    case, cost = with_buses(everything()), optimum().cost
    monkeypatch.setattr("maedopt.solving.optimize", None)
    result = maedopt.solve(case, "hybrid", network=form, seed=0, evaluations=400, bound=False)
    assert result.cost == pytest.approx(cost, rel=1e-4)


@pytest.mark.parametrize("family", families())
def test_a_sample_of_the_hunt(family):
    assert trial(family, 1, ["gwo"])["gwo"] in ("feasible", "infeasible")
