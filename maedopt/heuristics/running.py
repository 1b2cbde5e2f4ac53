"""Run a heuristic on a compiled model, or on any search space."""

import numbers
import secrets
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from maedopt.clock import Clock
from maedopt.errors import InputError
from maedopt.heuristics.catalogue import algorithm_of
from maedopt.heuristics.run import Finished, Report, Run
from maedopt.heuristics.spaces.space import SearchSpace, Unsuited
from maedopt.program.outcome import Outcome

if TYPE_CHECKING:
    from maedopt.program.translation import Translated

MAX_BUDGET_DIVISOR = 4  # of the default budget, which shrinks with the number of periods
MAX_OUTAGE_ROWS = 300  # in each period


def space_of(model: "Translated") -> SearchSpace:
    """The space of a model. A few limits of outages join its rows, where its repair can meet them."""
    from maedopt.program.compiler import Compiled

    if not isinstance(model, Compiled) or model.security is None:
        return _fittest_space(model)
    limits, periods = model.security.limits, range(model.case.periods)
    rows = limits.listed[:MAX_OUTAGE_ROWS]
    space = _fittest_space(model.holding(tuple(row._replace(period=t) for t in periods for row in rows)))
    space.security = None if limits.every(len(rows)) == rows else model.security
    return space


def _fittest_space(model: "Translated") -> SearchSpace:
    """The space that knows the model's case, if that can honour all of it, or else the general one."""
    from maedopt.heuristics.spaces.general import GeneralSpace
    from maedopt.heuristics.spaces.network.space import NetworkSpace
    from maedopt.heuristics.spaces.transport.space import DispatchSpace
    from maedopt.program.compiler import Compiled

    if isinstance(model, Compiled):
        with suppress(Unsuited):
            return DispatchSpace(model) if model.network == "transport" else NetworkSpace(model)
    return GeneralSpace(model)


def run_heuristic(
    model: "Translated",
    method: Any,
    seed: int | None = None,
    evaluations: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    clock: Clock | None = None,
    progress: Report | None = None,
) -> Outcome:
    algorithm = algorithm_of(method, parameters)
    return search(space_of(model), algorithm, seed, evaluations, None, clock, progress)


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
    run, name = finished_run(space, method, seed, evaluations, parameters, clock or Clock(), progress)
    return Outcome(
        x=run.space.point(run.best.positions[0]) if run.feasible else None,
        message=_message(run, name),
        details={
            "method": name,
            "seed": run.seed,
            "evaluations": run.evaluations,
            "history": run.history,
            "archive": run.archive.entries() if run.archive else [],
        },
    )


def finished_run(
    space: SearchSpace,
    method: Any,
    seed: int | None,
    evaluations: int | None,
    parameters: Mapping[str, Any] | None,
    clock: Clock,
    progress: Report | None = None,
) -> tuple[Run, str]:
    """The run at its end, and the method's name."""
    algorithm = algorithm_of(method, parameters)
    seed = secrets.randbits(31) if seed is None else whole_number(seed, "seed", 0)
    if evaluations is None:
        evaluations = algorithm.default_evaluations() // min(space.periods, MAX_BUDGET_DIVISOR)
    budget = whole_number(evaluations, "evaluations", 1)
    run = Run(space.with_repair(algorithm.repair).with_clock(clock), seed, budget, clock, progress)
    with suppress(Finished):
        algorithm.search(run)
    if run.history and run.history[-1][0] < run.evaluations:
        run.history.append((run.evaluations, run.history[-1][1]))
    return run, algorithm.name


def whole_number(value: Any, name: str, least: int) -> int:
    whole = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def _message(run: Run, method: str) -> str:
    notes = []
    if not run.feasible:
        notes.append(f"{method} found no feasible point in {run.evaluations} evaluations.")
    if run.clock.expired and run.evaluations < run.budget:
        cause = "An interruption" if run.clock.interrupted else "The time limit"
        notes.append(f"{cause} ended the search after {run.evaluations} of {run.budget} evaluations.")
    return " ".join(notes)
