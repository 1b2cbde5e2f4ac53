"""Stores: optima by hand and by enumeration, the check, and the causes of infeasibility."""

from itertools import product

import numpy as np
import pytest

import maedopt
from maedopt.errors import InputError

STORE = {"name": "S", "area": "A", "energy": 40, "charge_limit": 30, "discharge_limit": 30}
LOSSY = STORE | {"charge_efficiency": 0.8, "discharge_efficiency": 0.5}


def day(demand, store=STORE, **unit):
    unit = {"name": "G", "area": "A", "pmin": 0, "pmax": 100, "cost": {"quad": 1}} | unit
    return maedopt.Case(areas=[{"name": "A", "demand": demand}], units=[unit], storage=[store])


def test_the_bundled_day_and_its_copies():
    case = maedopt.load("wood3-storage")
    result, tripled = maedopt.solve(case), maedopt.solve(case.copies(3))
    assert (result.status, result.cost) == ("optimal", pytest.approx(60987.654, abs=1e-3))
    assert result.storage_power["S1"][1] == pytest.approx(-150)
    assert result.stored["S1"][-1] == pytest.approx(100)
    assert (list(tripled.stored), tripled.cost) == (["S1", "S2", "S3"], pytest.approx(3 * result.cost))


def test_a_lossless_store_levels_the_prices():
    result = maedopt.solve(day([20, 60]))
    assert result.power["G"] == pytest.approx([40, 40])
    assert result.prices["A"] == pytest.approx([80, 80])


def test_at_a_negative_price_a_full_store_burns_nothing_in_one_hour():
    result = maedopt.solve(day(50, LOSSY | {"initial": 40}, cost={"linear": -10}))
    assert (result.status, result.cost) == ("optimal", pytest.approx(-500))


@pytest.mark.parametrize("linear", [8, -8])
def test_valve_points_against_enumeration(linear):
    cost = {"linear": linear, "quad": 0.05, "valve_amp": 60, "valve_freq": 0.2}
    case = day([30, 70, 45], LOSSY | {"initial": 10}, cost=cost)
    levels = np.array([(10, *middle, 10) for middle in product(np.linspace(0, 40, 401), repeat=2)])
    rises = np.diff(levels)
    drawn = np.where(rises > 0, rises / 0.8, rises * 0.5)
    power = (drawn + [30, 70, 45])[(abs(drawn) <= 30).all(axis=1)]
    best = (linear * power + 0.05 * power**2 + abs(60 * np.sin(0.2 * power))).sum(axis=1).min()
    result = maedopt.solve(case)
    assert result.status == "optimal"
    assert best - 3 < result.bound <= result.cost <= best + 1e-6


@pytest.mark.parametrize(
    ("given", "broken"),
    [
        ([-25, 10], set()),
        ([10, -25], {("storage_level", 20)}),
        ([-25, 5], {("storage_final", 10)}),
        ([-35, 14], {("storage_power", 5)}),
        ([-60, 24], {("storage_power", 30), ("storage_level", 8)}),
    ],
)
def test_the_check(given, broken):
    dispatch = {"power": {"G": [40 - each for each in given]}, "storage_power": {"S": given}}
    verdict = maedopt.check(day([40, 40], LOSSY), dispatch, bound=False)
    assert {(v.constraint, round(v.amount, 6)) for v in verdict.violations} == broken


def test_a_dispatch_without_its_stores_is_refused():
    with pytest.raises(InputError, match="no figure is given for store S"):
        maedopt.check(day([40, 40]), {"power": {"G": [40, 40]}})


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        (day([10], LOSSY | {"final": 40}), "store S misses its final level of 40 MWh by 16 MWh"),
        (day([100, 125]), "at least 25 MW over all periods must go unserved"),
        (day([20, 20], pmin=45), "supply exceeds demand by"),
    ],
)
def test_why_there_is_no_dispatch(case, cause):
    result = maedopt.solve(case)
    assert result.status == "infeasible"
    assert cause in result.message


@pytest.mark.parametrize("fault", [{"initial": 41}, {"final": 41}, {"charge_efficiency": 96}, {"area": "B"}])
def test_bad_stores_are_refused(fault):
    with pytest.raises(InputError, match=rf"storage\[0\] \(S\)\.{next(iter(fault))}"):
        day(10, STORE | fault)


def test_a_pool_keeps_each_store_with_its_area():
    case = day([20, 60])
    case = case.replace(
        areas=[*case.areas, {"name": "B", "demand": [10, 10]}],
        units=[*case.units, case.units[0].replace(name="H", area="B")],
        ties=[{"name": "T", "from": "A", "to": "B", "limit": 100}],
    )
    pool = maedopt.pool(case)
    assert (pool.cost_alone, pool.cost_together) == pytest.approx((2 * 40**2 + 2 * 10**2, 4 * 25**2))
