"""Run a heuristic on a compiled model, or on any search space."""

import numbers
import secrets
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from maedopt.clock import Clock
from maedopt.errors import InputError
from maedopt.heuristics.algorithm import Algorithm
from maedopt.heuristics.catalogue import algorithm_of
from maedopt.heuristics.run import Finished, Report, Run
from maedopt.heuristics.space import SearchSpace
from maedopt.models.outcome import Outcome

if TYPE_CHECKING:
    from maedopt.models.compiler import Compiled

MAX_BUDGET_DIVISOR = 4  # of the default budget, which shrinks with the number of periods


def space_of(compiled: "Compiled") -> SearchSpace:
    """The model's search space. A part that heuristics cannot honour is refused by name."""
    if compiled.network != "transport":
        from maedopt.heuristics.network_space import network_space

        return network_space(compiled)
    from maedopt.heuristics.dispatch.space import DispatchSpace

    return DispatchSpace(compiled)


def run_heuristic(
    compiled: "Compiled",
    method: Any,
    seed: int | None = None,
    evaluations: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    clock: Clock | None = None,
    progress: Report | None = None,
) -> Outcome:
    algorithm = algorithm_of(method, parameters)
    return search(space_of(compiled), algorithm, seed, evaluations, None, clock, progress)


def search(
    space: SearchSpace,
    method: Any,
    seed: int | None = None,
    evaluations: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    clock: Clock | None = None,
    progress: Report | None = None,
) -> Outcome:
    """One run. Its `details` hold `method`, `seed`, `evaluations`, `history` and `archive`."""
    algorithm = algorithm_of(method, parameters)
    seed = secrets.randbits(31) if seed is None else _whole(seed, "seed", 0)
    budget = (
        _default_budget(algorithm, space) if evaluations is None else _whole(evaluations, "evaluations", 1)
    )
    run = Run(space.with_repair(algorithm.repair), seed, budget, clock or Clock(), progress)
    with suppress(Finished):
        algorithm.search(run)
    return _outcome(run, algorithm.name, seed)


def _default_budget(algorithm: Algorithm, space: SearchSpace) -> int:
    return algorithm.default_evaluations() // min(space.periods, MAX_BUDGET_DIVISOR)


def _whole(value: Any, name: str, least: int) -> int:
    whole = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def _outcome(run: Run, method: str, seed: int) -> Outcome:
    history = run.history
    if history and history[-1][0] < run.evaluations:
        history.append((run.evaluations, history[-1][1]))
    details = {"method": method, "seed": seed, "evaluations": run.evaluations, "history": history}
    details["archive"] = run.archive.entries() if run.archive else []
    notes = []
    if not run.feasible:
        notes.append(f"{method} found no feasible point in {run.evaluations} evaluations.")
    if run.clock.expired and run.evaluations < run.budget:
        cause = "An interruption" if run.clock.interrupted else "The time limit"
        notes.append(f"{cause} ended the search after {run.evaluations} of {run.budget} evaluations.")
    x = run.space.point(run.best.positions[0]) if run.feasible else None
    return Outcome(x=x, message=" ".join(notes), details=details)
