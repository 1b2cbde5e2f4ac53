"""Stores at buses, and the other devices, in the DC and AC forms."""

import numpy as np
import pytest

import maedopt
from maedopt.errors import InputError, UnsupportedError
from tests.support.grids import FORMS

STORE = {"name": "S", "area": "A", "bus": "town", "energy": 40, "charge_limit": 30, "discharge_limit": 30}
LOSSY = {"charge_efficiency": 0.8, "discharge_efficiency": 0.5}


def town(load=(20, 120), **store):
    """A plant at 10 $/MWh feeds a town over two lines of 40 MW. The town's own unit costs 50."""
    line = {"from": "plant", "to": "town", "reactance": 0.001, "limit": 40}
    return maedopt.Case(
        areas=[{"name": "A"}],
        units=[
            {"name": bus, "area": "A", "pmin": 0, "pmax": 200, "cost": {"linear": price}}
            for bus, price in (("plant", 10), ("town", 50))
        ],
        storage=[STORE | store],
        network={
            "buses": [{"name": "plant", "area": "A"}, {"name": "town", "area": "A", "load": load}],
            "connections": [{"unit": bus, "bus": bus} for bus in ("plant", "town")],
            "lines": [line | {"name": name} for name in ("north", "south")],
        },
    )


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("store", "cost"), [({}, 1800), (LOSSY, 2700), ({"bus": "plant"}, 3000)])
def test_a_store_helps_only_beyond_the_full_lines(form, store, cost):
    case = town(**store)
    result = maedopt.solve(case, network=form)
    assert (result.cost, result.bound) == pytest.approx((cost, cost), abs=0.01)
    assert result.state["bus_prices"]["town"] == pytest.approx([10, 50], abs=0.01)
    assert maedopt.check(case, result, bound=False).feasible


@pytest.mark.parametrize("form", ["dc", "ac"])
def test_the_checker_runs_its_power_flow_with_the_store(form):
    dispatch = {"power": {"plant": [50, 70], "town": [0, 20]}, "storage_power": {"S": [-30, 30]}}
    assert maedopt.check(town(), dispatch, network=form, bound=False).feasible
    found = maedopt.check(town(bus="plant"), dispatch, network=form, bound=False).violations
    assert [(v.constraint, v.period, round(v.amount)) for v in found] == [("line_limit", 1, 10)] * 2


def test_the_rounding_of_a_store_counts_in_the_balance():
    dispatch = {"power": {"plant": [40, 80], "town": [0, 20]}, "storage_power": {"S": [-20.01, 20.01]}}
    for off, passes in ((0.004, True), (0.006, False)):
        case = town([19.99 + off, 120.01])
        assert maedopt.check(case, dispatch, network="dc", bound=False).feasible == passes


def test_a_store_stays_fixed_after_an_outage():
    result = maedopt.solve(town(), network="dc", secure="lines")
    assert (result.cost, result.security_cost) == pytest.approx((3800, 2000))
    assert result.power["plant"] == pytest.approx([40, 40])


@pytest.mark.parametrize("form", FORMS)
def test_a_store_keeps_an_island_alive(form):
    case = town(energy=200, initial=200, final=60, discharge_limit=150).without("town", "north", "south")
    result = maedopt.solve(case, network=form)
    assert result.storage_power["S"] == pytest.approx([20, 120], abs=1e-4)
    assert min(result.state["voltages"]["town"]) > 0


@pytest.mark.parametrize(
    ("form", "method", "most"), [("dc", "de", 2400), ("dc", "hybrid", 1800.01), ("ac", "de", 2900)]
)
def test_a_heuristic_moves_the_store(form, method, most):
    case = town()
    lines = [line.replace(reactance=0.3) for line in case.network.lines]  # else few voltages are feasible
    case = case.replace(network=case.network.replace(lines=lines))
    result = maedopt.solve(case, method, network=form, seed=1, evaluations=600, bound=False)
    assert 1800 - 1e-3 <= result.cost < most  # 3000 with the store idle
    assert np.cumsum(result.storage_power["S"]) == pytest.approx(-np.array(result.stored["S"]), abs=1e-5)


def test_only_an_area_of_one_bus_needs_none_named():
    case = town(bus=None)
    at_town = [connection.replace(bus="town") for connection in case.network.connections]
    one_bus = case.network.replace(buses=case.network.buses[1:], connections=at_town, lines=[])
    assert maedopt.solve(case.replace(network=one_bus), network="dc").cost == pytest.approx(1400)
    with pytest.raises(UnsupportedError, match="S without a bus: area A has several"):
        maedopt.solve(town(bus=None), network="dc")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda: town(bus="twon"), "unknown bus 'twon'.*town"),
        (lambda: town().replace(network=None), "the case has no network"),
    ],
)
def test_a_bad_bus_is_refused(change, message):
    with pytest.raises(InputError, match=rf"storage\[0\] \(S\)\.bus.*{message}"):
        change()


@pytest.mark.parametrize("name", ["case.json", "case.toml", "tables", "case.xlsx"])
def test_the_bus_survives_every_format(tmp_path, name):
    maedopt.save(town(), tmp_path / name)
    assert maedopt.load(tmp_path / name).storage == town().storage
