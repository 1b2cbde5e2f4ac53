"""The hybrid's second stage on a model of any shape: a large neighbourhood search.

A move frees some related curves and integers, and keeps every other curve on its present stretch. Each
curve becomes straight lines between breakpoints b_k, grouped into convex runs r, of which one is chosen:

    x = Σ λ_rk·b_rk,    f(x) ≈ Σ λ_rk·f(b_rk),    Σ_k λ_rk = z_r,    Σ_r z_r = 1,    λ ≥ 0,    z binary.

All else is linearised. A few nodes of that small MILP propose a point, and a local solve polishes it. Moves
grow while those nodes settle them, and shrink when they do not.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from maedopt.arrays import Floats, Ints, total
from maedopt.case.curves import Segment
from maedopt.heuristics.hybrid.local_search import POLISH_CHARGE, gains
from maedopt.heuristics.population import Population
from maedopt.heuristics.run import Run
from maedopt.heuristics.spaces.general import GeneralSpace
from maedopt.heuristics.spaces.network.space import NetworkSpace
from maedopt.heuristics.spaces.transport.space import DispatchSpace
from maedopt.local.descent import descend
from maedopt.program.formulas import Formula, rows_of
from maedopt.program.rows import OBJECTIVE, Entries, join, table, take
from maedopt.solvers import highs
from maedopt.solvers.problem import Subproblem

PATIENCE = (8, 40)  # moves without a gain: the fewest and the most, by the budget
EVALUATIONS_PER_PATIENCE = 500
EXHAUSTIVE_MOVE = 4  # ordinary moves that one counts as, if it freed everything and was settled
MOVES = 160  # that the budget should pay for
FREED_CURVES, FREED_INTEGERS = 6, 200  # about as many as the first move frees
FEWEST_FREED = 3
GROWTH = 1.2  # of a move, after one that was settled
MAX_SHARE = 2.0  # above 1, so that random sizes mostly free everything
SIZE_SPREAD = 0.3  # of the logarithm of the random factor on a move's size
MAX_NODES = 100
MAX_RUNS = 16  # of one curve, the nearest
_NEAR_VALVE = 0.05  # rad
_SPREAD = np.outer([-1, 0, 1], [0.002, 0.008, 0.03, 0.1, 0.25, 0.5]).ravel()  # of a smooth curve's width

Breakpoint = tuple[float, float, float]  # the column's value, the objective's part there, the curve's value


class NeighbourhoodSearch:
    """A move with its polish is charged up to POLISH_CHARGE evaluations for each variable."""

    def __init__(self, run: Run, space: GeneralSpace | DispatchSpace | NetworkSpace) -> None:
        self._run, self._space, program = run, space, space.program
        self._program = program
        self._lower, self._upper = (
            np.append(side, 0.0) for side in (program.lower, program.upper)
        )  # for ABSENT
        self._lower[space.columns], self._upper[space.columns] = space.lower, space.upper

        # What the objective has of one column alone goes into that column's lines, and so does any square.
        objective = rows_of(program.with_rows([OBJECTIVE]))[0].formula
        products, terms = program.products, program.terms
        is_bounded = np.isfinite(program.upper - program.lower)[products.first]
        is_square = (products.first == products.second) & (is_bounded | (products.row == OBJECTIVE))
        self._squares = take(products, is_square & (products.row != OBJECTIVE))
        curved = {column: Formula() for column in (*program.curves, *self._squares.first.tolist())}
        for name, key, column in (
            *(("products", pair, pair[0]) for pair in objective.products if pair[0] == pair[1]),
            *(("terms", term, term[0]) for term in objective.terms),
        ):
            getattr(curved.setdefault(column, Formula()), name)[key] = getattr(objective, name)[key]
        self._smooth_parts, self._weights = curved, objective.uses
        self._rest = replace(
            program,
            products=take(products, ~is_square),
            terms=take(terms, terms.row != OBJECTIVE),
            uses=table(Entries, []),
        )
        self._has_runs = np.zeros(program.width, dtype=bool)
        with np.errstate(all="ignore"):
            for column in curved:
                self._has_runs[column] = len(list(self._runs(column, self._lower[column]))) > 1
        counts = self._has_runs.sum() / FREED_CURVES, program.integer.sum() / FREED_INTEGERS
        self._share = 1 / max(sum(counts), 1.0)

    def search(self) -> None:
        run, idle, variables = self._run, 0, len(self._run.lower)
        current = run.best if run.evaluations else run.sample(1)
        dearness = max(EVALUATIONS_PER_PATIENCE, 3 * POLISH_CHARGE * variables)
        patience = int(np.clip(run.budget // dearness, *PATIENCE))
        while idle < patience:
            # A small budget still buys some moves.
            run.charge(min(POLISH_CHARGE * variables, max(run.budget // MOVES, variables // 2)))
            before, (proposal, was_exhaustive) = current, self._moved(current)
            current = current.improved(proposal)
            idle = 0 if gains(current, before) else idle + (EXHAUSTIVE_MOVE if was_exhaustive else 1)

    def _moved(self, current: Population) -> tuple[Population, bool]:
        """A move's dispatch, and whether it is the best of a problem that held nothing."""
        run = self._run
        x = np.nan_to_num(self._space.expanded(current.positions[0]))
        share = math.inf if current.violation[0] > 0 else self._share * run.random.lognormal(0.0, SIZE_SPREAD)
        with np.errstate(all="ignore"):
            problem, present = self._lines_at(x, self._held(x, share))
        found = highs.solve_integer(
            problem, run.clock, start=present, mip_max_nodes=MAX_NODES, mip_rel_gap=1e-5, **highs.LEAN_SEARCH
        )
        is_settled = found.status == "optimal"
        self._share = min(self._share * GROWTH, MAX_SHARE) if is_settled else self._share / GROWTH
        proposal = self._polished(x if found.x is None else found.x[: len(x)])
        return proposal, is_settled and share >= 1 and current.violation[0] == 0

    def _polished(self, x: Floats) -> Population:
        """The lines may have led to choices that no point meets. The polish then starts from the repair."""
        run, space, program = self._run, self._space, self._program
        found = descend(program, np.where(program.integer, x.round(), x), run.clock)
        if found is not None:
            return run.evaluate(space.position(found.x))
        repaired = run.evaluate(space.position(x))
        found = descend(program, np.nan_to_num(space.expanded(repaired.positions[0])), run.clock)
        return repaired if found is None else repaired.improved(run.evaluate(space.position(found.x)))

    def _held(self, x: Floats, share: float) -> Any:
        """A mask of the columns that keep their choice: all but this share, around a random one."""
        order = self._related(x)
        choices = order[self._program.integer[order] | self._has_runs[order]]
        return np.isin(np.arange(len(x)), choices[max(int(min(share, 1) * len(choices)), FEWEST_FREED) :])

    def _lines_at(self, x: Floats, is_held: Any) -> tuple[Subproblem, tuple[Ints, Floats]]:
        """The move's problem, and its integer columns with their values at x."""
        program = self._program
        lower, upper = (
            np.where(is_held & program.integer, x, side) for side in (program.lower, program.upper)
        )
        slopes = self._rest.jacobian(x)
        slopes = slopes._replace(value=np.nan_to_num(slopes.value, posinf=0.0, neginf=0.0))
        intercept = np.nan_to_num(self._rest.values(x))
        intercept -= total(slopes.row, slopes.value * x[slopes.column], program.height)

        entries: list[tuple[int, int, float]] = []
        targets: list[float] = []  # of the further rows
        is_binary: list[bool] = []  # of the further columns
        is_present: list[bool] = []  # of the binaries among them
        for column in self._smooth_parts:
            runs = sorted(self._runs(column, x[column]), key=lambda run: _distance(run, x[column]))
            runs = [r for r in runs if not _distance(r, x[column])] if is_held[column] else runs[:MAX_RUNS]
            uses = take(program.uses, (program.uses.column == column) & (program.uses.row != OBJECTIVE))
            squares = take(self._squares, self._squares.first == column)
            if not runs:
                continue
            link, choice = program.height + len(targets), program.height + len(targets) + 1
            targets += [0.0, 1.0]
            entries.append((link, column, -1.0))
            is_present += [True] + [False] * (len(runs) - 1)
            for run in runs:
                sums, chosen = program.height + len(targets), program.width + len(is_binary)
                targets.append(0.0)
                is_binary += [True] + [False] * len(run)
                entries += [(choice, chosen, 1.0), (sums, chosen, -1.0)]
                for share, (at, part, on_curve) in enumerate(run, start=chosen + 1):
                    entries += [(sums, share, 1.0), (link, share, at), (OBJECTIVE, share, part)]
                    entries += [(row, share, w * on_curve) for row, _, w in zip(*uses, strict=True)]
                    entries += [(row, share, w * at**2) for row, _, _, w in zip(*squares, strict=True)]
        matrix, added = join(slopes, table(Entries, entries)), len(is_binary)
        integer = np.append(program.integer, is_binary).astype(bool)
        problem = Subproblem(
            total(matrix.column, matrix.value * (matrix.row == OBJECTIVE), program.width + added),
            np.append(lower, np.zeros(added)),
            np.append(upper, np.ones(added)),
            matrix,
            np.append(program.row_lower - intercept, targets),
            np.append(program.row_upper - intercept, targets),
            integer=integer,
        )
        return problem, (np.flatnonzero(integer), np.append(x[program.integer], is_present))

    def _related(self, x: Floats) -> Ints:
        """The columns, roughly by their distance through the rows from one that is picked at random."""
        program, random = self._program, self._run.random
        row, column, _ = take(program.linear, program.linear.row != OBJECTIVE)
        heat = 1.0 * (np.arange(program.width) == random.integers(program.width))
        for _ in range(4):
            in_rows = total(row, heat[column] / np.bincount(row)[row], program.height)
            heat += total(column, in_rows[row], program.width)
        return np.argsort(-(heat + 1e-12) * random.lognormal(0.0, random.choice((0.5, 3.0)), len(x)))

    def _runs(self, column: int, now: float) -> Iterator[list[Breakpoint]]:
        low, high = self._lower[column], self._upper[column]
        smooth, weight = self._smooth_parts[column], self._weights.get(column, 0.0)
        for segment in self._program.curves.get(column, (Segment(low, high),)):
            segment = segment._replace(low=max(low, segment.low), high=min(high, segment.high))
            if not -np.inf < segment.low <= segment.high < np.inf:
                continue
            run: list[Breakpoint] = []
            for at, ripple in self._breakpoints(segment, now):
                on_curve = segment.polynomial(at) + segment.valve_amp * ripple
                point = at, smooth.at({column: at}, {}) + weight * on_curve, on_curve
                if not np.isfinite(point).all() or (run and at - run[-1][0] < 1e-9):
                    continue
                if len(run) > 1 and _bends_down(run[-2], run[-1], point):
                    yield run
                    run = run[-1:]
                run.append(point)
            yield from [run] * bool(run)

    def _breakpoints(self, segment: Segment, now: float) -> Iterator[tuple[float, float]]:
        """Outputs in rising order, each with the height of the ripple's lines there, from 0 to about 1."""
        low, high = segment[:2]
        if not segment.valve_amp:
            around = np.clip(np.clip(now, low, high) + _SPREAD * (high - low), low, high)
            yield from ((at, 0.0) for at in np.unique([low, *around, high]).tolist())
            return
        # An arch lies under its tangents. They are lowered a little at random, lest small gains be missed.
        height = self._run.random.uniform(0.88, 1.0)
        for left, right in pairwise([low, *segment.valve_points(), high]):
            arch = math.floor(segment.valve_freq * ((left + right) / 2 - segment.valve_origin) / math.pi)
            start = segment.valve_origin + arch * math.pi / segment.valve_freq
            touch = segment.valve_freq * (now - start)
            if not _NEAR_VALVE < touch < math.pi - _NEAR_VALVE:
                touch = self._run.random.uniform(0.15, 0.85) * math.pi
            corners = (
                start + angle / segment.valve_freq
                for angle in (_corner(touch), math.pi - _corner(math.pi - touch))
            )
            for at in (left, *(at for at in corners if left < at < right), right):
                angle = segment.valve_freq * (at - start)
                tangent = math.sin(touch) + math.cos(touch) * (angle - touch)
                yield at, height * min(angle, math.pi - angle, tangent)


def _corner(touch: float) -> float:
    """The angle at which the sine's tangents at 0 and at `touch` meet."""
    return (math.sin(touch) - touch * math.cos(touch)) / (1 - math.cos(touch))


def _distance(run: list[Breakpoint], at: float) -> float:
    return max(run[0][0] - at - 1e-6, at - run[-1][0] - 1e-6, 0.0)


def _bends_down(first: Breakpoint, middle: Breakpoint, last: Breakpoint) -> bool:
    chord = first[1] + (last[1] - first[1]) * (middle[0] - first[0]) / (last[0] - first[0])
    return middle[1] > chord + 1e-9 * (1 + abs(chord))
