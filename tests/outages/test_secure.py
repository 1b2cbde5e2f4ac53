"""`secure`, from the figures that can be worked out by hand to the studies and the command line."""

import json

import pyomo.environ as pyo
import pytest

import maedopt
from maedopt import Case, InputError, UnsupportedError
from maedopt.case.scenarios import with_area_load, with_limit
from maedopt.errors import InputWarning
from maedopt.formulation import security as written
from tests.support.grids import changed
from tests.support.outages import random_case, secure_cost

FORMS = ["transport", "dc"]
pytestmark = pytest.mark.filterwarnings("ignore:the loads of area")


def pair(demand=100, dear=None, **more):
    """A at 10 $/MWh feeds B at 30 over two like lines of 60 and 70 MW: a secure dispatch sends 60."""
    links = [
        {"name": "small", "from": "A", "to": "B", "limit": 60},
        {"name": "large", "from": "B", "to": "A", "limit": 70},
    ]
    return Case(
        areas=[{"name": "A", "demand": 0}, {"name": "B", "demand": demand}],
        units=[
            {"name": "cheap", "area": "A", "pmin": 0, "pmax": 200, "cost": {"linear": 10}},
            {"name": "dear", "area": "B", "pmin": 0, "pmax": 200, "cost": {"linear": 30}} | (dear or {}),
        ],
        ties=links,
        network={
            "buses": [{"name": "A", "area": "A"}, {"name": "B", "area": "B", "load": 100}],
            "connections": [{"unit": "cheap", "bus": "A"}, {"unit": "dear", "bus": "B"}],
            "lines": [link | {"reactance": 0.1} for link in links],
        },
        **more,
    )


@pytest.mark.parametrize(("name", "cost"), [("four-area16", 2135.7004), ("four-area40", 122165.3426)])
def test_the_optima_that_scip_finds(name, cost):
    result = maedopt.solve(name, secure="ties")
    assert (result.status, result.cost) == ("optimal", pytest.approx(cost, rel=1e-6))


@pytest.mark.parametrize(("form", "limit"), [("transport", "the ties out of area A"), ("dc", "line small")])
def test_the_result_names_the_outage_its_price_and_its_cost(form, limit):
    result = maedopt.solve(pair(), secure="ties", network=form)
    assert (result.cost, result.security_cost) == pytest.approx((1800, 800))
    assert result.binding_outages == [
        {"outage": "large", "limit": limit, "period": None, "price": pytest.approx(20)}
    ]
    assert result.prices == pytest.approx({"A": 10, "B": 30})
    assert result.congestion_prices == pytest.approx({"small": 20, "large": 0})
    assert maedopt.kkt(pair(), result).proves_optimum
    assert not maedopt.kkt(pair(), result, secure="none").stationary
    assert maedopt.solve(pair(), secure=["small"], network=form).power["cheap"] == pytest.approx(70)


def test_an_emergency_rating_counts_in_place_of_the_rating_and_of_the_tie_limit():
    result = maedopt.solve(
        changed(pair(), "lines", "small", emergency_rating=65), secure="lines", network="dc"
    )
    assert result.power["cheap"] == pytest.approx(65)
    assert result.state["line_prices"]["small"] == 0


@pytest.mark.parametrize("form", FORMS)
def test_an_interface_holds_after_an_outage_and_has_its_price(form):
    case = pair(interfaces=[{"name": "I", "members": {"small": 1}, "limit": 45}])
    result = maedopt.solve(case, secure="ties", network=form)
    assert (result.power["cheap"], result.interface_prices["I"]) == pytest.approx((45, 20))
    assert maedopt.kkt(case, result).proves_optimum
    (violation,) = maedopt.check(case, [50, 50], secure="ties", network=form, bound=False).violations
    assert (violation.where, violation.amount) == ("large", pytest.approx(5))


def test_the_limit_of_a_scheduled_tie_has_a_price_after_an_outage():
    small, large = pair().ties
    result = maedopt.solve(pair().replace(ties=[small.replace(schedule=10), large]), secure="ties")
    assert result.congestion_prices == pytest.approx({"small": 20, "large": 0})


@pytest.mark.parametrize(("form", "seed"), [("transport", 0), ("transport", 4), ("dc", 0)])
def test_prices_are_the_slopes_of_the_secure_cost(form, seed):
    case = random_case(seed, form)
    result = maedopt.solve(case, secure="ties", network=form)
    outages = [tie.name for tie in case.ties if tie.in_service and tie.name not in result.skipped_outages]
    assert result.security_cost > 1 and not case.multi_period

    def slopes(change, at):
        return sorted(
            (secure_cost(change(at + step), form, outages) - result.cost) / step for step in (-1e-3, 1e-3)
        )

    for area in case.areas:
        low, high = slopes(lambda load, name=area.name: with_area_load(case, name, load), area.demand)
        assert low - 1e-4 <= result.prices[area.name] <= high + 1e-4
    for link in case.network.lines if form == "dc" else case.ties:
        if link.limit and getattr(link, "reverse_limit", link.limit) == link.limit:
            low, high = slopes(lambda limit, name=link.name: with_limit(case, name, limit), link.limit)
            saving = (result.state["line_prices"] if form == "dc" else result.congestion_prices)[link.name]
            assert low - 1e-4 <= -saving <= high + 1e-4


@pytest.mark.parametrize("form", FORMS)
def test_without_a_secure_dispatch_the_outage_and_the_mw_are_named(form):
    case = pair([50, 100], dear={"pmax": 33})
    result = maedopt.solve(case, secure="ties", network=form)
    assert result.status == "infeasible" and result.security_cost is None
    assert "the loss of large would overload" in result.message
    assert result.message.endswith("by at least 7 MW in period 1")
    assert maedopt.solve(case, "de", secure="ties", network=form, evaluations=60).message == result.message


@pytest.mark.parametrize("form", FORMS)
def test_a_zone_moves_the_secure_dispatch(form):
    result = maedopt.solve(pair(dear={"zones": [[30, 55]]}), secure="ties", network=form)
    assert (result.status, result.power["dear"]) == ("optimal", pytest.approx(55))


def test_a_store_keeps_its_injection_after_an_outage():
    store = {"name": "S", "area": "B", "energy": 25, "charge_limit": 50, "discharge_limit": 50, "initial": 0}
    assert maedopt.solve(pair([20, 100], storage=[store]), secure="ties").power["cheap"] == pytest.approx(
        [45, 60]
    )


WIND = {"weibull_scale": 10, "weibull_shape": 2, "cut_in": 5, "rated_speed": 15, "cut_out": 45}
WATER = {"inflow": 10, "volume_min": 0, "volume_max": 50, "volume_initial": 20, "volume_final": 20}
WATER |= {"discharge_min": 0, "discharge_max": 20, "output": {"discharge": 2}}
DEVICES = {
    "commitment": {"pmin": 50, "commitment": {"initial_hours": -1, "start_costs": [[1, 100]]}},
    "wind": {"wind": WIND | {"reserve_price": 5, "penalty_price": 1}},
    "heat": {"heat": {"linear": 1, "region": [[0, 0], [200, 0], [200, 50]]}},
    "hydro": {"cost": None, "hydro": WATER},
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("device", DEVICES)
def test_every_kind_of_unit_is_held_to_it(device, form):
    case = pair([30, 100], dear=DEVICES[device])
    plain, secure = (maedopt.solve(case, network=form, secure=outages) for outages in (None, "ties"))
    assert secure.status == "optimal" and max(secure.power["cheap"]) <= 60 + 1e-6
    assert secure.cost == pytest.approx(plain.cost + secure.security_cost, rel=1e-5)
    assert secure.security_cost > 1 or device == "hydro"  # whose water is only moved to the other hour


@pytest.mark.parametrize("form", FORMS)
def test_check_inherits_the_outages_and_measures_the_miss(form):
    case = pair()
    assert maedopt.check(case, maedopt.solve(case, secure="ties", network=form)).bound == pytest.approx(1800)
    verdict = maedopt.check(case, [75, 25], secure="ties", network=form)
    assert [(v.constraint, v.where, round(v.amount, 6)) for v in verdict.violations] == [
        ("security", "large", 15),
        ("security", "small", 5),
    ]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("interfaces", [[], [{"name": "I", "members": {"small": 1}, "limit": 45}]])
def test_heuristics_search_among_secure_dispatches(form, interfaces):
    case, best = pair(interfaces=interfaces), 2100 if interfaces else 1800
    result = maedopt.solve(case, "de", secure="ties", network=form, seed=1, evaluations=400)
    assert result.bound == pytest.approx(best) and best - 1e-4 <= result.cost <= 1.01 * best
    assert result.binding_outages[0]["outage"] == "large"


@pytest.mark.parametrize("form", FORMS)
def test_an_extended_model_stays_secure_in_every_method_and_in_check(form):
    model = maedopt.build(pair(), secure="ties", network=form)
    model.bought, model.sold = pyo.Var(bounds=(0, 200)), pyo.Var(bounds=(0, 200))
    model.injection["A"], model.injection["B"] = model.bought, model.sold
    model.objective.expr += 5 * model.bought + 20 * model.sold
    assert maedopt.solve(model).objective == pytest.approx(1100)
    assert 1100 - 1e-4 <= maedopt.solve(model, "de", seed=1, evaluations=600).objective <= 1300
    assert maedopt.check(model, [0, 0], bound=False).objective == pytest.approx(1100, abs=0.1)
    assert {v.constraint for v in maedopt.check(model, [80, 20], bound=False).violations} == {"security"}
    model.outages.deactivate()
    with pytest.raises(UnsupportedError, match="choose the outages with `secure`"):
        maedopt.solve(model)


def test_a_model_too_large_to_write_out_gives_other_solvers_no_dispatch(monkeypatch):
    monkeypatch.setattr(written, "MAX_ENTRIES", 1)
    with pytest.warns(InputWarning, match="too many limits"):
        model = maedopt.build(pair(), secure="ties", network="dc")
    assert not pyo.check_optimal_termination(pyo.SolverFactory("highs").solve(model, load_solutions=False))
    assert maedopt.solve(model).cost == pytest.approx(1800)


@pytest.mark.parametrize("form", FORMS)
def test_studies_keep_the_outages(form):
    case = pair(dear={"emission": {"linear": 1}})
    case = changed(case, "units", "cheap", emission={"linear": 2})
    options = {"secure": "ties", "network": form}
    sweep = maedopt.sweep(case, "tie=small", [40, 90], **options)
    assert [row.cost for row in sweep.scenarios] == pytest.approx([2200, 1600])
    assert min(point.cost for point in maedopt.pareto(case, 2, **options).points) == pytest.approx(
        1800, abs=0.1
    )
    comparison = maedopt.compare(case, "pso", 2, evaluations=100, seed=1, **options)
    assert min(comparison.methods["pso"].costs) >= comparison.bound - 1e-4 == pytest.approx(1800)


def test_the_commands(tmp_path, run):
    maedopt.save(pair(), case := str(tmp_path / "case.json"))
    result = str(tmp_path / "result.json")
    solved = run("solve", case, "--network", "dc", "--secure", "small, large", "-o", result)
    assert "adds 800.0000" in solved.output and "Outages that bind" in solved.output
    checked = run("check", case, result, "--json")
    assert json.loads(checked.stdout)["bound"] == pytest.approx(1800)


@pytest.mark.parametrize(
    ("case", "options", "message"),
    [
        (pair(), {"secure": "smal"}, "no such tie or line.*small"),
        (pair(), {"secure": "small,"}, "must not be empty"),
        (pair(), {"secure": True}, 'must be "ties", "lines" or a list'),
        (pair(), {"secure": "cheap"}, "cannot secure unit cheap"),
        (pair(), {"secure": "ties", "network": "ac"}, "use --network dc"),
        (pair(), {"secure": "ties", "method": "lambda"}, "lambda iteration cannot honour security"),
        (changed(pair(), "ties", "small", loss=0.01), {"secure": "large"}, "lossy small"),
        (
            changed(changed(pair(), "lines", "small", reactance=0), "lines", "large", reactance=0),
            {"secure": "ties", "network": "dc"},
            "without reactance form a loop",
        ),
        ("wood3", {"secure": "ties"}, "the case has none"),
        ("two-area48", {"secure": "lines"}, "lies inside an area; use --network dc"),
    ],
)
def test_what_cannot_be_secured_is_refused_by_name(case, options, message):
    with pytest.raises((InputError, UnsupportedError), match=message):
        maedopt.solve(case, **options)
