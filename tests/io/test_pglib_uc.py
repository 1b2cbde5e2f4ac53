"""Files in the form of PGLib-UC, with optima worked out by hand from its model."""

import json

import pytest

import maedopt


def thermal(points, **fields):
    (low, _), (high, _) = points[0], points[-1]
    limits = {f"ramp_{kind}_limit": high for kind in ("up", "down", "startup", "shutdown")}
    return (
        {"must_run": 0, "power_output_minimum": low, "power_output_maximum": high, **limits}
        | {"time_up_minimum": 1, "time_down_minimum": 1, "startup": [{"lag": 1, "cost": 0}]}
        | {"unit_on_t0": 0, "power_output_t0": 0, "time_up_t0": 0, "time_down_t0": 4}
        | {"piecewise_production": [{"mw": mw, "cost": cost} for mw, cost in points]}
        | fields
    )


def document(reserves=(0, 0), coal=None, gas=None):
    """Net of the wind the demand is 60 and 90 MW. Coal costs 10 $/MWh, and gas 100 $/h and 30 $/MWh."""
    running = {"unit_on_t0": 1, "power_output_t0": 60, "time_up_t0": 8, "time_down_t0": 0}
    starts = {"startup": [{"lag": 1, "cost": 5}, {"lag": 5, "cost": 50}]}
    return {
        "time_periods": 2,
        "demand": [70, 95],
        "reserves": reserves,
        "thermal_generators": {
            "coal": thermal([(20, 200), (100, 1000)], **running | (coal or {})),
            "gas": thermal([(10, 400), (50, 1600)], **starts | (gas or {})),
        },
        "renewable_generators": {"wind": {"power_output_minimum": [10, 0], "power_output_maximum": [10, 5]}},
    }


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({}, 1500),
        ({"reserves": [0, 10]}, 1500),
        ({"reserves": [0, 11]}, 1500 + 300 + 50),  # the wind holds none, and the start is cold by then
        ({"reserves": [0, 10], "coal": {"ramp_up_limit": 35}}, 1850),  # the ramp limits the reserve
        ({"gas": {"must_run": 1}}, 1500 + 600 + 5),
        ({"coal": {"ramp_up_limit": 10}}, 1500 + 500 + 50),
        # A start may exceed the minimum by no more than the ramp, which leaves the second hour 1 MW short.
        ({"coal": {"ramp_up_limit": 18}, "gas": {"ramp_up_limit": 1}}, None),
    ],
)
def test_optima_by_hand(changes, cost, write):
    result = maedopt.solve(maedopt.load(write("day.json", json.dumps(document(**changes)))))
    assert (result.status, result.cost) == ("optimal", pytest.approx(cost)) if cost else not result.feasible


def test_a_unit_of_one_output_and_a_curve_that_misses_its_limit_by_rounding(write):
    data = document(coal={"power_output_maximum": 100 + 1e-13})
    data["thermal_generators"]["gas"] = thermal([(30, 90)])
    assert maedopt.solve(maedopt.load(write("day.json", json.dumps(data)))).cost == pytest.approx(1080)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (document() | {"time_periods": 3}, "lists 2 periods, but time_periods is 3"),
        (document() | {"storage": {}}, "storage"),
        (document(gas={"ramp_up_limit": -1}), "thermal_generators.gas.ramp_up_limit"),
        (document(gas={"time_down_t0": 0}), "must be at least 1, since unit_on_t0 is 0"),
        (document(gas={"time_up_minimum": 1.5}), "read as a case"),
    ],
)
def test_faults_are_named(data, words, write, faults):
    assert words in faults(write("day.json", json.dumps(data)))[0]
