"""A bus's price as energy, congestion and losses."""

import numpy as np
import pytest

import maedopt
from maedopt.case.grid import Grid
from maedopt.case.scenarios import with_bus_load
from maedopt.powerflow.running import PowerFlow
from tests.support.grids import FORMS, changed

PARTS = ("bus_energy_prices", "bus_congestion_prices", "bus_loss_prices")


def ring(limit=None):
    """A cheap unit at the reference, 1, a dear one at 2, and loads at 3 and 4. Bus 5 is an island."""
    loads = {"1": 0, "2": 10, "3": 90, "4": 40, "5": 20}
    units = {"1": 10, "2": 13, "5": 40}
    lines = [
        {"name": ends, "from": ends[0], "to": ends[1], "reactance": 0.1, "resistance": 0.03}
        for ends in ("12", "23", "34", "14")
    ]
    lines[1] |= {"tap": 0.98, "shift": 1.0, "charging": 0.05}
    lines[3] |= {"limit": limit}
    return maedopt.Case(
        areas=[{"name": "A", "demand": 160}],
        units=[
            {"name": f"G{bus}", "area": "A", "pmin": 0, "pmax": 300, "cost": {"linear": price, "quad": 0.02}}
            for bus, price in units.items()
        ],
        network={
            "buses": [
                {
                    "name": name,
                    "area": "A",
                    "load": load,
                    "reactive_load": load / 5,
                    "shunt_load": 2 * (name == "4"),
                }
                for name, load in loads.items()
            ],
            "connections": [{"unit": f"G{bus}", "bus": bus} for bus in units],
            "lines": lines,
        },
    )


@pytest.mark.parametrize("form", FORMS)
def test_the_parts_add_up_to_the_slope_of_the_cost(form):
    case = ring(limit=65)
    result = maedopt.solve(case, network=form)
    energy, congestion, losses = (result.to_dict()["state"][name] for name in PARTS)
    dearer, cheaper = (
        maedopt.solve(with_bus_load(case, "4", 40 + step), network=form) for step in (0.1, -0.1)
    )
    assert energy["4"] + congestion["4"] + losses["4"] == pytest.approx(
        (dearer.cost - cheaper.cost) / 0.2, abs=1e-3
    )
    prices = result.state["bus_prices"]
    assert energy == pytest.approx(dict.fromkeys("1234", prices["1"]) | {"5": prices["5"]})
    assert congestion["4"] > 1 and any(losses.values()) == (form == "ac")
    elsewhere = maedopt.solve(changed(case, "buses", "3", reference=True), network=form).state
    assert elsewhere["bus_energy_prices"]["1"] == pytest.approx(prices["3"], abs=1e-4)


@pytest.mark.parametrize("form", FORMS)
def test_without_a_binding_line_there_is_no_congestion(form):
    state = maedopt.solve(ring(), network=form).state
    assert list(state["bus_congestion_prices"].values()) == pytest.approx([0] * 5, abs=1e-5)


@pytest.mark.ipopt
def test_the_loss_part_prices_what_a_power_flow_loses_more():
    case = ring(limit=65)
    result = maedopt.solve(case, network="ac")
    power, voltages = (
        np.array([list(values.values())]) for values in (result.power, result.state["voltages"])
    )
    for number, bus in enumerate("1234"):
        outputs = []
        for step in (0.01, -0.01):
            flow = PowerFlow(Grid(with_bus_load(case, bus, case.network.buses[number].load + step)), "ac")
            outputs.append(
                flow.run([0], power, np.zeros((1, 0)), np.zeros((1, 5)), set_points=voltages).power.sum()
            )
        lost = (outputs[0] - outputs[1]) / 0.02 - 1
        assert result.state["bus_loss_prices"][bus] == pytest.approx(
            lost * result.state["bus_prices"]["1"], abs=1e-4
        )
