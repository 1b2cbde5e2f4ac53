import json
import subprocess
import sys

import pyomo.environ as pyo
import pytest

import maedopt
from maedopt import Tie, Unit
from maedopt.clock import Clock
from maedopt.lambda_iteration.method import solve_by_lambda
from maedopt.program.compiler import compile_model
from tests.support.convex_cases import case_of, convex_case, unit


def by_lambda(problem, **options):
    return maedopt.solve(problem, "lambda", gap=1e-9, **options)


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("wood3", 8194.3561),
        ("two-area4", 10605.0702),
        ("four-area16", 2127.5925),
        ("three-area54", 63944.1187),
    ],
)
def test_reaches_the_known_optima(name, cost):
    result = by_lambda(name)
    assert (result.status, result.cost) == ("optimal", pytest.approx(cost, abs=1e-4))


def test_minimises_an_exponential_emission_although_the_cost_has_valve_points():
    result = by_lambda("sinha40", objective="emission")
    assert (result.status, result.emission) == ("optimal", pytest.approx(176682.26, abs=0.01))


def test_takes_b_losses():
    case = maedopt.load("two-area6")  # no zone binds at its optimum
    result = by_lambda(case.replace(units=[each.replace(zones=[]) for each in case.units]))
    assert result.cost == pytest.approx(12255.3853, abs=1e-4)
    assert result.prices == pytest.approx({"1": 9.12733, "2": 9.12733}, abs=1e-5)


@pytest.mark.parametrize("seed", range(45))
def test_agrees_with_the_exact_method(seed):
    goal = [{}, {"objective": "emission"}, {"emission_price": 3.0}][seed % 3]
    case = convex_case(seed)
    ours, theirs = by_lambda(case, **goal), maedopt.solve(case, gap=1e-9, **goal)
    assert ours.status == ("optimal" if theirs.feasible else "infeasible")
    assert not ours.feasible or ours.objective == pytest.approx(theirs.objective, rel=1e-8)


@pytest.mark.parametrize("seed", range(20))
def test_its_bound_holds_at_negative_prices(seed):
    case = convex_case(seed, area_count=3, unit_count=5, hard=True)
    ours, theirs = by_lambda(case), maedopt.solve(case, time_limit=0.3)
    if theirs.feasible:
        assert ours.bound <= theirs.cost + 1e-7 * abs(theirs.cost)
    else:
        assert not ours.feasible


@pytest.mark.parametrize("seed", range(15))
def test_prices_lie_between_the_one_sided_differences(seed):
    case, step = convex_case(seed), 1e-2
    model = maedopt.build(case)
    base = by_lambda(model)
    assert base.status in ("optimal", "infeasible")
    for area in case.areas if base.feasible else ():
        for side in (-1, 1):
            model.demand[area.name] = area.demand + side * step
            moved = by_lambda(model)
            if moved.feasible and area.demand > step:
                assert side * ((moved.cost - base.cost) / (side * step) - base.prices[area.name]) >= -1e-5
        model.demand[area.name] = area.demand


def test_a_linear_unit_sets_the_price_and_a_full_tie_splits_it():
    units = [unit("cheap", "A", pmax=500, linear=10), unit("dear", "B", pmax=500, linear=30)]
    result = by_lambda(case_of({"A": 100, "B": 200}, units, [Tie("T", "A", "B", limit=50, cost=1, loss=0.1)]))
    assert result.power == pytest.approx({"cheap": 150, "dear": 155})
    assert result.prices == pytest.approx({"A": 10, "B": 30})


def test_a_lossy_tie_runs_one_way_at_a_negative_price():
    units = [unit("wind", "A", linear=-5), unit("gas", "B", linear=20)]
    result = by_lambda(case_of({"A": 10, "B": 9}, units, [Tie("T", "A", "B", limit=80, loss=0.1)]))
    assert (result.status, result.cost, result.flows["T"]) == (
        "optimal",
        pytest.approx(-100),
        pytest.approx(10),
    )


@pytest.mark.parametrize("demand", [300, 1200])
def test_demand_may_equal_the_sum_of_the_limits(demand):
    result = by_lambda(maedopt.load("wood3").with_demand(demand))
    assert (result.status, sum(result.power.values())) == ("optimal", pytest.approx(demand, abs=1e-7))


@pytest.mark.parametrize("demand", [0, 299.999, 1200.001, 1e6])
def test_proves_infeasibility(demand):
    assert by_lambda(maedopt.load("wood3").with_demand(demand)).status == "infeasible"


def test_periods_without_ramps_are_cleared_one_by_one():
    case = maedopt.load("wood3")
    result = by_lambda(case.replace(areas=[maedopt.Area("1", [850, 1000])]))
    assert result.cost == pytest.approx(8194.3561 + 9583.1015, abs=2e-4)
    assert {step["period"] for step in result.trace} == {0, 1}


def test_honours_bounds_and_fixed_variables():
    model = maedopt.build("two-area4")
    model.power["G1"].setub(430)
    model.power["G4"].fix(300)
    assert by_lambda(model).cost == pytest.approx(maedopt.solve(model).cost, rel=1e-8)


def test_the_trace_ends_at_the_result():
    result = by_lambda("two-area4")
    first, last = result.trace[0], json.loads(json.dumps(result.trace[-1]))
    assert [step["iteration"] for step in result.trace] == list(range(len(result.trace)))
    assert first["mismatch"]["1"] < -1 and result.trace[1]["prices"]["1"] > first["prices"]["1"]
    assert last["mismatch"] == pytest.approx({"1": 0, "2": 0}, abs=1e-8)
    for field in ("prices", "power", "flows"):
        assert last[field] == pytest.approx(getattr(result, field))


def test_steps_do_not_multiply_with_the_units():
    result = by_lambda(convex_case(1, area_count=50, unit_count=1000, losses=False, load=0.6))
    assert result.status == "optimal" and len(result.trace) < 150


def test_an_expired_clock_leaves_a_valid_bound():
    outcome = solve_by_lambda(compile_model(maedopt.build("two-area4")), Clock(0))
    assert outcome.x is None and outcome.bound <= 10605.0702


def test_uses_no_solver():
    code = (
        "import sys, maedopt, maedopt.clock as c, maedopt.program.compiler as m;"
        "import maedopt.lambda_iteration.method as l;"
        "outcome = l.solve_by_lambda(m.compile_model(maedopt.build('two-area4')), c.Clock());"
        "assert outcome.stationary and not {'highspy', 'cyipopt'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def _with_constraint():
    model = maedopt.build("wood3")
    model.pipeline = pyo.Constraint(expr=model.power["G1"] <= 300)
    return model


def _with_term(term):
    model = maedopt.build("wood3")
    model.objective.expr += term(model.power)
    return model


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: "walters3", r"power\[G1\].*valve points"),
        (lambda: "two-area6", r"power\[G1\].*zone"),
        (lambda: maedopt.build("four-area16", emission_cap=3), "emission_cap"),
        (lambda: maedopt.build("two-area48", network="dc"), "dc network"),
        (lambda: case_of({"A": [50, 60]}, [unit("G", ramp_up=20)]), r"ramp\[G,1\]"),
        (lambda: case_of({"A": {"demand": 5, "contingency_reserve": 5}}, [unit("G")]), "contingency_reserve"),
        (lambda: case_of({"A": 5}, [unit("G", quad=-0.01)]), r"power\[G\].*not convex"),
        (
            lambda: case_of({"A": 5}, [Unit("G", "A", 0, 9, cost_points=[(0, 0), (4, 8), (9, 9)])]),
            "not convex at 4",
        ),
        (lambda: "wood3-storage", r"the storage constraint storage_"),
        (lambda: "wind5", "the wind cost"),
        (lambda: "chp4", "the heat constraint"),
        (lambda: "hydro4", "the hydro constraint"),
        (lambda: case_of({"A": 5}, [unit("G", commitment={})]), "the commitment constraint"),
        (_with_constraint, "pipeline"),
        (lambda: _with_term(lambda p: p["G1"] * p["G2"]), "objective"),
        (lambda: _with_term(lambda p: pyo.sin(p["G1"])), "objective"),
    ],
)
def test_refuses_by_name(make, words):
    with pytest.raises(maedopt.UnsupportedError, match=words):
        by_lambda(make())
