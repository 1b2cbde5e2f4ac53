"""The methods for many copies and many areas."""

import itertools
import os
import subprocess
import sys

import numba
import numpy as np
import pytest

import maedopt
from maedopt.clock import Clock
from maedopt.exact.bounds.intervals import Intervals
from maedopt.exact.proof import loop
from maedopt.exact.proof.lattice.sites import network_of
from maedopt.exact.proof.lattice.sums import Sums, choose, pass_on
from maedopt.exact.proof.lattice.underestimate import Chords, underestimate
from maedopt.local import sqp, working_set
from maedopt.local.stretch import smoothed
from maedopt.program.compiler import compile_model
from tests.support.handwritten import handwritten
from tests.support.random_cases import REALISTIC, random_case


@pytest.mark.parametrize("copies", [7, 64])
def test_copies_are_proven_and_cost_no_more_than_one_fleet_each(copies):
    one = maedopt.solve(maedopt.load("chiang10"))
    result = maedopt.solve(maedopt.load("chiang10").copies(copies))
    assert result.status == "optimal"
    assert result.bound <= copies * one.cost
    assert result.cost == pytest.approx(copies * 623.82656, rel=1e-6)


def test_hand_written_areas_with_linear_losses_reach_the_lattice(monkeypatch):
    case = random_case(1, 12, 4, REALISTIC, chance=1)
    sizes = map(len, case.units_by_area().values())
    losses = [{"B": (1e-5 * np.eye(size)).tolist(), "B0": [0.002 * n] * size} for n, size in enumerate(sizes)]
    case = case.replace(
        areas=[area.replace(loss=loss) for area, loss in zip(case.areas, losses, strict=True)],
        ties=[tie.replace(cost=0) for tie in case.ties],
    )
    built, networks = maedopt.solve(case), []
    monkeypatch.setattr(loop, "_is_large", lambda *_: True)
    monkeypatch.setattr(loop, "network_of", lambda *given: networks.append(network_of(*given)))
    assert maedopt.solve(handwritten(case)).objective == pytest.approx(built.cost, rel=2e-6)
    assert len(networks[0].rows) == 4


def test_forty_areas_are_proven_alike_on_any_number_of_threads(monkeypatch):
    case, results = random_case(1, 400, 40, REALISTIC, chance=1), []
    for threads in (1, 3):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        results.append(maedopt.solve(case))
    one, three = results
    assert (one.status, one.power, one.bound) == ("optimal", three.power, three.bound)
    assert one.cost == pytest.approx(861261.7337, rel=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_a_sum_has_the_least_costs_that_enumeration_finds(seed):
    rng = np.random.default_rng(seed)
    lengths, first = rng.integers(1, 7, 4), rng.integers(-3, 1, 4)
    start = np.append(0, np.cumsum(lengths))
    cost = np.where(rng.random(start[-1]) < 0.2, np.inf, rng.normal(0, 1, start[-1]))
    limit, expected = rng.choice([np.inf, 0.5], 1), np.full(len(cost), np.inf)
    for entries in itertools.product(*map(range, lengths)):
        at = start[:-1] + entries
        if (first + entries).sum() == 0 and cost[at].sum() <= limit[0]:
            expected[at] = np.minimum(expected[at], cost[at].sum())

    sums, order = (
        Sums(cost, start, first, np.full(4, -1), rng.permutation(4), np.array([0, 4])),
        np.array([0]),
    )
    least, excess, choice = np.zeros(1), np.zeros(len(cost)), np.zeros(4, dtype=np.intp)
    pass_on(sums, order, np.zeros(4), False, limit, least, excess)
    assert np.where(least + excess <= limit, least + excess, np.inf) == pytest.approx(expected)
    choose(sums, order, np.zeros(4), limit, choice)
    if least[0] < np.inf:
        assert ((first + choice).sum(), cost[start[:-1] + choice].sum()) == (0, pytest.approx(least[0]))


@pytest.mark.parametrize("seed", range(10))
def test_the_lines_between_a_tables_entries_lie_under_its_chords(seed):
    rng = np.random.default_rng(seed)
    number = rng.uniform(-5, 5, (2, 6))
    number[:, :3] = number[:, :3].round() + rng.choice([0.0, 1e-13, -1e-13], (2, 3))
    number[1, 5] = number[0, 5]
    cost = rng.normal(0, 10, (2, 6))
    values, _ = underestimate(Chords(np.full(6, 6), number, cost, number), 13, rng.choice([0.0, 1.0, 50.0]))
    weight = np.linspace(0, 1, 101)[:, None]
    at, truth = ((1 - weight) * ends[0] + weight * ends[1] for ends in (number, cost))
    assert (np.interp(at, np.arange(-6, 7), np.minimum(values, 1e9)) <= truth + 1e-5).all()


def test_overlapping_intervals_fuse_within_their_piece():
    piece, low, high = np.array([0, 0, 0, 0, 1]), np.array([0.0, 1, 3, 7, 2]), np.array([5.0, 2, 4, 8, 3])
    fused = Intervals(0 * piece, piece, piece, low, high).fused()
    assert (fused.low.tolist(), fused.high.tolist()) == ([0, 7, 2], [5, 8, 3])


def test_the_working_set_ends_where_the_whole_local_solve_stays():
    case = maedopt.load("sinha40").copies(4)
    compiled = compile_model(maedopt.build(case))
    start = np.array(list(maedopt.solve(case, gap=1e-3).power.values())) - 10 * (np.arange(160) % 9 == 0)
    smooth = smoothed(compiled.program, start)
    x, duals = working_set._solve_in_part(smooth.program, smooth.start, Clock())
    again, whole_duals = sqp.solve(smooth.program, x, Clock())
    assert again == pytest.approx(x, abs=1e-5)
    assert duals[1] == pytest.approx(whole_duals[1], rel=1e-5)


def run_python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=True)


def test_small_cases_and_plain_copies_do_not_load_numba():
    cases = "maedopt.load('four-area40'), maedopt.load('chiang10').copies(8)"
    code = f"import sys, maedopt; [maedopt.solve(case) for case in ({cases})]; print('numba' in sys.modules)"
    assert run_python(code).stdout == "False\n"
