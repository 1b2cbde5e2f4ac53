"""`solve`: pick and combine methods, and have every answer checked."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Real
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from maedopt.arrays import Floats
from maedopt.case import Case
from maedopt.case.goal import FuzzyLimits, Goal
from maedopt.clock import Clock
from maedopt.errors import InputError, SolverError, UnsupportedError, suggestion
from maedopt.exact.least_flow import with_least_flow
from maedopt.exact.minimise import is_infeasible
from maedopt.exact.optimize import local_optimum, optimize
from maedopt.exact.security import securely
from maedopt.formulation.builder import formulate
from maedopt.formulation.indexing import Model
from maedopt.io.loading import load
from maedopt.program.compiler import Compiled, compile_model, translation_of
from maedopt.program.outcome import Outcome
from maedopt.program.translation import Translated
from maedopt.results.checked import checked_result
from maedopt.results.held_values import held_point, is_nearly_feasible, tidied_values
from maedopt.results.in_pyomo import fill_suffixes
from maedopt.results.result import Result

Progress = Callable[[float, float], None]  # the best objective so far and the bound; either may be infinite
CaseOrModel = Case | Model | str | PathLike[str]

DEFAULT_GAP = 1e-6
DEFAULT_TIME_LIMIT_S = 60.0
MAX_START_PRICE = 1e9
_PRIMAL_EVALUATIONS = 20_000
_CASE_CHANGES = {
    "copies": "copies",
    "demand": "with_demand",
    "out": "without",
    "shed_price": "with_shedding",
}  # by command option


def solve(
    problem: CaseOrModel,
    method: Any = "exact",
    *,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = DEFAULT_TIME_LIMIT_S,
    seed: int | None = None,
    evaluations: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    bound: bool = True,
    progress: Progress | None = None,
    start_price: float | None = None,
    **formulation: Any,
) -> Result:
    """Solve a case, a model from `build` or any other Pyomo model, and return a checked result.

    `method` is "exact", "lambda", or a heuristic, which takes `seed`, `evaluations` and `parameters`. A
    heuristic's result carries the exact solver's bound unless `bound` is false. At `time_limit` seconds, or
    on Ctrl-C, the best dispatch and bound so far are returned. With a case, the remaining keywords are those
    of `build`. A model is left as it was, except that its variables take the result's values.
    Lambda iteration takes its first step at `start_price`, if that is given.
    """
    require_limits(gap, time_limit)
    settings = Settings(method, gap, seed, evaluations, parameters, bound, start_price=start_price)
    with Clock(time_limit).catching_interrupts() as clock:
        try:
            model = model_of(problem, clock, **formulation)
        except NoExtremes as failure:
            return failure.result
        return solve_model(model, settings, clock, progress)


@dataclass(frozen=True)
class Settings:
    """How to solve: the arguments of `solve` with the same names."""

    method: Any = "exact"
    gap: float = DEFAULT_GAP
    seed: int | None = None
    evaluations: int | None = None
    parameters: Mapping[str, Any] | None = None
    bound: bool = True
    warm_start: bool = True  # from the model's values, if they are a solution
    start_price: float | None = None

    def __post_init__(self) -> None:
        if self.method in ("exact", "lambda") and (self.evaluations is not None or self.parameters):
            raise InputError(f"evaluations and parameters apply to heuristics, not to {self.method!r}")
        if self.start_price is not None and self.method != "lambda":
            raise InputError("a start price applies to lambda iteration; choose the method lambda")
        if self.start_price is not None and not (
            isinstance(self.start_price, Real) and abs(self.start_price) <= MAX_START_PRICE
        ):
            raise InputError(
                f"the start price must be a number within ±{MAX_START_PRICE:g}, not {self.start_price!r}"
            )


class Answer(NamedTuple):
    """A result, with what it was made from."""

    result: Result
    model: Translated
    outcome: Outcome


def solve_model(model: Model, settings: Settings, clock: Clock, progress: Progress | None = None) -> Result:
    answer = answer_to(model, settings, clock, progress)
    fill_suffixes(answer.model, answer.outcome)
    return answer.result


def answer_to(model: Model, settings: Settings, clock: Clock, progress: Progress | None = None) -> Answer:
    """Solve any Pyomo model. Its variables take the result's values, and nothing else in it changes."""
    translated, progress = _translated(model, clock, progress)
    if settings.method == "exact":
        start = _held_solution(translated, clock) if settings.warm_start else None
        outcome = optimize(
            translated, settings.gap, clock, progress, start, partial(_hybrid_dispatch, translated)
        )
    elif settings.method == "lambda":
        outcome = _iterate(translated, clock, settings.start_price)
    else:
        outcome = _search(translated, settings, clock, progress)
    return _checked(translated, outcome, outcome.details.pop("method", settings.method), settings.gap, clock)


def result_of(
    model: Model,
    *,
    bound: bool = True,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = DEFAULT_TIME_LIMIT_S,
) -> Result:
    """A checked result from the values that a model holds, such as those that another solver has left in it.

    Values that miss their constraints by a solver's usual tolerance are moved onto them. Values that miss by
    more give the status "unknown", and `message` names the constraint. The result has prices and the exact
    method's bound, unless `bound` is false.
    """
    require_limits(gap, time_limit)
    with Clock(time_limit).catching_interrupts() as clock:
        translated, progress = _translated(model, clock, None)
        outcome = securely(translated, lambda held: Outcome(tidied_values(held, clock)), clock)
        if bound:
            _add_proof(translated, outcome, gap, clock, progress)
        return _checked(translated, outcome, "given", gap, clock).result


def _checked(model: Translated, outcome: Outcome, method: str, gap: float, clock: Clock) -> Answer:
    model = model.holding(outcome.outage_limits) if isinstance(model, Compiled) else model
    values = [(variable, variable.value) for variable in model.variables if variable is not None]
    try:
        return Answer(checked_result(model, outcome, method, gap, clock), model, outcome)
    except SolverError as fault:  # the checker has the last word, and then there is nothing to show
        for variable, value in values:
            variable.set_value(value, skip_validation=True)
        outcome = Outcome(message=f"The solution is withheld, as {fault}.", details=outcome.details)
        return Answer(checked_result(model, outcome, method, gap, clock), model, outcome)


def _translated(model: Model, clock: Clock, progress: Progress | None) -> tuple[Translated, Progress]:
    """With what a method is to tell of its progress. From its first solution on, time is left to tidy and
    check that, which takes about as long as translating did."""
    watch = Clock()
    translated, seconds = translation_of(model), watch.elapsed

    def report(objective: float, bound: float) -> None:
        if math.isfinite(objective):
            clock.leave(seconds)
        if progress is not None:
            progress(translated.sense * objective, translated.sense * bound)

    return translated, report


def _held_solution(model: Translated, clock: Clock) -> Floats | None:
    """The model's values, if they are a solution. The AC form starts from them anyway."""
    x = None if getattr(model, "network", "") == "ac" else held_point(model, clock)
    with np.errstate(all="ignore"):
        return x if x is not None and is_nearly_feasible(model.program, x) else None


def _iterate(compiled: Translated, clock: Clock, start_price: float | None) -> Outcome:
    from maedopt.lambda_iteration.method import solve_by_lambda

    if not isinstance(compiled, Compiled):
        raise UnsupportedError("lambda iteration needs a case, or a model from build; use the exact method")
    outcome = solve_by_lambda(compiled, clock, start_price, lambda x: with_least_flow(compiled, x, clock))
    if outcome.bound == math.inf and not is_infeasible(compiled.program, clock):
        outcome.bound, outcome.message = (
            -math.inf,
            "Lambda iteration found no dispatch; try the exact method.",
        )
    return outcome


def require_limits(gap: float, time_limit: float | None) -> None:
    if not 0 <= gap < math.inf:
        raise InputError(f"gap must be a finite number of at least 0, not {gap}")
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"time_limit must be above 0 seconds, not {time_limit}")


class NoExtremes(InputError):
    """The fuzzy limits cannot be found, because the case has no dispatch. `result` says why."""

    result: Result


def model_of(
    problem: CaseOrModel, clock: Clock | None = None, network: str | None = None, **goal: Any
) -> Model:
    """The given model, or the model of a case. Missing fuzzy limits come from the two extremes."""
    _refuse_unknown(goal)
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


def _refuse_unknown(keywords: Mapping[str, Any]) -> None:
    for name in keywords.keys() - Goal.model_fields.keys():
        known = [*Goal.model_fields, "network", *inspect.signature(solve).parameters]
        hint = f"; pass case.{_CASE_CHANGES[name]}(...)" if name in _CASE_CHANGES else suggestion(name, known)
        raise InputError(f"there is no keyword {name!r}{hint}")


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
    return FuzzyLimits.between((cheapest.cost, cheapest.emission), (cleanest.cost, cleanest.emission))


def _hybrid_dispatch(compiled: Translated, clock: Clock) -> Floats | None:
    """The hybrid's dispatch, for a proof that lacks a good one."""
    from maedopt.heuristics.running import run_heuristic

    is_plain = isinstance(compiled, Compiled) and not compiled.added_columns  # else each costs far more
    evaluations = _PRIMAL_EVALUATIONS // (1 if is_plain else 10)
    try:
        return run_heuristic(compiled, "hybrid", seed=0, evaluations=evaluations, clock=clock).x
    except UnsupportedError:  # the proof honours more than the heuristics do, and goes on alone
        return None


def _search(compiled: Translated, settings: Settings, clock: Clock, progress: Progress | None) -> Outcome:
    """A heuristic's outcome with the exact solver's bound, and prices. Its outputs stay its own."""
    from maedopt.heuristics.running import run_heuristic

    # The proof gets the time that the search leaves, and at least a third of it.
    share = clock.part(clock.remaining * 2 / 3) if settings.bound else clock
    outcome = run_heuristic(
        compiled, settings.method, settings.seed, settings.evaluations, settings.parameters, share, progress
    )
    outcome.details["history"] = [(at, compiled.sense * best) for at, best in outcome.details["history"]]
    if outcome.x is not None and isinstance(compiled, Compiled):
        outcome.x = with_least_flow(compiled, outcome.x, clock, keep_outputs=True)
    if settings.bound:
        _add_proof(compiled, outcome, settings.gap, clock, progress)
    return outcome


def _add_proof(
    model: Translated, outcome: Outcome, gap: float, clock: Clock, progress: Progress | None
) -> None:
    """Give an outcome the exact solver's bound, and prices."""
    # An AC local optimum may be far from the outcome's dispatch, and its prices would mislead.
    if (x := outcome.x) is not None and getattr(model, "network", "") != "ac":
        nearby = securely(model, lambda held: local_optimum(held, x, clock), clock)
        outcome.duals, outcome.outage_limits = nearby.duals, nearby.outage_limits
    proof = optimize(model, gap, clock, progress, start=x)
    outcome.bound, outcome.convex = proof.bound, proof.convex
    outcome.details |= proof.details
    if x is None:  # they tell why there is no dispatch
        outcome.outage_limits = proof.outage_limits
