"""Outputs alone do not say what a DC line carries, or which bus sheds."""

import pytest

import maedopt


def three_buses(dc_lines=(), **area):
    """The cheap unit's lines take 50 MW to the dear unit's bus, and 20 MW to a third."""
    loads = {"1": 0, "2": 80, "3": 20}
    return maedopt.Case(
        areas=[{"name": "A", **area}],
        units=[
            {"name": "cheap", "area": "A", "pmin": 0, "pmax": 200, "cost": {"linear": 10}},
            {"name": "dear", "area": "A", "pmin": 0, "pmax": 200, "cost": {"linear": 30}},
        ],
        network={
            "buses": [{"name": n, "area": "A", "load": x, "reference": n == "1"} for n, x in loads.items()],
            "lines": [
                {"name": "1-2", "from": "1", "to": "2", "reactance": 0.1, "limit": 50},
                {"name": "1-3", "from": "1", "to": "3", "reactance": 0.1, "limit": 20},
            ],
            "dc_lines": list(dc_lines),
            "connections": [{"unit": "cheap", "bus": "1"}, {"unit": "dear", "bus": "2"}],
        },
    )


def checked(case, cheap, dear, **fields):
    return maedopt.check(case, {"power": [cheap, dear], **fields}, network="dc", bound=False)


def test_a_dc_line_carries_what_the_outputs_need():
    case = three_buses([{"name": "link", "from": "1", "to": "2", "pmin": -20, "pmax": 20}])
    assert checked(case, 90, 10).feasible
    assert sum(v.amount for v in checked(case, 95, 5).violations) == pytest.approx(5, abs=0.01)


def test_load_is_shed_behind_the_full_line():
    case = three_buses(shed_price=20)
    verdict = checked(case, 70, 0, shed={"A": 30})
    assert verdict.feasible and verdict.cost == pytest.approx(700 + 600)
    assert not checked(case, 80, 0, shed={"A": 20}).feasible
    assert not checked(case, 70, 0, shed={"A": 25}).feasible
    assert not checked(three_buses(), 70, 0, shed={"A": 30}).feasible
