"""Wind farms: the expected cost, its proof, and the model as other solvers see it."""

import numpy as np
import pyomo.environ as pyo
import pytest

import maedopt
from maedopt.errors import InputError, UnsupportedError
from maedopt.program.compiler import compile_model
from tests.support.wind_reference import available_power, expected_cost

USUAL = {"weibull_scale": 9, "weibull_shape": 2, "cut_in": 3, "rated_speed": 16, "cut_out": 25}
WINDS = [
    {},
    {"cut_in": 0, "weibull_shape": 0.5},
    {"cut_in": 0, "weibull_shape": 1.7},
    {"rated_speed": 25},
    {"rated_speed": 3},
    {"weibull_shape": 0.01},
    {"weibull_shape": 100},
    {"weibull_scale": 0.3, "cut_in": 0},
    {"weibull_scale": 1e5},
]


def farm(rating=75, demand=60, unit=(), **wind):
    wind = USUAL | {"reserve_price": 3, "penalty_price": 1.5} | wind
    units = [
        {"name": "W", "area": "A", "pmin": 0, "pmax": rating, "cost": {}, "wind": wind} | dict(unit),
        {"name": "G", "area": "A", "pmin": -200, "pmax": 200, "cost": {}},
    ]
    return maedopt.Case(areas=[{"name": "A", "demand": demand}], units=units)


def checked_cost(case, power):
    return maedopt.check(case, {"power": {"W": power, "G": 0.0}}, bound=False).cost


@pytest.mark.parametrize("wind", WINDS, ids=str)
def test_the_checker_the_model_and_the_program_agree_with_integration(wind):
    case = farm(**wind)
    model, law = maedopt.build(case), case.units[0].wind
    program, available = compile_model(model).program, available_power(law, 75)
    for power in (0.0, 0.3, 20.0, 36.0, 75.0):
        cost = checked_cost(case, power)
        assert cost == pytest.approx(expected_cost(law, available, power), abs=5e-3)
        assert program.values(np.array([power, 0.0]))[0] == pytest.approx(cost, abs=1e-10)
        model.power["W"].value, model.power["G"].value = power, 0.0
        assert pyo.value(model.total_cost) == pytest.approx(cost, abs=1e-8)


@pytest.mark.parametrize(("rating", "power"), [(75, -5.0), (75, 90.0), (0, 4.0), (0, -4.0)])
def test_an_output_outside_the_limits_has_its_true_cost(rating, power):
    case = farm(rating)
    law = case.units[0].wind
    expected = expected_cost(law, available_power(law, rating), power)
    assert checked_cost(case, power) == pytest.approx(expected, abs=5e-3)


def test_wind5_is_proven():
    result = maedopt.solve("wind5")
    assert result.status == "optimal"
    assert result.cost == pytest.approx(672.8950, abs=1e-4)
    assert result.bound <= result.cost
    assert set(result.wind_cost) == {"W1", "W2"}


def test_each_period_has_its_rating_and_schedules_the_critical_quantile():
    result = maedopt.solve(farm([75, 0, 30], [60, 60, 60], reserve_price=1, penalty_price=3))
    share = np.quantile(available_power(result.case.units[0].wind, 1), 3 / 4)
    assert result.power["W"] == pytest.approx([75 * share, 0, 30 * share], abs=0.01)


def test_the_fuel_price_leaves_the_prices_of_wind_alone():
    assert checked_cost(farm(unit={"fuel_price": 4}), 20.0) == checked_cost(farm(), 20.0)


def test_a_farm_that_a_sweep_takes_out_costs_nothing():
    case = maedopt.load("wind5")
    swept = maedopt.sweep(case, "outages", ["W1"], jobs=1)
    assert swept.scenarios[-1].cost == pytest.approx(maedopt.solve(case.without("W1")).cost)


def test_scip_solves_the_built_model():
    model = maedopt.build("wind5")
    pyo.SolverFactory("scip_direct").solve(model, options={"display/verblevel": 0, "limits/gap": 1e-5})
    assert pyo.value(model.objective) == pytest.approx(672.8950, abs=1e-2)


def test_bounds_beyond_the_rating_are_refused():
    model = maedopt.build("wind5")
    model.power["W1"].setub(80)
    with pytest.raises(UnsupportedError, match=r"power\[W1\].*0 to 75"):
        maedopt.solve(model)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"weibull_shape": 0}, "weibull_shape.*from 0.01 to 100"),
        ({"weibull_scale": 0}, "weibull_scale.*above 0"),
        ({"weibull_scale": 1e-4, "weibull_shape": 100}, "cannot be computed"),
        ({"cut_in": 17}, "cut_in 17 is above rated_speed 16"),
        ({"cut_out": 10}, "rated_speed 16 is above cut_out 10"),
        ({"unit": {"pmin": -1}}, "must not be negative"),
        ({"rating": None}, "rating"),
    ],
)
def test_bad_data_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        farm(**change)
