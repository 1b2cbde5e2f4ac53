"""The linear relaxation of a separable program on a mesh of intervals.

Each nonlinear column is a convex combination of vertices v_k: the intervals' ends, where every function is
exact, and their middles, where it takes the value of its under- or overestimator.

    x = Σ w_k·v_k,    Σ w_k = 1,    w ≥ 0,    f(x) → Σ w_k·under_k on a row's ≤ side, Σ w_k·over_k on its ≥.

Without binaries this is the convex envelope. Binaries z confine each column to one *run* of intervals, and
so remove the envelope's bridges over gaps and concave parts:

    Σ_{k in run r} w_k = z_r − z_{r+1},    with z = 1 for the first run and 0 past the last.

For such models of piecewise linear functions see Vielma, Ahmed and Nemhauser (2010),
doi:10.1287/opre.1090.0721.
"""

from typing import Any

import numpy as np

from maedopt.arrays import Floats, Ints, total
from maedopt.exact.bounds.estimators import Estimators, Tails, estimators, tails
from maedopt.exact.bounds.intervals import NO_SEGMENT, Intervals
from maedopt.exact.proof.switches import Switches
from maedopt.program.rows import OBJECTIVE, Entries, Program, join, merged, take
from maedopt.solvers.problem import ROW_SLACK, Subproblem


class Relaxation:
    """`problem` has the program's columns first. Its objective is (objective − offset) · scale."""

    def __init__(
        self,
        program: Program,
        mesh: Intervals,
        row_scale: Floats,
        new_run: Any = None,
        orderings: list[tuple[int, int]] | None = None,
        switches: Switches | None = None,
    ) -> None:
        """`new_run` marks the intervals that start a run; without it there are no binaries at all."""
        self._program, self._mesh, self._row_scale = program, mesh, row_scale
        self.objective_scale = float(row_scale[OBJECTIVE])
        self._lower, self._upper = [program.lower], [program.upper]
        self._integer = [program.integer & (new_run is not None)]
        self._width, self._height = program.width, 0
        self._run: Ints | None = None
        self._entries: list[Entries] = []
        self._row_lower: list[Floats] = []
        self._row_upper: list[Floats] = []

        self._add_vertices(np.zeros(mesh.size, dtype=bool) if new_run is None else new_run)
        self._add_program_rows()
        if new_run is not None:
            self._add_runs(new_run)
        if switches is not None and len(switches.column):
            self._add_switches(switches)
        for pair in orderings or ():
            difference = Entries(np.zeros(2, np.intp), np.array(pair), np.array([1.0, -1.0]))
            self._add_rows(difference, [-np.inf], [0.0])
        slack = np.zeros(self._height)
        slack[self._first_row :][: len(self._sources)] = ROW_SLACK * row_scale[self._sources]
        self.problem = Subproblem(
            np.append(self._cost, np.zeros(self._width - len(self._cost))),
            np.concatenate(self._lower),
            np.concatenate(self._upper),
            join(*self._entries),
            np.concatenate(self._row_lower),
            np.concatenate(self._row_upper),
            integer=np.concatenate(self._integer),
            row_slack=slack,
        )

    def to_objective(self, value: float) -> float:
        """A value of the problem's objective as a bound on the program's."""
        if not self._bounds_objective and value != np.inf:
            return -np.inf
        return value / self.objective_scale + self._offset

    def duals(self, problem_duals: Floats) -> Floats:
        """The duals of the program's rows."""
        own = problem_duals[self._first_row :][: len(self._sources)]
        return total(self._sources, own, self._program.height) * self._row_scale / self.objective_scale

    def point(self, solution: Floats) -> Floats:
        """The program's columns, each moved back onto its run if the solver's tolerance let it stray."""
        x, mesh = solution[: self._program.width].copy(), self._mesh
        if self._run is not None and mesh.size:
            weight = total(self._run[self._vertex_interval], solution[self._vertex_columns], mesh.size)
            chosen = mesh.take((weight[self._run] > 0.5) & (mesh.segment != NO_SEGMENT))
            x = np.clip(x, *chosen.hull(self._program.lower, self._program.upper))
        return x

    def support(self, solution: Floats) -> Intervals:
        """The intervals whose vertices the solution uses."""
        return self._mesh.take(np.unique(self._vertex_interval[solution[self._vertex_columns] > 1e-9]))

    def shortfalls(self, solution: Floats, side: int) -> Entries:
        """By how much each row's functions of each column truly lie above (side +1) or below (−1) the
        values that the solution gave them."""
        values = self._values[side]
        used = take(values, solution[values.column] != 0)
        modelled = Entries(used.row, self._owner[used.column], -used.value * solution[used.column])
        true = self._program.univariate_values(self.point(solution))
        base = self._baseline._replace(value=-self._baseline.value)
        found = merged(join(modelled, true, base))
        return found._replace(value=side * found.value)

    def _add_columns(self, count: int, upper: float, integer: bool = False) -> Ints:
        self._lower.append(np.zeros(count))
        self._upper.append(np.full(count, upper))
        self._integer.append(np.full(count, integer))
        self._width += count
        return np.arange(self._width - count, self._width)

    def _add_rows(self, entries: Entries, lower: Any, upper: Any) -> None:
        self._entries.append(entries._replace(row=entries.row + self._height))
        self._row_lower.append(np.asarray(lower, dtype=float))
        self._row_upper.append(np.asarray(upper, dtype=float))
        self._height += len(lower)

    def _add_vertices(self, new_run: Any) -> None:
        """Write each column as its vertices, and as a ray beyond each unbounded end."""
        program, mesh = self._program, self._mesh
        estimate, beyond = estimators(program, mesh), tails(program, mesh)
        curved = _needs_middle(program, estimate, mesh.size)
        self.is_exact = not (estimate.middle(1).any() or estimate.middle(-1).any())
        # Within a run of one piece, an interval's high end is the next one's low end.
        continued = (mesh.piece[1:] == mesh.piece[:-1]) & (mesh.low[1:] == mesh.high[:-1]) & ~new_run[1:]
        needs_high = ~np.append(continued, False)[: mesh.size] & (mesh.high > mesh.low)
        present = np.array([np.ones(mesh.size, dtype=bool), curved, needs_high])
        vertex = np.full(present.shape, -1)  # the column of each interval's low end, middle and high end
        vertex[present] = weights = self._add_columns(int(present.sum()), 1.0)
        self._vertex_columns, self._vertex_interval = weights, np.nonzero(present)[1]
        position = np.array([mesh.low, (mesh.low + mesh.high) / 2, mesh.high])[present]

        ends, ray_of = np.unique(2 * beyond.column + (beyond.direction > 0), return_inverse=True)
        rays = self._add_columns(len(ends), np.inf)
        owners = np.arange(program.width), mesh.column[self._vertex_interval], ends // 2
        self._owner = np.concatenate(owners)

        self._vertex_position = position
        # Positions and values count from each column's first vertex, which keeps the coefficients small.
        columns, first, number = np.unique(mesh.column, return_index=True, return_inverse=True)
        own, count = number[self._vertex_interval], len(columns)
        self._add_rows(Entries(own, weights, np.ones(len(own))), np.ones(count), np.ones(count))
        link = join(
            Entries(np.arange(count), columns, np.ones(count)),
            Entries(own, weights, mesh.low[first][own] - position),
            Entries(np.searchsorted(columns, ends // 2), rays, np.where(ends % 2, -1.0, 1.0)),
        )
        self._add_rows(link, mesh.low[first], mesh.low[first])
        self._note_values(
            estimate, estimate.interval == first[number[estimate.interval]], vertex, beyond, rays[ray_of]
        )

    def _note_values(
        self, estimate: Estimators, is_first: Any, vertex: Ints, beyond: Tails, rays: Ints
    ) -> None:
        """What each vertex and ray adds to each row, underestimated (side +1) and overestimated (−1)."""
        program, column = self._program, self._mesh.column[estimate.interval]
        self._baseline = merged(Entries(estimate.row[is_first], column[is_first], estimate.left[is_first]))
        keys = self._baseline.column * program.height + self._baseline.row
        slot = np.searchsorted(keys, column * program.height + estimate.row)
        base = (self._baseline.value / total(slot[is_first], np.ones(is_first.sum()), len(keys)))[slot]
        there = vertex[:, estimate.interval] >= 0
        rows, targets = np.tile(estimate.row, (3, 1))[there], vertex[:, estimate.interval][there]
        self._values, self._valid = {}, {}
        for side in (1, -1):
            middle = (estimate.left + estimate.right) / 2 + estimate.middle(side)
            values = np.array([estimate.left, middle, estimate.right]) - base
            at_vertices = Entries(rows, targets, values[there])
            self._values[side] = join(at_vertices, Entries(beyond.row, rays, beyond.slope))
            # A ray is a tangent, so it bounds a tail only on the side that the tail bends away from.
            self._valid[side] = ~np.isin(np.arange(program.height), beyond.row[side * beyond.bend <= 0])

    def _add_program_rows(self) -> None:
        program, scale = self._program, self._row_scale
        constant = total(self._baseline.row, self._baseline.value, program.height)
        nonlinear = program.nonlinear_rows
        self._bounds_objective = bool(self._valid[1][OBJECTIVE])
        self._offset = program.offset + constant[OBJECTIVE]
        objective = join(program.linear, self._values[1])
        objective = take(objective, (objective.row == OBJECTIVE) & self._bounds_objective)
        self._cost = total(objective.column, objective.value, self._width) * scale[OBJECTIVE]

        self._first_row, sources = self._height, []
        lower, upper = (program.row_lower - constant) * scale, (program.row_upper - constant) * scale
        unlimited = np.full(program.height, np.inf)
        under, over = (join(program.linear, self._values[side]) for side in (1, -1))
        for chosen, entries, low, high in (
            (~nonlinear & (np.isfinite(lower) | np.isfinite(upper)), program.linear, lower, upper),
            (nonlinear & np.isfinite(upper) & self._valid[1], under, -unlimited, upper),
            (nonlinear & np.isfinite(lower) & self._valid[-1], over, lower, unlimited),
        ):
            row, column, value = take(entries, chosen[entries.row])
            renumbered = Entries((np.cumsum(chosen) - 1)[row], column, value * scale[row])
            self._add_rows(renumbered, low[chosen], high[chosen])
            sources.append(np.flatnonzero(chosen))
        self._sources = np.concatenate(sources)

    def _add_switches(self, switches: Switches) -> None:
        """A column that is off rests on its vertex at 0, and the others weigh z: the perspective."""
        owner, count = self._owner[self._vertex_columns], len(switches.column)
        at_zero = (self._vertex_position == 0) & np.isin(owner, switches.column)
        rows = np.searchsorted(switches.column, owner[at_zero])
        entries = join(
            Entries(rows, self._vertex_columns[at_zero], np.ones(len(rows))),
            Entries(np.arange(count), switches.binary, np.ones(count)),
        )
        self._add_rows(entries, np.ones(count), np.where(switches.least > 0, 1.0, np.inf))

    def _add_runs(self, new_run: Any) -> None:
        """A binary per run but a column's first, which is 1 when the column lies in that run or a later one.

        Branching on it halves the column's range; a binary per run alone would only peel one run off.
        """
        mesh = self._mesh
        new_column = np.append(True, mesh.column[1:] != mesh.column[:-1])[: mesh.size]
        self._run = run = np.cumsum(new_run | new_column) - 1
        later = ~new_column[new_run | new_column]
        row = np.cumsum(later) - 1
        binaries = self._add_columns(int(later.sum()), 1.0, integer=True)
        vertex_run = run[self._vertex_interval]
        chosen = later[vertex_run]
        followed = np.flatnonzero(later[:-1] & later[1:])
        entries = join(
            Entries(row[vertex_run[chosen]], self._vertex_columns[chosen], np.ones(chosen.sum())),
            Entries(np.arange(len(binaries)), binaries, -np.ones(len(binaries))),
            Entries(row[followed], binaries[row[followed] + 1], np.ones(len(followed))),
        )
        self._add_rows(entries, np.zeros(len(binaries)), np.zeros(len(binaries)))


def _needs_middle(program: Program, estimate: Estimators, size: int) -> Any:
    """Whether, on each interval, the chord fails to bound some row on a side where the row is limited."""
    needed = np.zeros(size, dtype=bool)
    for side, limit in ((1, program.row_upper), (-1, program.row_lower)):
        limited = np.isfinite(limit[estimate.row]) | ((estimate.row == OBJECTIVE) & (side == 1))
        heights = merged(take(Entries(estimate.row, estimate.interval, estimate.middle(side)), limited))
        needed[heights.column[side * heights.value < 0]] = True
    return needed
