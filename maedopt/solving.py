"""`solve`: pick and combine methods, and have every answer checked."""

import math
from collections.abc import Callable, Mapping
from os import PathLike
from typing import Any

from maedopt.answer import checked_result
from maedopt.clock import Clock
from maedopt.errors import InputError
from maedopt.exact.optimize import optimize, price_point
from maedopt.io import load
from maedopt.models.builder import formulate
from maedopt.models.compiler import Compiled, compile_model
from maedopt.models.indexing import Model
from maedopt.models.outcome import Outcome
from maedopt.result import Result
from maedopt.system import Case
from maedopt.system.goal import FuzzyLimits, Goal

Progress = Callable[[float, float], None]  # the best objective so far and the bound; either may be infinite
Problem = Case | Model | str | PathLike[str]

DEFAULT_GAP = 1e-6
DEFAULT_TIME_LIMIT_S = 60.0


def solve(
    problem: Problem,
    method: Any = "exact",
    *,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = DEFAULT_TIME_LIMIT_S,
    seed: int | None = None,
    evaluations: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    bound: bool = True,
    progress: Progress | None = None,
    **formulation: Any,
) -> Result:
    """Solve a case, or a model from `build`, and return a checked result.

    `method` is "exact", "lambda", or a heuristic, which takes `seed`, `evaluations` and `parameters`. A
    heuristic's result carries the exact solver's bound unless `bound` is false. At `time_limit` seconds, or
    on Ctrl-C, the best dispatch and bound so far are returned. With a case, the remaining keywords are those
    of `build`. A model is left as it was, except that its variables take the result's values.
    """
    require_limits(gap, time_limit)
    if method in ("exact", "lambda") and (evaluations is not None or parameters):
        raise InputError(f"evaluations and parameters apply to heuristics, not to the method {method!r}")
    with Clock(time_limit).catching_interrupts() as clock:
        try:
            model = model_of(problem, clock, **formulation)
        except NoExtremes as failure:
            return failure.result
        compiled = compile_model(model)
        if method == "exact":
            outcome = optimize(compiled, gap, clock, progress)
        elif method == "lambda":
            from maedopt.exact.lambda_method import solve_by_lambda

            outcome = solve_by_lambda(compiled, clock)
        else:
            from maedopt.heuristics.running import run_heuristic

            # The proof gets the time that the search leaves, and at least a third of it.
            search_clock = clock.part(clock.remaining * 2 / 3) if bound else clock
            outcome = run_heuristic(compiled, method, seed, evaluations, parameters, search_clock, progress)
            if bound:
                _add_bound(outcome, compiled, gap, clock, progress)
        return checked_result(compiled, outcome, outcome.details.pop("method", method), gap, clock)


def require_limits(gap: float, time_limit: float | None) -> None:
    if not 0 <= gap < math.inf:
        raise InputError(f"gap must be a finite number of at least 0, not {gap}")
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"time_limit must be above 0 seconds, not {time_limit}")


class NoExtremes(InputError):
    """The fuzzy limits cannot be found, because the case has no dispatch. `result` says why."""

    result: Result


def model_of(problem: Problem, clock: Clock | None = None, network: str | None = None, **goal: Any) -> Model:
    """The given model, or the model of a case. Missing fuzzy limits come from the two extremes."""
    if isinstance(problem, str | PathLike):
        problem = load(problem)
    if not isinstance(problem, Case):
        if options := [*goal, *(["network"] if network else [])]:
            raise InputError(f"with a built model, pass {', '.join(options)} to build instead")
        return problem
    wanted, network = Goal(**goal), network or "transport"
    if wanted.objective == "fuzzy" and wanted.fuzzy_limits is None:
        wanted = wanted.replace(fuzzy_limits=_extremes(problem, wanted, network, clock or Clock()))
    return formulate(problem, wanted, network)


def _extremes(case: Case, goal: Goal, network: str, clock: Clock) -> FuzzyLimits:
    """Cost and emission at the cheapest dispatch and at the cleanest."""
    ends: list[Any] = []
    for objective in ("emission", "cost"):
        compiled = compile_model(formulate(case, goal.replace(objective=objective), network))
        outcome = optimize(compiled, DEFAULT_GAP, clock.part(clock.remaining / 4))
        result = checked_result(compiled, outcome, "exact", DEFAULT_GAP, clock)
        if not result.feasible:
            failure = NoExtremes(f"the fuzzy limits need a feasible case: {result.message}")
            failure.result = result
            raise failure
        ends.append(result)
    cleanest, cheapest = ends

    def spread(best: float, worst: float) -> tuple[float, float]:
        # Where cost and emission do not conflict, the best dispatch satisfies both fully.
        return best, max(worst, best + 1e-3 * max(abs(best), 1.0)) if worst - best < 1e-6 * abs(
            best
        ) + 1e-9 else worst

    return FuzzyLimits(
        cost=spread(cheapest.cost, cleanest.cost), emission=spread(cleanest.emission, cheapest.emission)
    )


def _add_bound(
    outcome: Outcome, compiled: Compiled, gap: float, clock: Clock, progress: Progress | None
) -> None:
    """Give a heuristic's outcome the exact solver's bound, and prices. Its dispatch stays its own."""
    if outcome.x is not None:
        outcome.duals = price_point(compiled.program, outcome.x, clock)
    proof = optimize(compiled, gap, clock, progress, start=outcome.x)
    outcome.bound, outcome.convex = proof.bound, proof.convex
