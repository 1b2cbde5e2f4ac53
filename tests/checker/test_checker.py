"""Each kind of violation, with its size."""

import numpy as np
import pytest
from pytest import approx

import maedopt
from maedopt import Area, Case, InputError, Tie, Unit
from maedopt.case.dispatch import Dispatch
from maedopt.case.goal import Goal
from maedopt.checker.feasibility import violations
from maedopt.io.dispatch.reading import read_dispatch
from maedopt.powerflow.running import run_power_flow
from tests.support.grids import FORMS, changed, dc_line, needs_ipopt, quirks

CASE = Case(
    areas=[Area("N", 100), Area("S", 50)],
    units=[Unit("A", "N", 10, 200, cost={}, emission={"linear": 1}), Unit("B", "S", 0, 60, cost={})],
    ties=[Tie("T", "N", "S", limit=40)],
)
DISPATCH = Dispatch.of(CASE, power=np.array([[130.0, 20.0]]), flows=np.array([[30.0]]))


def found(case, dispatch, **options):
    return {(v.constraint, v.where): v.amount for v in violations(case, dispatch, **options)}


@pytest.mark.parametrize(
    ("kind", "name", "fields", "constraint", "amount"),
    [
        ("units", "A", {"pmin": 131}, "pmin", 1),
        ("units", "A", {"pmax": 128}, "pmax", 2),
        ("units", "A", {"zones": [(127, 140)]}, "zone", 3),
        ("units", "A", {"p0": 100, "ramp_up": 26}, "ramp_up", 4),
        ("units", "A", {"p0": 150, "ramp_down": 15}, "ramp_down", 5),
        ("units", "B", {"in_service": False}, "out_of_service", 20),
        ("ties", "T", {"in_service": False}, "out_of_service", 30),
        ("ties", "T", {"limit": 24}, "tie_limit", 6),
        ("areas", "S", {"demand": 57}, "balance", 7),
        ("areas", "S", {"loss": {"B": [[0.01]], "B0": [0.1], "B00": 2}}, "balance", 8),
        ("areas", "S", {"contingency_reserve": 49}, "contingency_reserve", 9),
        ("areas", "S", {"reserve": 60}, "reserve", 10),
    ],
)
def test_each_violation_of_the_transport_form(kind, name, fields, constraint, amount):
    assert found(changed(CASE, kind, name, **fields), DISPATCH) == approx({(constraint, name): amount})


def test_edges_are_allowed():
    assert (
        found(changed(CASE, "units", "A", pmax=130, zones=[(100, 130)], p0=120, ramp_up=10), DISPATCH) == {}
    )


def test_a_ties_loss_falls_on_the_receiving_area():
    assert found(changed(CASE, "ties", "T", loss=0.1), DISPATCH) == approx({("balance", "S"): 3})
    turned = CASE.replace(ties=[Tie("T", "S", "N", loss=0.1, limit=40, reverse_limit=29)])
    expected = {("balance", "S"): 3, ("tie_limit", "T"): 1}
    assert found(turned, DISPATCH.with_flows(-DISPATCH.flows)) == approx(expected)


def test_pool_cap_and_shedding():
    assert found(CASE.replace(pool_reserve=111), DISPATCH) == {("pool_reserve", "system"): 1}
    assert found(CASE, DISPATCH, goal=Goal(emission_cap=128)) == {("emission_cap", "system"): 2}
    shedding = Dispatch(
        DISPATCH.values | {"power": np.array([[130.0, 15.0]]), "shed": np.array([[0.0, 5.0]])}
    )
    assert found(CASE, shedding) == {("shed", "S"): 5}
    assert found(CASE.with_shedding(99), shedding) == {}


def test_ramps_between_periods_and_nan():
    case = Case(areas=[Area("N", [10, 30])], units=[Unit("{amount}", "N", 0, 50, cost={}, ramp_up=15)])
    day = Dispatch.of(case, power=np.array([[10.0], [30.0]]))
    (violation,) = violations(case, day)
    assert violation.detail == "{amount} rises 5 MW more than its ramp limit of 15 in period 1"
    assert ("balance", "N") in found(case, Dispatch.of(case, power=day.power * np.nan))


def solved(form):
    case = quirks(more=dc_line(250, 10, -4, 25))
    return case, read_dispatch(maedopt.solve(case, network=form), case).dispatch


@pytest.mark.parametrize("form", FORMS)
def test_each_violation_of_a_network(form):
    case, dispatch = solved(form)
    assert found(case, dispatch, network=form) == {}
    across = dispatch.state["angles"]["20"] - dispatch.state["angles"]["101"]
    for kind, name, fields, constraint, amount in (
        ("lines", "20-101", {"limit": 28}, "line_limit", 2),
        ("lines", "20-101", {"angle_max": across - 0.5}, "angle_limit", 0.5),
        ("dc_lines", "250-10", {"pmin": -3}, "line_limit", 1),
        ("buses", "250", {"shunt_load": 1 / dispatch.state["voltages"]["250"] ** 2}, "bus_balance", 1),
    ):
        expected = {(constraint, name): amount}
        assert found(changed(case, kind, name, **fields), dispatch, network=form) == approx(
            expected, abs=1e-5
        )


@needs_ipopt
def test_each_violation_of_the_ac_form():
    case, dispatch = solved("ac")
    voltage = dispatch.state["voltages"]["102"]
    for fields, constraint, amount in (
        ({"vmin": voltage + 1e-7}, "vmin", 1e-7),
        ({"vmax": voltage - 0.01}, "vmax", 0.01),
        ({"reactive_load": 27}, "reactive_balance", 2),
    ):
        expected = {(constraint, "102"): amount}
        assert found(changed(case, "buses", "102", **fields), dispatch, network="ac") == approx(
            expected, rel=1e-5
        )
    first, *others = case.network.connections
    first = first.replace(qmax=dispatch.state["reactive_power"]["G10"] - 3)
    weaker = case.replace(network=case.network.replace(connections=[first, *others]))
    assert found(weaker, dispatch, network="ac") == approx({("reactive_limit", "G10"): 3})


@pytest.mark.parametrize("form", FORMS)
def test_a_doctored_state_is_caught(form):
    case, dispatch = solved(form)
    dispatch.state["line_flows"]["10-20"] += 1
    assert found(case, dispatch, network=form) == approx({("power_flow", "10-20"): 1})
    dispatch.state["angles"]["250"] += 0.1
    assert {("bus_balance", "250"), ("bus_balance", "102")} < set(found(case, dispatch, network=form))
    del dispatch.state["angles"]["35"]
    with pytest.raises(InputError, match="state.angles has no figure for '35'"):
        violations(case, dispatch, network=form)


def test_outputs_alone_are_checked_by_a_dc_power_flow():
    case = quirks()
    overloading = maedopt.solve(case)  # the transport form knows nothing of loop flows
    verdict = maedopt.check(
        case, {"power": overloading.power | {"G10": overloading.power["G10"] + 2}}, network="dc"
    )
    assert {(v.constraint, v.where) for v in verdict.violations} == {
        ("line_limit", "20-101"),
        ("tie_limit", "20-101"),
    }
    assert maedopt.check(case, {"power": maedopt.solve(case, network="dc").power}, network="dc").feasible


def scheduled(case, factor=1):
    return Dispatch.of(case, power=factor * np.array([[120.0, 40, 0, 90, 5]]))


def test_the_ac_power_flow_matches_pypower():
    point, power, _ = run_power_flow(quirks(), scheduled(quirks()), "ac")
    assert point.voltage[0] == approx([1.03, 1.02, 1.01018357, 1.02, 0.98509013, 1.00457525], abs=1e-8)
    assert np.degrees(point.angle[0, -1]) == approx(-10.02928897, abs=1e-7)
    assert power[0, 0] == approx(125.47649626, abs=1e-6)
    assert found(quirks(), scheduled(quirks()), network="ac")["bus_balance", "10"] == approx(5.47649626)


def test_a_unit_at_its_reactive_limit_lets_its_voltage_fall():
    case = quirks(("101\t90\t0\t90", "101\t90\t0\t10"))
    point = run_power_flow(case, scheduled(case), "ac").point
    assert point.reactive[0, 3:] == approx([10, 5]) and point.voltage[0, 3] < 1.01


def test_a_power_flow_that_diverges_is_a_violation():
    assert ("power_flow", "system") in found(quirks(), scheduled(quirks(), 40), network="ac")
