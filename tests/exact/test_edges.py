"""Cases at the edges: no slack, no cost, and numbers of very different size."""

import pytest

import maedopt
from maedopt import Area, Case, Tie, Unit
from tests.support.random_cases import REALISTIC, random_case

RIPPLED = {"const": 10, "linear": 8, "quad": 0.01, "valve_amp": 50, "valve_freq": 0.06}


def in_other_units(case, power, money):
    """The same case with every power multiplied by `power`, and every cost by `money`."""
    factors = dict.fromkeys(("pmin", "pmax", "zones", "demand", "limit", "B00"), power)
    factors |= {"const": money, "valve_amp": money, "linear": money / power, "quad": money / power**2}
    factors |= {"valve_freq": 1 / power, "B": 1 / power, "cost": money / power}

    def scaled(value, factor=1):
        if isinstance(value, dict):
            return {name: scaled(item, factors.get(name, 1)) for name, item in value.items()}
        if isinstance(value, list):
            return [scaled(item, factor) for item in value]
        return value * factor if isinstance(value, float) else value

    return Case.from_dict(scaled(case.to_dict()))


@pytest.mark.parametrize(("power", "money"), [(1e-3, 1), (1e3, 1), (1, 1e-5), (1, 1e5), (1e-2, 1e3)])
@pytest.mark.parametrize("quirks", [REALISTIC, ("losses", "linear", "tie_costs"), ("linear",)])
@pytest.mark.parametrize("seed", range(2))
def test_the_units_of_measure_change_nothing(seed, quirks, power, money):
    case = random_case(seed, units=8, areas=3, quirks=quirks, chance=1)
    result = maedopt.solve(in_other_units(case, power, money))
    assert result.status == "optimal"
    assert result.cost / money == pytest.approx(maedopt.solve(case).cost, rel=2e-6)


@pytest.mark.parametrize("cost", [RIPPLED, {"linear": 8, "quad": 0.01}, {"linear": 8}, {}])
@pytest.mark.parametrize(("demand", "output"), [(30, 10), (300, 100)])
def test_a_demand_that_needs_every_unit_at_a_limit(cost, demand, output):
    units = [Unit(name, "a", 10, 100, cost=cost) for name in "xyz"]
    result = maedopt.solve(Case(areas=[Area("a", demand)], units=units))
    assert result.status == "optimal"
    assert result.cost == pytest.approx(3 * units[0].cost_at(output), abs=1e-6)
    beyond = demand + (1e-4 if output == 100 else -1e-4)
    assert maedopt.solve(Case(areas=[Area("a", beyond)], units=units)).status == "infeasible"


def test_zones_that_leave_single_points():
    units = [Unit(name, "a", 0, 100, cost=RIPPLED, zones=[(0, 40), (40, 100)]) for name in "xyz"]
    result = maedopt.solve(Case(areas=[Area("a", 180)], units=units))
    assert (result.status, sorted(result.power.values())) == ("optimal", [40, 40, 100])
    assert maedopt.solve(Case(areas=[Area("a", 150)], units=units)).status == "infeasible"


def test_fixed_and_absent_units_with_unlimited_ties_in_a_ring():
    case = Case(
        areas=[Area("a", 0), Area("b", 70), Area("c", 0)],
        units=[
            Unit("fixed", "a", 20, 20, cost=RIPPLED),
            Unit("off", "b", 5, 90, cost=RIPPLED, in_service=False),
            Unit("free", "c", 0, 90, cost=RIPPLED),
        ],
        ties=[Tie(start + end, start, end) for start, end in ("ab", "bc", "ca")],
    )
    result = maedopt.solve(case)
    assert (result.status, result.power) == ("optimal", pytest.approx({"fixed": 20, "off": 0, "free": 50}))


@pytest.mark.parametrize(("demand", "status"), [(0, "optimal"), (5, "infeasible")])
def test_no_unit_in_service(demand, status):
    case = Case(areas=[Area("a", demand)], units=[Unit("x", "a", 1, 9, cost=RIPPLED, in_service=False)])
    assert maedopt.solve(case).status == status


def test_a_cap_exactly_at_the_least_emission():
    cleanest = maedopt.solve("four-area16", objective="emission", gap=1e-9)
    result = maedopt.solve("four-area16", emission_cap=cleanest.emission)
    assert result.feasible and result.bound <= cleanest.cost + 1e-6
    assert result.cost == pytest.approx(cleanest.cost, rel=1e-4)


@pytest.mark.parametrize("limits", [{"pmin": 0.8}, {"pmin": 0, "zones": [(0.1, 0.8)], "ramp_down": 0.1}])
def test_an_output_exactly_one_ramp_away_is_within_reach(limits):
    unit = Unit(name="x", area="a", pmax=2, cost={"linear": 1}, p0=0.7, ramp_up=0.1, **limits)
    assert maedopt.solve(Case(areas=[Area("a", 0.8)], units=[unit])).status == "optimal"


@pytest.mark.parametrize("scale", [1e-2, 1, 1e6])
def test_an_idle_unit_does_not_hide_a_shortage_from_losses(scale):
    """Widened by the tolerance, the idle unit's range is tiny, and must not set the units of measure."""
    running = {"name": "G1", "area": "A", "pmin": 0, "pmax": 150 * scale, "cost": {"linear": 9}}
    loss = {"B": [[3e-5 / scale, 1e-5 / scale], [1e-5 / scale, 3e-5 / scale]]}
    case = maedopt.Case(
        areas=[{"name": "A", "demand": 150 * scale, "loss": loss}],
        units=[running, running | {"name": "G2", "in_service": False}],
    )
    assert maedopt.solve(case).status == "infeasible"
