"""Large linear problems with free columns, like a network's angles."""

import numpy as np
import pytest

from maedopt.clock import Clock
from maedopt.program.rows import Entries
from maedopt.solvers import continuous, highs
from maedopt.solvers.certificate import solve_linear
from maedopt.solvers.problem import Solution, Subproblem

STEPS = continuous.LARGE_LP_ROWS + 100


def chain(distance):
    """Steps of at most 1 from 0, which must cover a distance."""
    steps, free = np.arange(STEPS), np.full(STEPS - 1, np.inf)
    matrix = Entries(np.tile(steps, 2), np.append(steps + 1, steps), np.repeat([1.0, -1.0], STEPS))
    lower, upper = np.r_[0, -free, distance], np.r_[0, free, np.inf]
    cost = np.r_[np.zeros(STEPS), 1.0]
    return Subproblem(cost, lower, upper, matrix, -np.ones(STEPS), np.ones(STEPS), row_slack=1e-7)


@pytest.mark.parametrize("beyond", [-1, 0, 1e-5])
def test_what_holds_within_the_slack_is_solved(beyond):
    found = solve_linear(chain(STEPS + beyond), Clock())
    assert (found.status, found.x[-1]) == ("optimal", pytest.approx(STEPS + beyond))


def test_infeasibility_is_proven_where_the_simplex_method_gives_up(monkeypatch):
    monkeypatch.setattr(highs.Solver, "run", lambda _: Solution("stopped"))
    monkeypatch.delattr(Subproblem, "elastic")
    assert solve_linear(chain(STEPS + 1), Clock()).status == "infeasible"
