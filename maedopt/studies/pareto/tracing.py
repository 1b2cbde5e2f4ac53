"""`pareto`: the exact front of cost against emission, by least cost under a series of emission caps."""

import heapq
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from maedopt.case.goal import FuzzyLimits, conflict
from maedopt.clock import Clock
from maedopt.errors import InputError
from maedopt.results.result import Result
from maedopt.solving import DEFAULT_GAP, DEFAULT_TIME_LIMIT_S, CaseOrModel, model_of, require_limits, solve
from maedopt.studies.parallel.workers import Workers
from maedopt.studies.pareto.findings import Findings
from maedopt.studies.pareto.front import Front
from maedopt.studies.pareto.hypervolume import Pair
from maedopt.studies.pareto.tradeoff import ENDS, Aim, Found, Tradeoff
from maedopt.studies.study import Counter, require_count

MAX_POINTS = 10_000
REFILLS = 4  # rounds of further caps, when a gap in the front gave several caps the same point
FIRST_PASS = 0.75  # of the time; the rest is for the compromise and for the caps left unproven
TIE_BREAK = 1e-4  # the price that picks among equally cheap dispatches, as a part of the front's mean slope
TIE_BREAK_CLEAN = 5e-6  # likewise, the weight of cost among equally clean ones
FINEST_GAP = 2e-11


def pareto(
    problem: CaseOrModel,
    points: int = 20,
    *,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = DEFAULT_TIME_LIMIT_S,
    fuzzy_limits: Any = None,
    against: Any = None,
    seed: int | None = None,
    evaluations: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    network: str | None = None,
    secure: Any = None,
    jobs: int | None = None,
    executor: Any = None,
    scheduler: str | None = None,
    progress: Counter | None = None,
) -> Front:
    """The non-dominated dispatches of a case, or of a model from `build`, and their fuzzy compromise.

    `time_limit` covers the whole front; points that it leaves unproven say so. `fuzzy_limits` is as in
    `build`, and comes from the front's two ends when absent. `against` is a heuristic, such as "epso", to
    run on the fuzzy objective with `seed`, `evaluations` and `parameters` and score by hypervolume.
    """
    points = require_count("points", points, 2, MAX_POINTS)
    require_limits(gap, time_limit)
    limits = None if fuzzy_limits is None else FuzzyLimits.from_dict(fuzzy_limits)
    search: dict[str, Any] = {"seed": seed, "evaluations": evaluations, "parameters": parameters}
    if against is None and any(value is not None for value in search.values()):
        raise InputError("seed, evaluations and parameters apply to the heuristic given as `against`")
    if against in ("exact", "lambda"):
        raise InputError(f"against must be a heuristic, not {against!r}")

    with Workers(jobs, executor, scheduler) as workers, Clock(time_limit).catching_interrupts() as clock:
        outages = {} if secure is None else {"secure": secure}
        model, watch = model_of(problem, network=network, **outages), Clock()
        tradeoff, copying_seconds = Tradeoff.of(model, gap), watch.elapsed
        solver = _Solver(tradeoff, workers, points + 3, progress)
        ends = solver.ends(clock)
        if not any(end.result.feasible for end in ends):
            failed = ends[0].result
            return Front(failed.status, failed.case, message=failed.message, seconds=clock.elapsed)
        clock.leave(3 * copying_seconds)  # the last solve to start still copies the model, and is checked
        cheapest, cleanest = _filled(ends)
        findings = Findings(cheapest, cleanest, gap)
        solver.settle_ties(findings, clock)
        limits = limits or FuzzyLimits.between(*((end.cost, end.emission) for end in findings.ends()))
        rival = None if against is None else _run_rival(tradeoff, limits, against, search, clock)
        solver.trace(findings, points, clock.part(clock.remaining * FIRST_PASS))
        unproven = findings.unproven()
        share = clock.part(clock.remaining / (2 if unproven else 1))
        solver.add_to(findings, [Aim("fuzzy", limits=limits)], share)
        solver.add_to(findings, unproven, clock)
        front = _front(findings, findings.compromise(limits), limits, points, clock)
    return front if rival is None else replace(front, against=front.score(rival))


@dataclass
class _Solver:
    """Shares the time among solves, so that what a quick one leaves goes to those after it."""

    tradeoff: Tradeoff
    workers: Workers
    total: int
    progress: Counter | None
    done: int = 0

    def ends(self, clock: Clock) -> list[Found]:
        """The cheapest dispatch and the cleanest. Every other point rests on them, so they get more time."""
        share = clock.part(clock.remaining * max(1 / 3, 3 / self.total))
        found = {end.aim: end for end in self._solve(ENDS, [None, None], share)}
        for aim in ENDS:
            if aim not in found or found[aim].result.status == "unknown":
                found[aim] = self.tradeoff.solve(aim, clock.part(clock.remaining / 2))
        return [found[aim] for aim in ENDS]

    def settle_ties(self, findings: Findings, clock: Clock) -> None:
        """Look for a cheaper dispatch that is as clean as the cleanest, and the other way round."""
        cheapest, cleanest = findings.cheapest, findings.cleanest
        if not conflict(cheapest.cost, cleanest.cost):
            return
        emission_span = max(cheapest.emission - cleanest.emission, 1e-3 * abs(cleanest.emission), 1e-9)
        slope = (cleanest.cost - cheapest.cost) / emission_span
        # A cap at the least emission leaves the solver no room; a steep price gives the same bound on cost.
        steep = slope / TIE_BREAK_CLEAN
        cost_share = abs(cleanest.cost) / (abs(cleanest.cost) + steep * abs(cleanest.emission))
        aims = [
            Aim(price=steep, gap=max(self.tradeoff.gap * cost_share / 3, FINEST_GAP)),
            Aim(price=TIE_BREAK * slope),
        ]
        self.add_to(findings, aims, clock.part(clock.remaining * min(2 / (self.total - self.done), 1 / 3)))

    def trace(self, findings: Findings, points: int, clock: Clock) -> None:
        """Solve under evenly spaced caps, and under further ones until the points are distinct."""
        caps = _even_caps(*findings.ends(), points)
        for _ in range(1 + REFILLS):
            self.add_to(findings, [Aim(cap=cap) for cap in caps], clock)
            caps = _further_caps(findings.unexplored(), points - len(findings.points()))

    def add_to(self, findings: Findings, aims: Sequence[Aim], clock: Clock) -> None:
        for found in self._solve(aims, findings.starts_for(aims), clock):
            findings.add(found)

    def _solve(self, aims: Sequence[Aim], starts: Sequence[Found | None], clock: Clock) -> list[Found]:
        self.total = max(self.total, self.done + len(aims))
        tradeoff, width = self.tradeoff, self.workers.width
        turns = [math.ceil(left / width) for left in range(len(aims), 0, -1)]
        tasks = list(zip(aims, starts, turns, strict=True))

        def solve_in_turn(task: tuple[Aim, Found | None, int], left: Clock) -> Found:
            aim, start, turns_left = task
            return tradeoff.solve(aim, left.part(left.remaining / turns_left), start)

        found = {}
        for position, value in self.workers.completed(solve_in_turn, tasks, clock):
            found[position] = value
            self.done += 1
            if self.progress:
                self.progress(self.done, self.total)
        return [found[position] for position in sorted(found)]


def _filled(ends: list[Found]) -> list[Found]:
    """The two ends. One that ran out of time borrows the other's dispatch, and keeps its own bound."""
    feasible = next(end for end in ends if end.result.feasible)

    def borrowed(end: Found) -> Found:
        result = replace(feasible.result, bound=end.result.bound, goal=end.result.goal)
        return feasible._replace(result=result, aim=end.aim)

    return [end if end.result.feasible else borrowed(end) for end in ends]


def _even_caps(cheapest: Found, cleanest: Found, points: int) -> list[float]:
    if not (conflict(cleanest.emission, cheapest.emission) and conflict(cheapest.cost, cleanest.cost)):
        return []
    caps = np.linspace(cleanest.emission, cheapest.emission, points)[1:-1].tolist()
    # Coarse before fine, so that a front that is cut short still spans its whole range.
    order = sorted(range(len(caps)), key=lambda index: -((index + 1) & -(index + 1)))
    return [caps[index] for index in order]


def _further_caps(ranges: list[Pair], count: int) -> list[float]:
    """Caps that cut the ranges into pieces as even as can be."""
    pieces = [(low - high, 1, low, high) for low, high in ranges]
    heapq.heapify(pieces)
    for _ in range(count if pieces else 0):
        _, parts, low, high = pieces[0]
        heapq.heapreplace(pieces, ((low - high) / (parts + 1), parts + 1, low, high))
    return [low + (high - low) * cut / parts for _, parts, low, high in pieces for cut in range(1, parts)]


def _run_rival(
    tradeoff: Tradeoff, limits: FuzzyLimits, method: Any, search: dict[str, Any], clock: Clock
) -> Result | None:
    if clock.expired:
        return None
    model, _ = tradeoff.aimed(Aim("fuzzy", limits=limits))
    seconds = None if clock.remaining == math.inf else clock.remaining / 2
    return solve(model, method, bound=False, time_limit=seconds, **search)


def _front(
    findings: Findings, compromise: Result | None, limits: FuzzyLimits, wanted: int, clock: Clock
) -> Front:
    points = [
        replace(point, membership=limits.membership(point.objective or 0.0, point.emission or 0.0))
        for point in findings.points()
    ]
    ends_proven = findings.cheapest.result.status == findings.cleanest.result.status == "optimal"
    unproven = sum(point.status != "optimal" for point in points)
    cut_short = len(points) < wanted and clock.expired
    notes = [f"{unproven} of {len(points)} points are not proven optimal."] if unproven else []
    if cut_short:
        notes.append(f"Stopped with {len(points)} of {wanted} points.")
    elif len(points) == 1 and ends_proven:
        notes.append("One dispatch is both the cheapest and the cleanest, so the front is a single point.")
    elif len(points) < wanted:
        notes.append(f"The caps gave {len(points)} distinct non-dominated points, not {wanted}.")
    if compromise is not None and compromise.status != "optimal":
        ceiling = math.exp(-(compromise.bound or 0))
        notes.append(f"The compromise is not proven; no membership exceeds {ceiling:.6f}.")
    if compromise is None:
        notes.append("No dispatch was found that is better than both worst values of the fuzzy limits.")
    settled = not clock.expired if compromise is None else compromise.status == "optimal"
    proven = ends_proven and settled and not unproven and not cut_short
    return Front(
        "optimal" if proven else "feasible",
        points[0].case,
        points,
        compromise,
        limits,
        message=" ".join(notes),
        seconds=clock.elapsed,
        floors=findings.floors(),
    )
