"""The DC and AC forms against other programs, finite differences and enumeration."""

from pathlib import Path

import numpy as np
import pyomo.core as pyo
import pytest
from pytest import approx

import maedopt
from maedopt import InputError, UnsupportedError
from maedopt.case.scenarios import with_area_load, with_bus_load, with_limit
from maedopt.errors import InputWarning
from tests.support.grids import (
    FORMS,
    changed,
    cost,
    dc_line,
    needs_ipopt,
    parse,
    quirks,
    random_network,
    reference_dc_cost,
    slope,
)

OTHERS_FILES = Path(__file__).parents[3] / "shared" / "matpower"


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("scenario", "dc", "ac"),
    [
        (lambda case: case, 47263.39, 47971.08),
        (lambda case: case.without("39-13"), 47263.39, 47969.03),
        (lambda case: case.without("G23"), 47285.75, 48033.80),
        (lambda case: with_bus_load(case, "8", 0), 45650.33, 46271.86),
        (lambda case: with_bus_load(case, "8", 450), 51477.52, 52878.18),
    ],
)
def test_the_48_bus_cases_match_pypower(form, scenario, dc, ac):
    result = maedopt.solve(scenario(maedopt.load("two-area48")), network=form)
    assert result.status == {"dc": "optimal", "ac": "local"}[form]
    assert result.cost == approx({"dc": dc, "ac": ac}[form], abs=0.006)
    assert result.bound <= result.cost


@pytest.mark.skipif(
    not OTHERS_FILES.is_dir(), reason="other people's MATPOWER files are not part of the project"
)
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("name", "dc", "ac", "tolerance"),
    [
        ("case24_ieee_rts", 61001.24, 63352.21, 1e-6),
        ("case30", 565.2060, 576.8923, 1e-6),
        ("case39", 41263.94, 41864.18, 1e-6),
        ("RTS_GMLC", 225806.07, 231536.19, 1e-5),
        ("pglib_opf_case73_ieee_rts", 1.8300e5, 1.8976e5, 2.7e-5),
    ],
)
def test_public_cases_match_their_published_costs(form, name, dc, ac, tolerance):
    case = parse((OTHERS_FILES / f"{name}.m").read_text())
    assert cost(case, form) == approx({"dc": dc, "ac": ac}[form], rel=tolerance)


@pytest.mark.parametrize("form", FORMS)
def test_taps_shifts_and_shunts_match_pypower(form):
    # PYPOWER's DC figure is 30 lower: it drops a cost that is only a constant.
    assert cost(quirks(), form) == approx({"dc": 4872.7404, "ac": 4976.549}[form], rel=1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_random_dc_networks_match_an_independent_program(seed):
    case = random_network(seed)
    result, expected = maedopt.solve(case, network="dc"), reference_dc_cost(case)
    assert result.status == ("infeasible" if expected is None else "optimal")
    assert result.cost == approx(expected)


@needs_ipopt
@pytest.mark.parametrize("seed", range(15))
def test_random_ac_networks_balance_and_stay_above_their_bound(seed):
    case = random_network(seed).with_shedding(500)
    result = maedopt.solve(case, network="ac")
    if result.feasible:
        served = sum(area.demand for area in case.areas) - sum(result.shed.values())
        assert sum(result.power.values()) == approx(served + sum(result.losses.values()), abs=1e-5)
        assert result.bound <= result.cost and maedopt.check(case, result).feasible
    else:  # a surplus of a negative load can be neither shed nor burnt
        assert any(bus.load < 0 for bus in case.network.buses)


@pytest.mark.parametrize("form", FORMS)
def test_prices_match_finite_differences(form):
    case = quirks(more=dc_line(250, 10, -4, 25, loss=0.04))
    result = maedopt.solve(case, network=form)
    by_bus = slope(lambda step: cost(with_bus_load(case, "102", 90 + step), form))
    assert result.state["bus_prices"]["102"] == approx(by_bus, rel=1e-5)
    assert result.prices["7"] == approx(
        slope(lambda s: cost(with_area_load(case, "7", 145 + s), form)), rel=1e-5
    )
    for name, limit in (("20-101", 30), ("250-10", 4)):
        saving = -slope(lambda step: cost(with_limit(case, name, limit + step), form))  # noqa: B023
        assert saving > 0.1
        assert result.congestion_prices[name] == result.state["line_prices"][name] == approx(saving, rel=1e-4)


@pytest.mark.parametrize("form", FORMS)
def test_each_area_balances_with_its_losses_and_flows(form):
    case = quirks(more=dc_line(250, 10, -4, 25, 0.5, 0.04))
    result = maedopt.solve(case, network=form)
    for area in case.areas:
        made = sum(result.power[unit.name] for unit in case.units if unit.area == area.name)
        sent = sum(result.flows[t.name] * ((t.from_ == area.name) - (t.to == area.name)) for t in case.ties)
        assert made == approx(area.demand + result.losses[area.name] + sent, abs=1e-6)
    assert result.state["line_losses"]["250-10"] == approx(0.5 + 0.04 * 4)


@pytest.mark.parametrize("form", FORMS)
def test_a_lossy_dc_line_burns_nothing_at_a_negative_price(form):
    case = quirks(
        ("0.02\t12\t100", "0\t-50\t100"), ("1\t220\t10", "1\t900\t10"), more=dc_line(10, 20, -9, 9, 0, 0.1)
    )
    state = maedopt.solve(case, network=form).state
    assert state["line_losses"]["10-20#2"] == approx(0.1 * abs(state["line_flows"]["10-20#2"]), abs=1e-6)


def test_dc_proves_non_convex_costs():
    smooth = quirks().without("G20", "G101#2")
    rippled = smooth.units[0].cost.replace(valve_amp=90, valve_freq=0.4)
    case = changed(smooth, "units", "G10", cost=rippled, zones=[(150, 172)])
    model, costs = maedopt.build(smooth, network="dc"), []
    for sense in (1, -1):
        model.objective.expr = sense * model.power["G10"]
        costs.append(maedopt.solve(model).power["G10"])
    outputs = [p for p in np.linspace(*costs, 20_001) if not 150 < p < 172]
    best = min(case.units[0].cost_at(p) + case.units[3].cost_at(257 - p) for p in outputs)
    result = maedopt.solve(case, network="dc")
    assert result.status == "optimal" and result.bound <= best and result.cost == approx(best, abs=0.1)


@pytest.mark.parametrize("form", FORMS)
def test_periods_scale_the_loads_and_obey_ramps(form):
    day = quirks().replace(areas=[{"name": "1", "demand": [55, 110]}, {"name": "7", "demand": [72.5, 145]}])
    assert cost(day, form) == approx(cost(quirks(), form) + cost(quirks().with_demand(127.5), form))
    result = maedopt.solve(changed(day, "units", "G10", ramp_up=20), network=form)
    assert np.diff(result.power["G10"]) == approx(20) and len(result.state["angles"]["35"]) == 2


@pytest.mark.parametrize("form", FORMS)
def test_demand_on_the_model_moves_the_buses_loads(form):
    model = maedopt.build(quirks(), network=form)
    model.demand["7"] = 120
    assert maedopt.solve(model).cost == approx(cost(with_area_load(quirks(), "7", 120), form))


def test_an_edited_demand_is_spread_over_the_buses_with_a_warning():
    with pytest.warns(InputWarning, match="area 7's buses sum to 145"):
        edited = cost(changed(quirks(), "areas", "7", demand=120), "dc")
    assert edited == approx(cost(with_area_load(quirks(), "7", 120), "dc"))


@pytest.mark.parametrize("form", FORMS)
def test_users_constraints_and_injections_hold(form):
    model = maedopt.build(quirks(), network=form)
    model.bus_injection["102"] = 12.0
    assert maedopt.solve(model).cost == approx(cost(with_bus_load(quirks(), "102", 78), form))
    model.battery = pyo.Var(bounds=(0, 5))
    model.injection["7"] = model.battery
    model.treaty = pyo.Constraint(expr=model.flow["20-101"] <= 22)
    assert maedopt.solve(model).flows["20-101"] == approx(22) and model.battery.value == approx(5)


@pytest.mark.parametrize("form", FORMS)
def test_reserves_and_tie_charges_hold(form):
    held = maedopt.solve(changed(quirks(), "areas", "1", contingency_reserve=150), network=form)
    assert held.reserves["held"]["1"] == approx(150) and held.reserves["price"]["1"] > 0
    charged = maedopt.solve(changed(quirks(), "ties", "20-101", cost=2), network=form)
    assert charged.cost == approx(cost(quirks(), form) + 2 * charged.flows["20-101"], rel=1e-6)


@pytest.mark.parametrize("form", FORMS)
def test_a_bus_that_is_cut_off_is_infeasible_or_shed(form):
    case = quirks().without("250-102")
    assert maedopt.solve(case, network=form).status == "infeasible"
    result = maedopt.solve(case.with_shedding(300), network=form)
    assert result.state["bus_shed"]["250"] == approx(25) and result.state["voltages"]["250"] == 0
    assert result.state["bus_prices"]["250"] == approx(300)


@needs_ipopt
def test_ac_has_a_bound_even_where_a_line_could_generate():
    result = maedopt.solve(changed(quirks(), "lines", "10-20", resistance=-0.01), network="ac")
    assert result.status == "local" and 0 < result.bound < result.cost


@pytest.mark.parametrize(
    ("kind", "name", "fields", "message"),
    [
        ("areas", "7", {"loss": {"B00": 1}}, "loss formula of area 7"),
        ("ties", "20-101", {"loss": 0.1}, "loss of tie 20-101"),
    ],
)
def test_what_a_form_has_no_place_for_is_refused_by_name(kind, name, fields, message):
    with pytest.raises(UnsupportedError, match=message):
        maedopt.build(changed(quirks(), kind, name, **fields), network="dc")


@pytest.mark.parametrize(
    ("kind", "name", "fields", "message"),
    [
        ("buses", "250", {"area": "9"}, "unknown area '9'"),
        ("buses", "250", {"area": "1"}, "needs a tie of its name"),
        ("units", "G10", {"area": "7"}, "the bus lies in area '1'"),
        ("lines", "20-101", {"in_service": False}, "the tie of its name must be too"),
        ("lines", "10-20", {"to": "10"}, "same bus"),
    ],
)
def test_a_network_must_agree_with_its_case(kind, name, fields, message):
    with pytest.raises(InputError, match=message):
        changed(quirks(), kind, name, **fields)


def test_a_tie_and_its_line_go_out_together_under_either_name():
    case = quirks().without("101-20", "10-35#2")
    assert [line.name for line in case.network.lines if not line.in_service] == [
        "35-10#2",
        "20-101",
        "10-102",
    ]
    assert not case.ties[0].in_service
    assert cost(changed(quirks(), "ties", "20-101", in_service=False), "dc") == cost(
        quirks().without("20-101"), "dc"
    )
    with pytest.raises(InputError, match="no unit, tie or line '10-35#3'"):
        case.without("10-35#3")


@needs_ipopt
def test_ac_without_a_dispatch_says_where_to_look():
    result = maedopt.solve(changed(quirks(), "buses", "250", vmin=1.2, vmax=1.3), network="ac")
    assert result.status == "infeasible" and "the voltage at bus 250 is 0.19" in result.message


@needs_ipopt
def test_ac_with_valve_points_far_from_the_listed_outputs():
    case = quirks().with_demand(120)
    ripple = {"valve_amp": 10, "valve_freq": 0.4}
    units = [u.replace(cost_points=(), cost={"linear": 20 + n} | ripple) for n, u in enumerate(case.units)]
    assert maedopt.solve(case.replace(units=units), network="ac").status == "local"
