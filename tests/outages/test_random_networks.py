"""Security on random networks, against an LP that holds every outage."""

import random

import pyomo.environ as pyo
import pytest

import maedopt
from maedopt.outages import cuts
from tests.support.outages import random_case, secure_cost, splitting

SEEDS = 16


def judge(seed, form, size=None):
    case = random_case(seed, form, size)
    names = [tie.name for tie in case.ties]
    chosen = random.Random(seed).choice([names, names, names[1::2]])
    options = {"network": form, "secure": "lines" if chosen is names else chosen}
    skipped = [name for name in splitting(case) if name in chosen] if form == "dc" else []
    outages = [tie.name for tie in case.ties if tie.name in chosen and tie.in_service]
    outages = [name for name in outages if name not in skipped]
    cost, plain = secure_cost(case, form, outages), secure_cost(case, form, [])

    model = maedopt.build(case, **options)
    by_highs = pyo.SolverFactory("highs").solve(model, load_solutions=False)
    assert pyo.check_optimal_termination(by_highs) == (cost is not None)
    result = maedopt.solve(case, **options)
    assert result.skipped_outages == skipped
    if cost is None:
        assert result.status == "infeasible"
        assert ("no dispatch is secure" in result.message) == (plain is not None)
        return "infeasible" if plain is None else "insecure"
    model.solutions.load_from(by_highs)
    assert maedopt.result_of(model, bound=False).cost == pytest.approx(cost, abs=1e-5)
    assert (result.status, result.cost) == ("optimal", pytest.approx(cost, abs=1e-5))
    assert result.security_cost == pytest.approx(cost - plain, abs=1e-5)
    is_dearer = cost > plain + 1e-4
    assert any(entry["price"] > 1e-6 for entry in result.binding_outages) or not is_dearer
    cheapest = maedopt.solve(case, network=form)
    verdict = maedopt.check(case, cheapest, bound=False, **options)
    assert {violation.constraint for violation in verdict.violations} == {"security"} or not is_dearer
    return "dearer" if is_dearer else "free"


@pytest.mark.parametrize("form", ["transport", "dc"])
def test_solve_check_and_the_built_model_agree_with_every_outage_written_out(form):
    assert {"dearer", "insecure"} <= {judge(seed, form) for seed in range(SEEDS)}


def test_cuts_are_found_where_the_regions_are_too_many_to_list(monkeypatch):
    monkeypatch.setattr(cuts, "_MAX_REGIONS", 0)
    assert "dearer" in {judge(seed, "transport", size=8) for seed in range(5)}
