"""The bounds from companions, from independent parts and from vast duals, against enumeration."""

from unittest.mock import patch

import numpy as np
import pytest

import maedopt
from maedopt.clock import Clock
from maedopt.exact.proof.companions import Companions, worth_filtering
from maedopt.exact.proof.loop import run_search
from maedopt.exact.proof.parts import independent_parts, prove_parts
from maedopt.exact.proof.search import Search
from maedopt.exact.recognition.structure import structure_of
from maedopt.program.compiler import compile_model
from tests.hunt import large

RIPPLED = {"linear": 8, "quad": 0.01, "valve_amp": 60, "valve_freq": 0.1}


def search_of(case):
    compiled = compile_model(maedopt.build(case))
    return compiled, Search(compiled.program, structure_of(compiled.program), 1e-7, Clock())


def with_region(region):
    units = [
        {"name": "G", "area": "A", "pmin": 0, "pmax": 100, "cost": RIPPLED},
        {"name": "C", "area": "A", "pmin": 20, "pmax": 100, "cost": {"linear": 9}},
    ]
    units[1]["heat"] = {"region": region, "linear": 3}
    boilers = [{"name": name, "area": "A", "hmax": 90, "cost": {"linear": 12}} for name in ("B1", "B2")]
    return maedopt.Case(areas=[{"name": "A", "demand": 90, "heat_demand": 90}], units=units, boilers=boilers)


@pytest.mark.parametrize("seed", range(6))
def test_the_lines_lie_under_what_the_companions_pay_and_touch_it(seed):
    compiled, search = search_of(with_region([[40, 0], [20, 40], [80, 70], [100, 0]]))
    program, balances, rng = search.program, search.structure.balance_rows, np.random.default_rng(seed)
    names = [variable.name for variable in compiled.variables]
    power, heat = names.index("power[C]"), names.index("heat[C]")
    sides = [row for row in range(1, program.height) if compiled.owners[row].name.startswith("region_side")]
    duals = rng.normal(0, 10, program.height) * rng.integers(2, size=program.height)
    lagrangian = search.lagrangian(duals, program.lower)
    companions = Companions(lagrangian, balances, worth_filtering(program, balances), Clock())

    def paid(output, given):
        x = np.zeros(program.width)
        x[[power, heat]] = output, given
        values = program.values(x)
        if program.violations(values)[sides].max() > 1e-9:
            return np.inf
        slack = np.minimum(program.row_upper - values, values - program.row_lower)[sides]
        return (
            lagrangian.slope[heat] * given - lagrangian.minima[heat] + abs(lagrangian.weights[sides]) @ slack
        )

    outputs = np.arange(20.0, 101.0, 20.0)  # at which the region's heats end on multiples of 10
    least = [min(paid(output, given) for given in range(0, 71, 10)) for output in outputs]
    assert companions.costs(np.full(5, power), outputs[None])[0] == pytest.approx(least, abs=1e-7)


def test_the_blind_filter_agrees_with_the_optimum_and_notices_lines_that_are_too_high():
    _, known = large.solved(large.with_cogeneration(3), forced=False)
    assert not list(large.blind_faults(known, 1e-7, large.use_filter))
    true_costs = Companions.costs
    with patch.object(Companions, "costs", lambda *arguments: true_costs(*arguments) + 20):
        assert list(large.blind_faults(known, 1e-7, large.use_filter))


def test_vast_duals_that_cancel_prove_nothing_false():
    """A region that is a point fixes the heat twice: by a row and by its bounds."""
    case = with_region([[90, 41.3]])
    compiled, search = search_of(case)
    row = [str(owner) for owner in compiled.owners].index("region_side[C,0,1]")
    best = search.try_from(search.program.lower)
    for size in np.geomspace(1e9, 1e20, 50):
        duals = best.duals + size * (np.arange(len(best.duals)) == row)
        assert search.lagrangian(duals, best.x).bound <= 9 * 90 + 3 * 41.3 + 12 * (90 - 41.3)


def hours(demands, **unit):
    units = [
        {"name": name, "area": "A", "pmin": 0, "pmax": 100, "cost": RIPPLED | {"linear": linear}} | unit
        for name, linear in (("G", 8), ("H", -7))
    ]
    return maedopt.Case(areas=[{"name": "A", "demand": demands}], units=units)


def test_only_hours_that_nothing_joins_are_parts():
    def count(case):
        return len(independent_parts(search_of(case)[1].program))

    assert (count(hours([50, 90, 130])), count(hours([50, 90, 130], ramp_up=30))) == (3, 1)


@pytest.mark.parametrize("has_start", [False, True])
def test_the_parts_add_up_to_the_optimum(has_start):
    demands, optimum = [50, 143, 170], 0.0
    for demand in demands:
        one = np.linspace(max(demand - 100, 0), min(demand, 100), 1_000_001)
        both = np.array([one, demand - one])
        optimum += ([8, -7] @ both + (0.01 * both**2 + abs(60 * np.sin(0.1 * both))).sum(axis=0)).min()
    _, search = search_of(hours(demands))
    if has_start:
        search.try_from(search.program.lower)
    prove_parts(search, run_search)
    assert optimum - 1e-2 < search.bound <= search.upper <= optimum + 1e-6


def test_one_infeasible_part_makes_the_whole_infeasible():
    _, search = search_of(hours([10, 50], zones=[[10, 90]]))
    prove_parts(search, run_search)
    assert (search.incumbent, search.bound) == (None, np.inf)
