"""What the clock allows, on a time that the tests set."""

import math
from types import SimpleNamespace

import pytest

from maedopt import clock, solving
from maedopt.clock import Clock
from maedopt.program.compiler import translation_of


@pytest.fixture
def now(monkeypatch):
    now = SimpleNamespace(seconds=0.0)
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: now.seconds))
    return now


def test_time_is_left_for_what_follows_but_never_most_of_it(now):
    whole = Clock(10)
    part = whole.part(9.5)
    for seconds, remaining in ((1, 9), (1, 9), (8, 5)):
        whole.leave(seconds)
        assert whole.remaining == part.remaining == remaining


def test_a_solve_leaves_the_time_of_its_translation_once_it_has_a_dispatch(now, monkeypatch):
    def slow_translation(model):
        now.seconds += 3
        return translation_of(model)

    def progress(best, bound):
        now.seconds += 1 if best < math.inf else 0

    monkeypatch.setattr(solving, "translation_of", slow_translation)
    result = solving.solve("four-area40", time_limit=7, progress=progress)
    assert result.status == "feasible" and "time limit" in result.message
    assert result.seconds < 7


def test_overtime_ends_soon_after_the_whole_limit(now):
    whole = Clock(2)
    part = whole.part(1)
    now.seconds = 1.0
    assert part.expired and part.overtime(0.5).remaining == 0.5
    now.seconds = 2.0
    assert part.overtime(0.5).remaining == pytest.approx(0.1)
    now.seconds = 2.2
    assert whole.overtime(0.5).expired


def test_a_module_is_loaded_only_if_the_whole_has_time(now):
    assert Clock(60).part(0.1).part(0.1).can_load("not_loaded")
    assert not Clock(0.5, Clock()).can_load("not_loaded")
    assert Clock(0).can_load("pytest")
