"""The bound of the AC form: never above a feasible cost, and as tight as the published relaxation."""

from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from pytest import approx

import maedopt
from maedopt.case.scenarios import with_bus_load
from maedopt.clock import Clock
from maedopt.exact.ac.cones import ConeRelaxation
from maedopt.exact.ac.layout import Layout
from maedopt.program.compiler import compile_model
from maedopt.solvers import interior, ipopt
from tests.hunt import ac as hunt
from tests.support.cone_reference import reference_cone_bound
from tests.support.grids import changed, needs_ipopt, parse

OTHERS_FILES = Path(__file__).parents[3] / "shared" / "matpower"


def ring(angle_min=-30, angle_max=30, price=10):
    """Four buses with a parallel line, a shunt and a phase shifter."""
    line = {"resistance": 0.01, "reactance": 0.1, "charging": 0.02}
    line |= {"angle_min": angle_min, "angle_max": angle_max}
    lines = [
        {"name": "a", "from": "1", "to": "2", "limit": 90},
        {"name": "b", "from": "1", "to": "2", "reactance": 0.3},
        {"name": "c", "from": "2", "to": "3", "tap": 0.98, "shift": -1},
        {"name": "d", "from": "3", "to": "4"},
        {"name": "e", "from": "1", "to": "4"},
    ]
    buses = [
        {"name": "1"},
        {"name": "2", "load": 60, "shunt_load": 2, "shunt_supply": 9},
        {"name": "3"},
        {"name": "4", "load": 150, "reactive_load": 30},
    ]
    return maedopt.Case(
        areas=[{"name": "A", "demand": 210}],
        units=[
            {"name": name, "area": "A", "pmin": 0, "pmax": 250, "cost": {"linear": linear, "quad": 0.01}}
            for name, linear in (("G1", price), ("G3", 40))
        ],
        network={
            "buses": [bus | {"area": "A"} for bus in buses],
            "lines": [line | fields for fields in lines],
            "connections": [{"unit": f"G{bus}", "bus": bus, "qmin": -90, "qmax": 90} for bus in "13"],
        },
    )


def bound_of(case):
    return hunt.cone_bound(maedopt.build(case, network="ac"))


@pytest.mark.parametrize("seed", [*range(16), 46, 402, 516])  # the last have unlimited units at one bus
def test_no_bound_exceeds_the_cost_of_a_known_point(seed):
    assert hunt.trial(seed, solve=False) == ([], [])


@needs_ipopt
@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_no_bound_exceeds_the_cost_of_a_local_optimum(seed):
    statuses, faults = hunt.trial(seed)
    assert set(statuses) <= {"local", "optimal"} and not faults


@needs_ipopt
def test_valve_points_do_not_hide_the_few_feasible_outputs():
    known = hunt.planted(25)
    assert maedopt.solve(known.case, network="ac").cost <= known.cost


def test_the_hunt_notices_cuts_that_are_too_deep():
    true_cuts = ConeRelaxation._with_cuts
    with patch.object(
        ConeRelaxation, "_with_cuts", lambda *given: true_cuts(*given[:2], given[2] + 0.05, given[3])
    ):
        assert any(hunt.trial(seed, solve=False)[1] for seed in range(16))


@pytest.mark.parametrize("case", [ring(), ring(-3.8, 3.8), ring(-2, 6, price=-10)])
def test_the_bound_is_that_of_the_textbook_relaxation(case):
    assert bound_of(case) == approx(reference_cone_bound(case), rel=1e-5)


def test_narrow_angle_limits_raise_the_bound_by_their_cuts():
    case = ring(-2, 6, price=-10)
    assert bound_of(case) > reference_cone_bound(case, cuts=False) + 1


def test_the_direction_of_a_parallel_line_changes_nothing():
    case = changed(ring(-8, 8, price=-10), "lines", "b", angle_min=-1, angle_max=3)
    turned = changed(case, "lines", "b", from_="2", to="1", angle_min=-3, angle_max=1)
    assert bound_of(turned) == approx(bound_of(case), rel=1e-6)


def test_angle_limits_that_the_user_has_dropped_give_no_cuts():
    model = maedopt.build(ring(-2, 6, price=-10), network="ac")
    model.angle_above.deactivate()
    assert hunt.cone_bound(model) == approx(bound_of(ring(None, 6, price=-10)), rel=1e-6)


@pytest.mark.parametrize("noise", [1e-6, 1e-3, 1.0])
@pytest.mark.parametrize("status", ["optimal", "infeasible"])
def test_a_wrong_answer_of_the_solver_only_weakens_the_bound(noise, status):
    true_bound, true_solve, rng = bound_of(ring()), interior.solve_in_cones, np.random.default_rng(0)

    def solve_badly(*arguments):
        found = true_solve(*arguments)
        x, duals = (part * rng.normal(1, noise, len(part)) for part in (found.x, found.duals))
        return found._replace(status=status, x=x, duals=duals)

    with patch.object(interior, "solve_in_cones", solve_badly):
        assert bound_of(ring()) <= true_bound + 1e-3


def test_nothing_is_started_once_the_time_is_up():
    layout = Layout(compile_model(maedopt.build(ring(), network="ac")))
    with patch.object(interior, "solve_in_cones") as solver:
        assert ConeRelaxation(layout).solve(Clock(0)).bound == -np.inf
    assert not solver.called


@needs_ipopt
def test_the_bound_outlives_a_search_that_runs_out_of_time():
    def use_up_the_time(program, start, clock):
        clock._limit = 0
        return start, None

    with patch.object(ipopt, "solve", side_effect=use_up_the_time) as solver:
        result = maedopt.solve(ring(), network="ac")
    assert (result.status, result.message, solver.call_count) == ("unknown", "Ipopt ran out of time.", 1)
    assert result.bound == approx(bound_of(ring()))


@needs_ipopt
def test_a_feeder_is_proven_optimal():
    feeder = ring().without("b", "c")
    result = maedopt.solve(feeder, network="ac")
    assert result.status == "optimal" and result.cost == approx(result.bound, rel=1e-6)


@needs_ipopt
def test_a_want_of_reactive_power_is_proven_infeasible():
    result = maedopt.solve(changed(ring(), "buses", "4", reactive_load=200), network="ac")
    assert result.status == "infeasible" and "reactive power" in result.message


@needs_ipopt
def test_a_line_out_of_service_is_not_blamed_for_a_shortage():
    result = maedopt.solve(
        changed(ring(), "lines", "a", limit=None).without("b").with_demand(600), network="ac"
    )
    assert result.status == "infeasible" and "line" not in result.message


@needs_ipopt
@pytest.mark.skipif(not OTHERS_FILES.is_dir(), reason="PGLib's files are not part of the project")
@pytest.mark.parametrize(
    ("name", "cost", "gap_percent"),
    [("case5_pjm", 1.7552e4, 14.55), ("case5_pjm__sad", 2.6109e4, 3.62), ("case118_ieee", 9.7214e4, 0.91)],
)
def test_gaps_match_those_that_pglib_lists(name, cost, gap_percent):
    result = maedopt.solve(parse((OTHERS_FILES / f"pglib_opf_{name}.m").read_text()), network="ac")
    assert result.cost == approx(cost, rel=5e-5) and 100 * result.gap == approx(gap_percent, abs=0.05)


@needs_ipopt
def test_prices_beside_an_idle_lossy_dc_line_are_the_slopes_of_the_cost():
    case = maedopt.load(Path(__file__).with_name("idle_dc_line.json"))
    result, load = maedopt.solve(case, network="ac"), case.network.buses[0].load
    less, more = (
        maedopt.solve(with_bus_load(case, "b0", load + d), network="ac").cost for d in (-0.01, 0.01)
    )
    assert result.state["bus_prices"]["b0"] == approx((more - less) / 0.02, abs=0.01)
    assert result.interface_prices["I0"] == approx(0, abs=1e-4)
