"""Hydro cascades: optima by hand and by enumeration, the check, outages, causes and bad input."""

from itertools import product

import numpy as np
import pytest

import maedopt
from maedopt.errors import InputError
from maedopt.exact.proof.hulls import blocks, search

# The third plant of CEC 2011, whose output turns negative at a large discharge.
CONCAVE = {"const": -40, "volume": 0.55, "discharge": 5.5, "volume_squared": -0.0016}
CONCAVE |= {"discharge_squared": -0.3, "cross": 0.014}
SADDLE = {"const": -30, "cross": 0.012}


def plant(name, **fields):
    water = {"output": {"discharge": 2}, "volume_max": 200, "volume_initial": 100, "volume_final": 100}
    water |= {"discharge_max": 30, "inflow": 10}
    return {"name": name, "area": "A", "pmin": 0, "pmax": 500, "hydro": water | fields}


def day(demand, *plants, **unit):
    unit = {"name": "G", "area": "A", "pmin": 0, "pmax": 300, "cost": {"quad": 1}} | unit
    return maedopt.Case(areas=[{"name": "A", "demand": demand}], units=[unit, *plants])


def river(delay=1):
    return day([60, 80], plant("Upper", flows_to="Lower", delay=delay), plant("Lower", inflow=0))


@pytest.mark.parametrize(("negative_is_zero", "cost"), [(True, 922319.74), (False, 925866.41)])
def test_the_cascade_of_cec_2011_is_proven(negative_is_zero, cost):
    data = maedopt.load("hydro4").to_dict()
    for unit in data["units"][1:]:
        unit["hydro"]["negative_is_zero"] = negative_is_zero
    result = maedopt.solve(maedopt.Case(**data))
    assert (result.status, result.cost) == ("optimal", pytest.approx(cost, rel=1e-6))
    assert result.bound <= cost + 0.005


def test_water_levels_the_prices():
    result = maedopt.solve(day([60, 80], plant("H")))
    assert result.discharge["H"] == pytest.approx([5, 15])
    assert result.volume["H"] == pytest.approx([105, 100])
    assert result.prices["A"] == pytest.approx([100, 100])


@pytest.mark.parametrize(
    ("delay", "cost"), [(0, 2 * 30**2), (1, 20**2 + 40**2), (2, 2 * 50**2), (50, 2 * 50**2)]
)
def test_water_is_used_again_if_it_arrives_in_time(delay, cost):
    assert maedopt.solve(river(delay)).cost == pytest.approx(cost)


def enumerated(output, zones, linear, ripple):
    """A day of three hours, and its least cost on a grid of discharges."""
    limits = {"volume_initial": 130, "volume_final": 130, "discharge_min": 10, "inflow": 22}
    hydro = plant("H", output=output, discharge_zones=zones, negative_is_zero=True, **limits)
    cost = {"linear": linear, "quad": 0.05, "valve_amp": ripple, "valve_freq": 0.1}
    q = np.array([(*two, 66 - sum(two)) for two in product(np.linspace(10, 30, 161), repeat=2)])
    allowed = (q >= 10) & (q <= 30) & ~((q > 17) & (q < 27) & bool(zones))
    q = q[allowed.all(axis=1)]
    v = 130 + (22 - q).cumsum(axis=1)
    terms = {"const": 1, "volume": v, "discharge": q}
    terms |= {"volume_squared": v**2, "discharge_squared": q**2, "cross": v * q}
    power = [130, 170, 145] - np.maximum(sum(value * terms[name] for name, value in output.items()), 0)
    best = (linear * power + 0.05 * power**2 + abs(ripple * np.sin(0.1 * power))).sum(axis=1).min()
    return day([130, 170, 145], hydro, cost=cost), best


@pytest.mark.parametrize(
    ("output", "zones", "linear", "ripple"),
    [
        (CONCAVE, [], 8, 0),
        (CONCAVE, [[17, 27]], 8, 60),
        (CONCAVE, [[17, 27]], -30, 0),
        (SADDLE, [[17, 27]], 8, 0),
        (SADDLE, [], -30, 60),
    ],
)
def test_against_enumeration(output, zones, linear, ripple):
    case, best = enumerated(output, zones, linear, ripple)
    result = maedopt.solve(case)
    assert result.status == "optimal"
    assert best - 5 < result.bound <= result.cost <= best + 1e-6 * abs(best)


def test_the_blocks_are_hours_and_their_bounds_hold(monkeypatch):
    case, best = enumerated(CONCAVE, [[17, 27]], 8, 200)
    bounds, sizes, bound_of, use_blocks = [], set(), blocks.Blocks.bound, search.use_blocks

    def watched(self, duals, clock):
        sizes.add(len(self.all))
        bounds.append((found := bound_of(self, duals, clock))[0])
        return found

    def judged(state, hulls, relaxation, *others):
        use_blocks(state, hulls, relaxation, *others)
        # The search would cap a false bound at its incumbent, and so hide it.
        assert relaxation.to_objective(bounds[0]) < relaxation.to_objective(max(bounds)) <= state.upper

    monkeypatch.setattr(search, "_NODES_BEFORE_BLOCKS", 1)
    monkeypatch.setattr(search, "use_blocks", judged)
    monkeypatch.setattr(blocks.Blocks, "bound", watched)
    result = maedopt.solve(case)
    assert (result.status, sizes) == ("optimal", {3})
    assert best - 5 < result.bound <= best


@pytest.mark.parametrize(
    ("discharge", "power", "broken"),
    [
        ([8, 12], [16, 24], set()),
        ([8, 12], [16, 25], {("hydro_output", 1)}),
        ([8, 14], [16, 28], {("volume_final", 2)}),
        ([9, 11], [18, 22], {("discharge_zone", 1)}),
        ([2, 18], [4, 36], {("discharge_min", 1), ("discharge_max", 3), ("volume_max", 3)}),
        ([15, 5], [30, 10], {("volume_min", 1)}),
    ],
)
def test_the_check(discharge, power, broken):
    limits = {"discharge_min": 3, "discharge_max": 15, "volume_min": 96, "volume_max": 105}
    case = day([60, 60], plant("H", discharge_zones=[[8, 11]], **limits))
    dispatch = {"power": {"G": [60 - each for each in power], "H": power}, "discharge": {"H": discharge}}
    verdict = maedopt.check(case, dispatch, bound=False)
    assert {(v.constraint, round(v.amount, 6)) for v in verdict.violations} == broken


def test_a_dispatch_without_its_discharges_is_refused():
    with pytest.raises(InputError, match="discharge: no figure is given for unit H"):
        maedopt.check(day([40, 40], plant("H")), {"power": {"G": [20, 20], "H": [20, 20]}})


def test_a_plant_out_of_service_passes_its_water_on():
    costs = [row.cost for row in maedopt.sweep(river(0), "outages", ["Upper", "Lower"], jobs=1).scenarios]
    assert costs == pytest.approx([2 * 30**2, 2 * 50**2, 2 * 50**2])
    case = river(0).without("Upper")
    result = maedopt.solve(case)
    assert (result.power["Upper"], sum(result.discharge["Upper"])) == ([0, 0], pytest.approx(20))
    assert maedopt.check(case, result.to_dict(), bound=False).feasible


def test_a_pool_needs_each_river_within_one_area():
    case = river(0)
    thermal, upper, lower = case.units
    case = case.replace(
        areas=[*case.areas, {"name": "B", "demand": [10, 10]}],
        units=[*case.units, thermal.replace(name="G2", area="B")],
        ties=[{"name": "T", "from": "A", "to": "B", "limit": 100}],
    )
    pool = maedopt.pool(case)
    assert (pool.cost_alone, pool.cost_together) == pytest.approx((2 * 30**2 + 2 * 10**2, 4 * 20**2))
    with pytest.raises(InputError, match="flows_to joins Upper in area A to Lower in area B"):
        maedopt.pool(case.replace(units=[thermal, upper, lower.replace(area="B")]))


def test_each_copy_has_a_river_of_its_own():
    case = river().copies(2)
    assert len({unit.hydro.flows_to for unit in case.units if unit.hydro} - {None}) == 2
    assert maedopt.solve(case).cost == pytest.approx(2 * maedopt.solve(river()).cost)


@pytest.mark.parametrize("name", ["case.json", "case.toml", "case.xlsx", "folder"])
def test_every_format_keeps_a_cascade(name, tmp_path):
    maedopt.save(case := maedopt.load("hydro4-zones"), tmp_path / name)
    assert maedopt.load(tmp_path / name).units == case.units


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        (day([90, 90], plant("H", inflow=35)), "H would have to spill at least 10 of water"),
        (day([90, 90], plant("H", volume_final=125)), "H lacks at least 5 of water"),
        (day([90, 370], plant("H")), "10 MW short in period 1"),
        (day([330, 330], plant("H")), "at least 20 MW over all periods must go unserved"),
    ],
)
def test_why_there_is_no_dispatch(case, cause):
    result = maedopt.solve(case)
    assert result.status == "infeasible"
    assert cause in result.message


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"flows_to": "Upper"}, "loop: Upper → Lower → Upper"),
        ({"flows_to": "Lower"}, "loop: Lower → Lower"),
        ({"flows_to": "G"}, "there is no hydro unit 'G'"),
        ({"delay": -1}, "delay"),
        ({"delay": 1.5}, "delay"),
        ({"inflow": [1, 2, 3]}, "lists 3 periods"),
        ({"volume_final": 201}, "201 is outside the limits"),
        ({"discharge_min": 31}, "discharge_m"),
        ({"discharge_zones": [[9, 8]]}, "low edge 9"),
        ({"discharge_zones": [[-1, 31]]}, "prohibit every discharge"),
    ],
)
def test_bad_plants_are_refused(fields, message):
    with pytest.raises(InputError, match=message):
        day([60, 80], plant("Upper", flows_to="Lower"), plant("Lower", **fields))


def test_water_has_no_cost():
    with pytest.raises(InputError, match="a hydro unit cannot have cost"):
        day(60, plant("H") | {"cost": {"linear": 1}})
