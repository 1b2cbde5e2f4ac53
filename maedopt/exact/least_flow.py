"""Among the dispatches that cost the same, the one that sends the least power.

LPs move everything that the program is linear in, with the objective and every row kept as they are. The
least total flow leaves nothing to circulate. A tie that need not be full is kept a little under its limit,
and among equal totals such ties share their load.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from maedopt.arrays import Floats, Ints
from maedopt.clock import Clock
from maedopt.family import FLOWS, decisions
from maedopt.local.refinement import refined, step_problem, worst_miss
from maedopt.local.stretch import smoothed
from maedopt.program.compiler import ABSENT, Compiled
from maedopt.program.rows import OBJECTIVE, Entries, Program, join, merged, take
from maedopt.solvers import highs
from maedopt.solvers.problem import Subproblem

_SOME_ROOM = 1e-4  # of a limit: what is left on a tie that need not be full
_NOISE = 1e-9
_GRACE_SECONDS = 0.5


class Limits(NamedTuple):
    """The flows' limits, each as sign·step[column] ≤ room."""

    columns: Ints
    signs: Floats
    size: Floats
    room: Floats

    def reached(self, step: Floats) -> Any:
        return self.signs * step[self.columns] >= self.room - _NOISE


def with_least_flow(compiled: Compiled, x: Floats, clock: Clock, keep_outputs: bool = False) -> Floats:
    """An equally good point with the least flow, or x itself. `keep_outputs` holds all that costs."""
    if compiled.network == "ac":
        return x
    case, program = compiled.case, compiled.program
    dc_lines = case.network.dc_lines if case.network else ()
    flows = _present(compiled.positions_of("flow", case.ties), compiled.positions_of("line_flow", dc_lines))
    both_ways = _present(
        compiled.positions_of("forward", case.ties), compiled.positions_of("backward", case.ties)
    )
    if not x[flows].any() and not x[both_ways].any():
        return x
    held = program.with_integers_held(x)
    if keep_outputs:
        outputs = _present(
            *(compiled.positions_of(q.variable) for q in decisions() if q is not FLOWS), both_ways
        )
        held = replace(held, lower=held.lower.copy(), upper=held.upper.copy())
        held.lower[outputs] = held.upper[outputs] = x[outputs]
    clock = clock if clock.remaining > _GRACE_SECONDS else Clock(_GRACE_SECONDS)
    moved = _rerouted(held, x, flows, both_ways, clock)
    if moved is None:
        return x
    moved = refined(held, program.complete(np.clip(moved, held.lower, held.upper)), clock)
    before, after = program.values(np.array([x, moved]))[:, OBJECTIVE]
    # An objective of zero still has the rounding of the outputs that move.
    size = program.magnitudes(abs(x) + 1e-2 * abs(x[flows]).max())[OBJECTIVE]
    same = after - before <= 1e-11 * size
    if keep_outputs and compiled.security is not None:  # a heuristic's program lacks the outages' rows
        same = same and not compiled.security.excess(moved[None]).any()
    if same and worst_miss(program, moved) <= worst_miss(program, x) + _NOISE:
        return moved
    # An output that can move by a hair may spoil the step, and what circulates can still go without it.
    return x if keep_outputs else with_least_flow(compiled, x, clock, keep_outputs=True)


def _present(*positions: Ints) -> Ints:
    columns = np.concatenate([each.ravel() for each in positions])
    return columns[columns != ABSENT]


def _rerouted(program: Program, x: Floats, flows: Ints, both_ways: Ints, clock: Clock) -> Floats | None:
    smooth = smoothed(program, x)
    if smooth is None:
        return None
    unit = float(abs(x[np.append(flows, both_ways)]).max()) / 100
    steps = _free_steps(smooth.program, smooth.start, unit)
    start, width = x[flows] / unit, len(steps.cost)

    # A column for each flow's size: step + start ≤ size, and −step − start ≤ size.
    sizes, ones = width + np.arange(len(flows)), np.ones(len(flows))
    problem = _with_columns(steps, ones, np.inf)
    for sign in (1.0, -1.0):
        problem = _with_rows(problem, -sign * start, (flows, sign * ones), (sizes, -ones))
    problem.cost[both_ways] = _SOME_ROOM  # so that a tie's two directions are not both in use
    limits = np.array([program.upper[flows], -program.lower[flows]]) / unit
    side, which = np.nonzero(np.isfinite(limits) & (limits > 0))
    signs = np.where(side, -1.0, 1.0)
    room = limits[side, which] - signs * start[which]
    found = _least(problem, Limits(flows[which], signs, limits[side, which], room), clock)
    return None if found is None else smooth.original_point(smooth.start + unit * found[:width])


def _free_steps(program: Program, x: Floats, unit: float) -> Subproblem:
    """The steps that change no curved column and break no row further. The objective may not rise."""
    problem = step_problem(program, x, unit)
    free = ~program.nonlinear_columns & (problem.upper - problem.lower > 100 * _NOISE)
    row, column, value = merged(take(problem.matrix, free[problem.matrix.column]))
    largest = np.zeros(program.height)
    np.maximum.at(largest, row, abs(value))
    largest[largest == 0] = 1.0
    row_lower, row_upper = np.minimum(problem.row_lower, 0.0), np.maximum(problem.row_upper, 0.0)
    is_level = program.row_lower == program.row_upper
    row_upper[OBJECTIVE] = 0.0
    return Subproblem(
        problem.cost,
        np.where(free, problem.lower, 0.0),
        np.where(free, problem.upper, 0.0),
        Entries(row, column, value / largest[row]),
        np.where(is_level, 0.0, row_lower / largest),
        np.where(is_level, 0.0, row_upper / largest),
    )


def _least(problem: Subproblem, limits: Limits, clock: Clock) -> Floats | None:
    found = highs.solve(problem, clock).x
    if found is None or not limits.reached(found).any():
        return found
    spare = _spare_shares(problem, limits, clock)
    if not spare[limits.reached(found)].any():
        return found
    problem = _with_rows(problem, limits.room - spare * limits.size, (limits.columns, limits.signs))
    eased = highs.solve(problem, clock).x
    if eased is None:
        return found

    # With that total, the largest share of its limit that can be left on every tie that has a choice.
    used = np.flatnonzero(problem.cost)
    total = Entries(np.full(len(used), len(problem.row_lower)), used, problem.cost[used])
    level = _with_entries(problem, total, np.array([problem.cost @ eased]))
    has_choice = _spare_shares(level, limits, clock, 2 * _SOME_ROOM) > 1.5 * _SOME_ROOM
    free = Limits._make(field[has_choice] for field in limits)
    even = _with_shares(level, free, np.zeros(len(free.size), dtype=np.intp), 1.0, clock)
    return eased if even is None else even


def _spare_shares(problem: Subproblem, limits: Limits, clock: Clock, most: float = _SOME_ROOM) -> Floats:
    """The share of each limit, up to a small one, that all can be left unused together."""
    found = _with_shares(problem, limits, np.arange(len(limits.size)), most, clock)
    shares = np.zeros(len(limits.size)) if found is None else found[len(problem.cost) :]
    return np.where(shares > _NOISE, shares, 0.0)


def _with_shares(
    problem: Subproblem, limits: Limits, share: Ints, most: float, clock: Clock
) -> Floats | None:
    """Maximise the sum of further columns, where limit k must leave column share[k] of its size unused."""
    width, count = len(problem.cost), int(share.max(initial=0)) + 1
    problem = _with_columns(replace(problem, cost=np.zeros(width)), -np.ones(count), most)
    problem = _with_rows(problem, limits.room, (limits.columns, limits.signs), (width + share, limits.size))
    return highs.solve(problem, clock).x


def _with_columns(problem: Subproblem, costs: Floats, upper: float) -> Subproblem:
    return replace(
        problem,
        cost=np.append(problem.cost, costs),
        lower=np.append(problem.lower, np.zeros(len(costs))),
        upper=np.append(problem.upper, np.full(len(costs), upper)),
    )


def _with_rows(problem: Subproblem, upper: Floats, *parts: tuple[Ints, Floats]) -> Subproblem:
    """With a row for each upper limit, which sums one entry of each part: its columns and their weights."""
    rows = len(problem.row_lower) + np.arange(len(upper))
    return _with_entries(problem, join(*(Entries(rows, *part) for part in parts)), upper)


def _with_entries(problem: Subproblem, entries: Entries, upper: Floats) -> Subproblem:
    return replace(
        problem,
        matrix=join(problem.matrix, entries),
        row_lower=np.append(problem.row_lower, np.full(len(upper), -np.inf)),
        row_upper=np.append(problem.row_upper, upper),
    )
