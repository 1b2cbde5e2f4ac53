"""The papers' algorithms: their results on the bundled cases, and their equations."""

import math

import numpy as np
import pytest

import maedopt
from maedopt.bundled import catalogue as cases
from maedopt.clock import Clock
from maedopt.heuristics import Run, methods, minimize
from maedopt.heuristics.algorithms.de import distinct_others
from maedopt.heuristics.algorithms.ssa import _follow
from maedopt.heuristics.box import Box, standard_function
from maedopt.heuristics.catalogue import algorithm_of
from maedopt.heuristics.running import search, space_of
from maedopt.program.compiler import compile_model
from maedopt.results.checked import checked_result

SMALL_OPTIMA = {"wood3": 8194.3561, "two-area4": 10605.0702, "two-area6": 12255.3853, "gaing6": 15449.8995}


@pytest.mark.parametrize("name", cases.names())
def test_every_method_is_feasible_on_every_bundled_case(name):
    compiled = compile_model(maedopt.build(name))
    space = space_of(compiled)
    for method in methods():
        budget = 40 if method == "sa" else 250
        outcome = search(space, method, 1, budget)
        result = checked_result(compiled, outcome, outcome.details.pop("method"), 1e-6, Clock())
        assert (result.status, result.method) == ("feasible", method)
        stops_early = method == "hybrid" and space.encoding.plans and result.evaluations < budget
        assert result.evaluations == budget or stops_early
        assert result.history[-1] == (result.evaluations, pytest.approx(result.cost, rel=1e-12))


@pytest.mark.parametrize("name", SMALL_OPTIMA)
def test_every_method_nears_the_optimum_of_the_small_cases(name):
    space = space_of(compile_model(maedopt.build(name)))
    for method in methods():
        # Far under the default budgets, to be quick; elitist EP needs its restarts to cross zones.
        budget = {"sa": 2000, "ep-elitist": 25_000 if name == "gaing6" else 5000}.get(method, 5000)
        cost = search(space, method, 1, budget).details["history"][-1][1]
        assert -1e-7 < cost / SMALL_OPTIMA[name] - 1 < 5e-4, method


@pytest.mark.parametrize("method", methods())
def test_a_seed_alone_decides_a_run_on_a_box(method):
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    first, again, other = (minimize("quartic", method=method, seed=s, evaluations=400) for s in (3, 3, 4))
    assert first.history == again.history != other.history
    assert (np.random.get_state()[1] == state).all()  # noqa: NPY002


@pytest.mark.parametrize("method", methods())
def test_every_method_minimises_a_shifted_bowl(method):
    def bowl(x):
        return ((x - [1.0, -2.0, 3.0]) ** 2).sum(axis=1) - 7

    budget = 6000 if method == "sa" else 10_000
    found = minimize(bowl, [(-5, 5), (-5, 5), (3, 3)], method, seed=1, evaluations=budget, vectorized=True)
    assert found.value == pytest.approx(-7, abs=1e-3)
    assert found.value == bowl(found.x[None])[0]


@pytest.mark.parametrize(
    ("name", "least_at", "at_halves"),
    [
        ("sphere", 0.0, 7.5),
        ("schwefel", 0.0, 15 + 0.5**30),
        ("ackley", 0.0, 20 - 20 * math.exp(-0.1) + math.e - math.exp(-1)),
        ("levy", 1.0, 0.1 * (1 + 29 * 0.5 + 0.25)),
    ],
)
def test_the_test_functions_have_their_known_values(name, least_at, at_halves):
    points = np.outer([least_at, 0.5], np.ones(30))
    values = standard_function(name).evaluate(points, np.random.default_rng(0)).objective
    assert values == pytest.approx([0.0, at_halves], abs=1e-12)


def test_the_quartic_is_noisy():
    values = standard_function("quartic").evaluate(np.ones((500, 30)), np.random.default_rng(0)).objective
    assert 465 <= values.min() < 465.05
    assert 465.95 < values.max() < 466


def test_a_plain_function_may_be_undefined_in_places():
    found = minimize(lambda x: x[0] if x[0] > 1 else math.nan, [(0, 2)], seed=1, evaluations=3000)
    assert 1 < found.value < 1.001


@pytest.mark.parametrize("bounds", [None, [], [(1, 0)], [(0, math.inf)], [(0, 1, 2)], "ab"])
def test_bad_bounds_are_refused(bounds):
    with pytest.raises(maedopt.InputError, match="bounds"):
        minimize(sum, bounds)


def test_de_picks_three_different_others_uniformly():
    random = np.random.default_rng(0)
    picks = np.array([[np.arange(5), *distinct_others(random, 5, 3)] for _ in range(2000)])
    assert (np.diff(np.sort(picks, axis=1), axis=1) > 0).all()
    assert np.bincount(picks[:, 3, 0])[1:] / 2000 == pytest.approx(0.25, abs=0.04)


def test_de_spends_what_is_left_after_convergence_on_fresh_populations():
    def two_basins(x):
        return np.where(abs(x[:, 0] - 0.8) < 0.01, 0.5, 1 + (x[:, 0] - 0.3) ** 2)

    def found(tolerance):
        options = {"evaluations": 4000, "parameters": {"population": 6, "tolerance": tolerance}}
        runs = [minimize(two_basins, [(0, 1)], seed=seed, vectorized=True, **options) for seed in range(4)]
        return sum(run.value == 0.5 for run in runs)

    assert found(1e-3) == 4 > found(0)


def test_salps_follow_as_in_the_papers_loop():
    chain = np.random.default_rng(0).normal(size=(150, 3))
    expected = chain.copy()
    for i in range(1, len(chain)):
        expected[i] = (expected[i] + expected[i - 1]) / 2
    _follow(chain)
    assert chain == pytest.approx(expected, abs=1e-14)


def test_crossover_and_mutation_stay_in_the_box_and_keep_the_parents_mean():
    run = Run(Box(sum, [(0, 1), (5, 9)]), 0, 1, Clock())
    rcga = algorithm_of("rcga")
    mothers, fathers = run.random.uniform(run.lower, run.upper, (2, 500, 2))
    children = rcga._crossed(run, mothers, fathers)
    assert children[:500] + children[500:] == pytest.approx(mothers + fathers)
    crossed = children.copy()
    rcga._mutate(run, children, 1.0)
    assert (children != crossed).mean() == pytest.approx(0.2, abs=0.03)
    assert ((run.lower <= children) & (children <= run.upper)).all()


@pytest.mark.parametrize(("method", "last_pull"), [("epso", 0.2), ("epso-d", 0.1), ("dpso", None)])
def test_the_dynamic_swarms_pulls_cross_where_their_papers_say(method, last_pull):
    swarm, run = algorithm_of(method), Run(Box(sum, [(0, 1)]), 0, 30_000, Clock())
    x = swarm.start(run).positions
    run.evaluations = round(swarm.crossing * run.budget)
    cognitive, _, social = (coefficient for coefficient, _ in swarm.pulls(run, x)[:3])
    assert cognitive == pytest.approx(social, rel=1e-3)
    if last_pull:  # k_s
        run.evaluations = run.budget
        assert swarm.pulls(run, x)[2][0] == pytest.approx(last_pull, abs=1e-3)
