"""Commitment: optima by hand and by enumeration, prices, the check, and the causes of infeasibility."""

import pytest

import maedopt
from maedopt.errors import InputError, UnsupportedError
from maedopt.exact.proof.switching import counting
from tests.hunt.devices.commitment import reference


def day(demand, rules=None, unit=None, **fields):
    """A base unit at 10 $/MWh up to 100 MW, and a peaker at 100 $/h and 20 $/MWh that has been off."""
    base = {"name": "base", "area": "A", "pmin": 0, "pmax": 100, "cost": {"linear": 10}}
    peaker = {"name": "peaker", "area": "A", "pmin": 20, "pmax": 80, "cost": {"const": 100, "linear": 20}}
    peaker |= {"commitment": {"initial_hours": -5} | (rules or {})} | (unit or {})
    return maedopt.Case(areas=[{"name": "A", "demand": demand}], units=[base, peaker], **fields)


def test_the_bundled_day():
    result = maedopt.solve(maedopt.load("kazarlis10"))
    assert (result.status, result.cost) == ("optimal", pytest.approx(563937.6875, abs=1e-3))
    # The reserve is met exactly in period 22, so higher prices would fit too. G2 gives the next MW.
    assert result.prices["1"][22] == pytest.approx(17.26 + 2 * 0.00031 * 425)


@pytest.mark.parametrize(
    ("rules", "unit", "on", "extra"),
    [
        ({}, {}, [1, 0, 0, 1], 0),
        ({"min_up": 2}, {}, [1, 1, 0, 1], 300),
        ({"min_up": 30}, {}, [1, 1, 1, 1], 600),
        ({"min_down": 3}, {}, [1, 1, 1, 1], 600),
        ({"must_run": True}, {}, [1, 1, 1, 1], 600),
        ({"start_costs": [[1, 7], [3, 50]]}, {}, [1, 0, 0, 1], 50 + 7),
        ({"start_costs": [[1, 7], [2, 500]]}, {}, [1, None, None, 1], 500 + 300 + 7),
        ({"shutdown_limit": 25}, {}, [1, 1, 0, 1], 300),
        ({"startup_limit": 25, "initial_hours": 1}, {}, [1, 0, 1, 1], 300),
        ({}, {"ramp_up": 1, "ramp_down": 1}, [1, 0, 0, 1], 0),  # ramps bind only between two hours on
    ],
)
def test_each_rule_by_hand(rules, unit, on, extra):
    result = maedopt.solve(day([130, 50, 50, 130], rules, unit))
    assert (result.status, result.cost) == ("optimal", pytest.approx(4400 + extra))
    assert all(wanted in (None, found) for wanted, found in zip(on, result.on["peaker"], strict=True))


@pytest.mark.parametrize(("p0", "on"), [(30, 0), (31, 1)])
def test_the_shutdown_limit_holds_for_p0(p0, on):
    assert maedopt.solve(day(50, {"initial_hours": 9, "shutdown_limit": 30}, {"p0": p0})).on["peaker"] == on


def test_only_a_running_unit_holds_reserve():
    assert [maedopt.solve(day(90, pool_reserve=mw)).cost for mw in (10, 11)] == pytest.approx([900, 1200])


@pytest.mark.parametrize("unit", [{}, {"ramp_up": 22, "ramp_down": 9}, {"zones": [[25, 45]]}])
def test_counted_copies_against_listed_schedules(unit, monkeypatch):
    monkeypatch.setattr(counting, "_MANY_SWITCHES", 1)
    monkeypatch.setattr(counting, "_MANY_INTEGERS", 1)
    rules = {"min_up": 2, "startup_limit": 40, "start_costs": [[1, 30], [2, 90]]}
    case = day([112, 160, 95, 135], rules, unit | {"cost": {"const": 100, "linear": 20, "quad": 0.1}}).copies(
        3
    )
    result = maedopt.solve(case)
    assert (result.status, result.cost) == ("optimal", pytest.approx(reference(case).objective, rel=2e-6))


def test_prices_are_of_the_fixed_commitment_and_say_so():
    result = maedopt.solve(day([130, 110, 100, 50], {"start_costs": [[0, 900]]}))
    # In period 2 one more MW cannot be served without a start, so the price is that of the last MW.
    assert result.prices["A"] == pytest.approx([20, 10, 10, 10])
    assert "with the commitment fixed" in result.to_dict()["message"]
    assert "price, commitment fixed" in str(result)
    assert "with the commitment fixed" in str(maedopt.sweep(result.case, "demand", [130]))


@pytest.mark.parametrize(("demand", "row"), [(130, "1 745.00"), (50, "0 0.00 off")])
def test_a_units_cost_in_the_table_has_its_start_and_nothing_while_off(demand, row):
    assert f"20 80 {row}" in " ".join(str(maedopt.solve(day(demand, {"start_costs": [[0, 45]]}))).split())


@pytest.mark.parametrize(
    ("rules", "peaker", "broken"),
    [
        ({"min_up": 3}, [0, 30, 30], set()),
        ({"min_up": 3}, [30, 0, 0], {("min_up", 2)}),
        ({"min_down": 7}, [0, 30, 30], {("min_down", 1)}),
        ({"must_run": True}, [30, 0, 30], {("must_run", 1)}),
        (
            {"startup_limit": 25, "shutdown_limit": 22},
            [0, 30, 0],
            {("startup_limit", 5), ("shutdown_limit", 8)},
        ),
        ({}, [5, 0, 0], {("pmin", 15)}),
    ],
)
def test_the_check(rules, peaker, broken):
    dispatch = {"power": {"base": [60 - mw for mw in peaker], "peaker": peaker}}
    verdict = maedopt.check(day([60] * 3, rules), dispatch, bound=False)
    assert {(v.constraint, round(v.amount, 6)) for v in verdict.violations} == broken


def test_a_needless_start_is_not_called_optimal():
    case = day(60)
    assert "is a global optimum" not in str(maedopt.kkt(case, {"power": {"base": 40, "peaker": 20}}))


@pytest.mark.parametrize(
    ("case", "causes"),
    [
        (day([50, 130], {"min_down": 7}), ["30 MW short in period 1", "min_down keeps peaker off"]),
        (day([5], {"initial_hours": 1, "min_up": 2}), ["15 MW", "min_up keeps peaker on"]),
        (day([130, 5], {"min_up": 2}), ["MW", "minimum time on of peaker"]),
        (day([130], {"startup_limit": 20}), ["10 MW"]),
    ],
)
def test_why_there_is_no_dispatch(case, causes):
    result = maedopt.solve(case)
    assert result.status == "infeasible"
    assert all(cause in result.message for cause in causes), result.message


@pytest.mark.parametrize(
    ("rules", "unit", "place"),
    [
        ({"initial_hours": 0}, {}, "initial_hours"),
        ({"min_up": 1.5}, {}, "min_up"),
        ({"start_costs": [[3, 1], [2, 5]]}, {}, "start_costs"),
        ({"shutdown_ceiling": 50}, {}, "shutdown_ceiling"),
        ({}, {"p0": 30}, "p0"),
    ],
)
def test_bad_rules_are_refused(rules, unit, place):
    with pytest.raises(InputError, match=rf"units\[1\] \(peaker\).*{place}"):
        day(10, rules, unit)


@pytest.mark.parametrize("name", ["day.json", "day.toml", "day.xlsx", "tables"])
def test_every_format_keeps_the_rules(name, tmp_path):
    rules = {"min_up": 3, "start_costs": [[1, 7], [3, 50]], "must_run": True, "startup_limit": 40}
    for case in (day([60, 70], rules, name="day"), day(60, unit={"commitment": {}}, name="day")):
        maedopt.save(case, tmp_path / name)
        assert maedopt.load(tmp_path / name) == case


def test_a_full_line_starts_the_unit_beyond_it():
    network = {
        "buses": [{"name": "base", "area": "A"}, {"name": "peaker", "area": "A", "load": [30, 90]}],
        "connections": [{"unit": bus, "bus": bus} for bus in ("base", "peaker")],
        "lines": [{"name": "L", "from": "base", "to": "peaker", "reactance": 0.01, "limit": 50}],
    }
    case = day([30, 90], network=network)
    result = maedopt.solve(case, network="dc")
    assert (result.status, result.cost) == ("optimal", pytest.approx(1700))
    assert result.state["bus_prices"]["peaker"] == pytest.approx([10, 20])
    for refused in ({"network": "ac"}, {"method": "lambda", "network": "dc"}):
        with pytest.raises(UnsupportedError):
            maedopt.solve(case, **refused)


def test_lambda_iteration_refuses():
    with pytest.raises(UnsupportedError, match="commitment"):
        maedopt.solve(day(60), method="lambda")
