"""Cogeneration and boilers: known optima, enumeration, the regions' geometry, the check and bad data."""

import random

import numpy as np
import pytest

import maedopt
from maedopt.case.dispatch import Dispatch
from maedopt.checker.feasibility import violations
from maedopt.errors import InputError, UnsupportedError
from maedopt.families.heat.region import convex_pieces, sides
from tests.hunt.devices.heat import _region as awkward_region

U_SHAPE = [[0, 0], [90, 0], [90, 70], [60, 70], [60, 20], [30, 20], [30, 70], [0, 70]]
BOILER = {"name": "B", "area": "A", "hmax": 100, "cost": {"linear": 30}}


def plant(region=U_SHAPE, demand=45, heat_demand=70, boiler=(), **unit):
    """Heat from C is free, and its power is cheaper than G's."""
    limits = {"area": "A", "pmin": 0, "pmax": 90}
    units = [
        {"name": "G", "cost": {"linear": 20}} | limits,
        {"name": "C", "cost": {"linear": 10}, "heat": {"region": region}} | limits | unit,
    ]
    areas = [{"name": "A", "demand": demand, "heat_demand": heat_demand}]
    return maedopt.Case(areas=areas, units=units, boilers=[BOILER | dict(boiler)])


@pytest.mark.parametrize(
    ("name", "copies", "optimum"),
    [
        ("chp4", 1, 9257.0750),
        ("chp5", 1, 13672.8341),
        ("chp7", 1, 10094.2040),
        ("chp24", 1, 57825.4364),
        ("chp24", 2, 115611.736),
        ("chp24", 4, 231204.399),
    ],
)
def test_the_optima_that_scip_proves(name, copies, optimum):
    result = maedopt.solve(maedopt.load(name).copies(copies))
    assert (result.status, result.cost) == ("optimal", pytest.approx(optimum, rel=1e-6))
    assert result.bound <= optimum + 1e-3


@pytest.mark.parametrize(
    ("region", "power", "heat"),
    [
        (U_SHAPE, 30, 70),  # its hull would allow (45, 70)
        (U_SHAPE[::-1] + U_SHAPE[-1:], 30, 70),
        ([[0, 0], [90, 60]], 45, 30),
        ([[0, 0], [30, 20], [90, 60]], 45, 30),
        ([[40, 0], [40, 50]], 40, 50),
        ([[12, 34]], 12, 34),
    ],
)
def test_regions_by_hand(region, power, heat):
    result = maedopt.solve(plant(region))
    cost = 10 * power + 20 * (45 - power) + 30 * (70 - heat)
    assert (result.status, result.cost) == ("optimal", pytest.approx(cost))
    assert (result.power["C"], result.heat["C"]) == pytest.approx((power, heat))


@pytest.mark.parametrize("cross", [0.4, -0.4])
def test_costs_that_are_not_convex_against_enumeration(cross):
    terms = {"region": U_SHAPE, "linear": 5, "quad": 0.1, "cross": cross}
    curve = {"linear": 25, "cubic": 1e-3, "valve_amp": 90, "valve_freq": 0.15}
    case = plant(demand=55, heat=terms, fuel_price=1.5, boiler={"hmin": 5, "cost": curve})
    power, heat = np.meshgrid(np.linspace(0, 55, 111), np.linspace(0, 65, 6501))
    cost = 1.5 * (10 * power + 5 * heat + 0.1 * heat**2 + cross * power * heat) + 20 * (55 - power)
    cost += 25 * (70 - heat) + 1e-3 * (70 - heat) ** 3 + abs(90 * np.sin(0.15 * (65 - heat)))
    best = cost[(power <= 30) | (heat <= 20)].min()
    result = maedopt.solve(case)
    assert result.status == "optimal"
    assert best - 0.2 < result.bound <= result.cost <= best + 1e-6


@pytest.mark.parametrize("seed", range(25))
def test_the_pieces_hold_just_the_points_that_the_checker_accepts(seed):
    region = awkward_region(random.Random(seed))
    points = np.vstack([np.random.default_rng(seed).uniform(0, 140, (40, 2)), region])
    case = plant(region, demand=points[:, 0].tolist(), heat_demand=points[:, 1].tolist(), pmax=200)
    power, heat = points.T
    dispatch = Dispatch.of(case, power=np.c_[0 * power, power], heat=np.c_[heat, 0 * heat])
    outside = {violation.period for violation in violations(case, dispatch, 1e-6)}

    def meets(side, point):
        miss = point @ side[:2] - side.limit
        return (abs(miss) if side.is_equation else miss) <= 1e-6

    pieces = convex_pieces(case.units[1].heat.region)
    held = [any(all(meets(side, point) for side in sides(piece)) for piece in pieces) for point in points]
    assert outside == {period for period, is_held in enumerate(held) if not is_held}


def test_the_prices_of_power_and_heat_are_derivatives():
    case = maedopt.load("chp5")
    result, (area,) = maedopt.solve(case), case.areas
    for field, prices in (("demand", result.prices), ("heat_demand", result.heat_prices)):
        moved = (area.replace(**{field: getattr(area, field) + step}) for step in (0.01, -0.01))
        up, down = (maedopt.solve(case.replace(areas=[each]), gap=1e-9).cost for each in moved)
        assert prices["1"] == pytest.approx((up - down) / 0.02, rel=1e-4)


def test_a_unit_that_is_off_or_out_gives_no_heat():
    stopped = maedopt.solve(plant([[10, 10], [90, 60]], cost={"const": 5000}, commitment={}))
    out = maedopt.sweep(plant(), "outages", ["C"], jobs=1).scenarios[-1]
    assert (stopped.cost, out.cost) == pytest.approx((20 * 45 + 30 * 70,) * 2)


@pytest.fixture
def two_areas():
    """Z has its own boiler, and buys its power."""
    case = plant(demand=[45, 20], heat_demand=[70, 10])
    return case.replace(
        areas=[*case.areas, {"name": "Z", "demand": [15, 5], "heat_demand": 8}],
        boilers=[*case.boilers, BOILER | {"name": "BZ", "area": "Z"}],
        ties=[{"name": "T", "from": "A", "to": "Z", "limit": 50}],
    )


def test_heat_stays_in_its_area_while_power_is_pooled(two_areas):
    pool = maedopt.pool(two_areas)
    assert pool.together.heat["BZ"] == pytest.approx([8, 8])
    assert pool.cost_together == pytest.approx(10 * (60 + 25) + 30 * 16)
    assert (pool.members["A"].cost_alone, pool.members["Z"].cost_together) == pytest.approx((800, 30 * 16))


@pytest.mark.parametrize("name", ["case.json", "case.toml", "case.xlsx", "folder/"])
def test_every_format_keeps_the_case(two_areas, name, tmp_path):
    maedopt.save(two_areas, path := f"{tmp_path}/{name}")
    assert maedopt.load(path).replace(name=two_areas.name) == two_areas


@pytest.mark.parametrize(
    ("power", "heat", "boiler", "broken"),
    [
        (30, 70, 0, set()),
        (45, 20, 50, set()),
        (40, 70, 0, {("region", 10)}),
        (33, 74, 0, {("region", 5), ("heat_balance", 4)}),
        (30, 72, -2, {("region", 2), ("hmin", 2)}),
        (30, 0, 103, {("hmax", 3), ("heat_balance", 33)}),
    ],
)
def test_the_check(power, heat, boiler, broken):
    dispatch = {"power": {"C": power, "G": 45 - power}, "heat": {"C": heat, "B": boiler}}
    verdict = maedopt.check(plant(), dispatch, bound=False)
    assert {(v.constraint, round(v.amount, 6)) for v in verdict.violations} == broken


def test_a_dispatch_without_its_heat_is_refused():
    with pytest.raises(InputError, match="no figure is given for heat source"):
        maedopt.check(plant(), {"power": {"C": 30, "G": 15}})


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        (plant(heat_demand=180), "area A is 10 MW short of heat"),
        (plant(heat_demand=3, boiler={"hmin": 10}), "area A has 7 MW too much heat"),
        (plant([[100, 0], [120, 50]]), "C has no allowed output: its region lies between 100 and 120 MW"),
        (plant([[0, 0], [90, 60]], heat_demand=140), "heat is 10 MW short"),
    ],
)
def test_why_there_is_no_dispatch(case, cause):
    result = maedopt.solve(case)
    assert result.status == "infeasible"
    assert cause in result.message


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (
            {"region": [[0, 0], [90, 70], [90, 0], [0, 70]]},
            r"\(C\).heat.region: the edge from .* meets the edge",
        ),
        ({"region": [[0, 0], [90, 0], [45, 35], [90, 70], [0, 70], [45, 35]]}, "meets the edge"),
        ({"region": [[0, 0], [90, 0], [60, 0], [60, 70]]}, "meets the edge"),
        ({"region": []}, "region: must not be empty"),
        ({"region": [[1, 2, 3]]}, r"region\[0\]: must be a pair"),
        ({"heat_demand": [1, 2]}, "heat_demand: lists 2 periods"),
        ({"boiler": {"hmin": 101}}, "hmin 101 is above hmax 100"),
        ({"boiler": {"area": "Z"}}, "unknown area 'Z'"),
        ({"boiler": {"name": "C"}}, "a cogeneration unit is called 'C' too"),
        ({"boiler": {"cost": {"valve_amp": 1, "valve_freq": 1e6}}}, "valve points; the limit is"),
    ],
)
def test_bad_data_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        plant(**change)


def test_lambda_iteration_refuses_heat():
    with pytest.raises(UnsupportedError, match="heat"):
        maedopt.solve("chp4", method="lambda")
