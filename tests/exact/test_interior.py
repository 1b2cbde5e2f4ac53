import numpy as np
import pytest

from maedopt.clock import Clock
from maedopt.program.rows import Entries
from maedopt.solvers import interior
from maedopt.solvers.problem import Subproblem


def test_a_breakdown_is_followed_by_another_attempt(monkeypatch):
    """x² + 2y² is least at (2, 1) on x + y = 3."""
    both, total = np.arange(2), np.array([3.0])
    balance, squares = Entries(0 * both, both, np.ones(2)), Entries(both, both, np.array([2.0, 4.0]))
    problem = Subproblem(np.zeros(2), np.zeros(2), np.full(2, 5.0), balance, total, total, squares)
    broken, later = {"max_iter": 1}, interior._ATTEMPTS[1:]
    monkeypatch.setattr(interior, "_ATTEMPTS", [broken])
    assert interior.solve(problem, Clock(60)).status == "stopped"
    for settings in later:
        monkeypatch.setattr(interior, "_ATTEMPTS", [broken, settings])
        assert interior.solve(problem, Clock(60)).x == pytest.approx([2, 1])
