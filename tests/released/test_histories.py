"""Each algorithm's history for a seed, so that no change alters a search, or merges two, unnoticed.

After a change that is meant to alter a search, write the histories again and read their diff:

    python tests/released/test_histories.py
"""

import json
from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import maedopt

GOLDEN = Path(__file__).with_name("histories.json")
TOLERANCE = 1e-7  # relative; the runs are too short for rounding to grow to it
ROUNDING = 1e-9  # a gain this small may be there on one machine and not on another
METHODS = list(maedopt.heuristics.methods())
BUDGETS = {"sa": 100, "epso": 600, "epso-d": 600, "hybrid": 3000}  # the last three are slow to start


def forty_units(**area_fields):
    case = maedopt.load("four-area40")
    return case.replace(areas=[area.replace(**area_fields) for area in case.areas])


def lossy_and_costly_ties():
    case = forty_units()
    return case.replace(ties=[tie.replace(loss=0.02, cost=0.5) for tie in case.ties])


def short_day():
    case = maedopt.load("ded5")
    return case.replace(areas=[area.replace(demand=area.demand[:4]) for area in case.areas])


# A feature's name: its case, and its options of `solve`.
FEATURES = {
    "losses and fuels": (lambda: maedopt.load("three-area10"), {}),
    "zones": (lambda: maedopt.load("gaing15"), {}),
    "reserves": (lambda: forty_units(contingency_reserve=60, reserve=250).replace(pool_reserve=300), {}),
    "shedding": (lambda: forty_units(shed_price=14), {}),
    "ties": (lossy_and_costly_ties, {}),
    "emission cap": (lambda: maedopt.load("four-area16"), {"emission_cap": 3.5}),
    "ramps": (short_day, {}),
    "dc": (lambda: maedopt.load("two-area48"), {"network": "dc"}),
}
PROBLEMS = {"valve points": (forty_units, {}), **FEATURES}
RUNS = [("valve points", method) for method in METHODS]
RUNS += [(feature, method) for feature in FEATURES for method in ("de", "gwo", "epso")]
RUNS += [(feature, "hybrid") for feature in ("zones", "ties", "ramps")]


@cache
def history(problem, method):
    make_case, options = PROBLEMS[problem]
    result = maedopt.solve(
        make_case(),
        method,
        seed=1,
        evaluations=BUDGETS.get(method, 200),
        parameters={} if method == "sa" else {"population": 10},
        bound=False,
        time_limit=None,
        **options,
    )
    steps = []
    for spent, best in result.history:
        if not steps or best < steps[-1][1] * (1 - ROUNDING):
            steps.append([spent, float(f"{best:.11g}")])
    return steps


def are_equal(first, second):
    return len(first) == len(second) and np.allclose(first, second, rtol=TOLERANCE, atol=0)


@pytest.mark.parametrize(("problem", "method"), RUNS)
def test_a_seed_gives_the_recorded_history(problem, method):
    recorded = json.loads(GOLDEN.read_text())[f"{problem}: {method}"]
    assert len(recorded) > 1, "a run that never improves pins only its start"
    (spent, best), (recorded_spent, recorded_best) = map(np.transpose, (history(problem, method), recorded))
    np.testing.assert_allclose(best, recorded_best, rtol=TOLERANCE)
    # Whether the hybrid tries one more move can turn on the last digit of a sum.
    np.testing.assert_allclose(spent, recorded_spent, rtol=0, atol=method == "hybrid")


def test_no_two_algorithms_have_the_same_history():
    histories = {method: history("valve points", method) for method in METHODS}
    assert [(a, b) for a, b in combinations(METHODS, 2) if are_equal(histories[a], histories[b])] == []


def test_every_recorded_history_is_still_run():
    assert set(json.loads(GOLDEN.read_text())) == {f"{problem}: {method}" for problem, method in RUNS}


if __name__ == "__main__":
    lines = [f'"{": ".join(run)}":{json.dumps(history(*run), separators=(",", ":"))}' for run in RUNS]
    GOLDEN.write_text("{\n" + ",\n".join(lines) + "\n}\n")
