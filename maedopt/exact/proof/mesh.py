"""Where the relaxation has its breakpoints, and which of them it branches on."""

from typing import Any

import numpy as np

from maedopt.arrays import Floats, Ints, total
from maedopt.exact.bounds.estimators import Estimators, estimators
from maedopt.exact.bounds.intervals import NO_SEGMENT, Intervals, pieces
from maedopt.exact.bounds.lagrangian import priced_functions
from maedopt.exact.proof.relaxation import Relaxation
from maedopt.exact.proof.search import Search
from maedopt.program.quadratics import lift, separable
from maedopt.program.rows import OBJECTIVE, take

_LEAST_SPACING = 1e-8  # relative; closer ones give the solver near-identical columns
_OFF_CENTRE = 0.3  # of an interval's width
_LOPSIDED = 4.0  # one end tangent's distance from the chord over the other's
_MAX_EVENING_ROUNDS = 8
_WIDEST_BOX = 1e7
_OBJECTIVE_SIZE = 1e5


class Mesh:
    """Intervals of a search's separable program: a domain, the quadratic forms' axes, and breakpoints at
    the incumbent. `duals` price the rows, to judge what an error is worth."""

    def __init__(self, search: Search, domain: Intervals, duals: Floats) -> None:
        self._search, self._program = search, search.separable
        self._weights = np.append(1.0, -search.completed_duals(duals)[1:])
        self._priced = priced_functions(self._program, self._weights)
        self._branch_points: set[tuple[int, float]] = set()

        width, (squares, forms) = search.program.width, search.quadratics
        centre = lift(np.zeros(width) if search.incumbent is None else search.incumbent.x, forms)
        # An unbounded column's intervals are only a box, and only a function of it gets rays beyond that.
        is_free = ~self._program.nonlinear_columns & np.isinf(self._program.upper - self._program.lower)
        self._switches = search.switches.take(np.isin(search.switches.column, domain.column))
        self.intervals = self._switches.narrowed(domain.take(~is_free[domain.column]))
        if forms:
            narrowed = separable(domain.tightened(search.program), squares, forms)
            axes = pieces(narrowed, np.arange(width, narrowed.width), centre)
            self.intervals = self.intervals.joined(axes._replace(piece=-1 - axes.piece))
        if search.incumbent is not None:
            self.add_breakpoints(centre)
        self._even_out()

    @property
    def binaries(self) -> int:
        return int(self._new_runs().sum()) - len(np.unique(self.intervals.column))

    @property
    def error_allowed(self) -> float:
        """The error that each column may have, if all together are to stay within the gap."""
        return self._search.tolerance / (2 * max(len(np.unique(self.intervals.column)), 1))

    def relaxation(self, integer: bool = False, orderings: list[tuple[int, int]] | None = None) -> Relaxation:
        # The objective and the dearest rows are scaled up, so that HiGHS's tolerances cost next to nothing.
        objective_scale = min(_OBJECTIVE_SIZE / self._search.size, 1e6) if self._search.has_size else 1.0
        scale = np.clip(abs(self._weights) * objective_scale / 100, 1.0, 1e4)
        scale[OBJECTIVE] = objective_scale
        new_runs = self._new_runs() if integer else None
        return Relaxation(self._program, self.intervals, scale, new_runs, orderings, self._switches)

    def subdivide(self, error: float, convex_parts: int, concave_parts: int = 1) -> None:
        """Cut each interval evenly until it errs by no more than `error`, or into the most parts allowed."""
        estimate, size = estimators(self._priced, self.intervals), self.intervals.size
        under = np.maximum(-total(estimate.interval, estimate.middle(1), size) / 2, 0.0)
        over = np.maximum(total(estimate.interval, estimate.height, size), 0.0)
        for_convex = np.minimum(np.sqrt(under / error), convex_parts)  # the error falls with width squared
        parts = np.maximum(for_convex, np.minimum(np.sqrt(over / error), concave_parts))
        self.intervals = self.intervals.divide(np.maximum(np.ceil(parts), 1).astype(np.intp))

    def add_breakpoints(self, x: Floats, columns: Ints | None = None) -> bool:
        """Make the estimators exact at a point. Returns whether any breakpoint was new."""
        self._stretch_to(x)
        return self._cut_at(x, columns)

    def refine(self, relaxation: Relaxation, solution: Floats, error: float, branch: bool) -> bool:
        """Add breakpoints, and branch points, where the solution profits from the estimators' error.
        Returns whether any was new."""
        program, x = self._program, relaxation.point(solution)
        values = program.values(x)
        changed = self._stretch_to(x)
        for side, excess in ((1, values - program.row_upper), (-1, program.row_lower - values)):
            tolerance = np.where(excess > 1e-9, excess * 1e-3, np.inf)
            tolerance[OBJECTIVE] = error if side == 1 else np.inf
            misses = relaxation.shortfalls(solution, side)
            misses = take(misses, misses.value > tolerance[misses.row])
            support = relaxation.support(solution)
            changed |= self.add_breakpoints(x, misses.column) | self._bisect(support, x, misses.column)
            if branch and len(misses.row):
                changed |= self._bracket_incumbent(x, misses.column)
                columns = self._not_convex(misses.row, misses.column, side)
                changed |= self._branch_at(x, columns) | self._branch_across(support, x, columns)
        return changed

    def widen(self) -> bool:
        """Give unbounded columns a larger box, whose steeper end tangents may bound the relaxation."""
        lower, upper = self.intervals.hull(self._program.lower, self._program.upper)
        boxed = np.isfinite(upper - lower) & (upper - lower < _WIDEST_BOX)
        reach = np.where(boxed, upper - lower, 0.0)
        return self._stretch_to(lower - reach) | self._stretch_to(upper + reach)

    def _new_runs(self) -> Any:
        """Whether each interval starts a run: after a gap, a branch point, or a downward bend in price."""
        mesh = self.intervals
        estimate, width = estimators(self._priced, mesh), mesh.high - mesh.low
        rise = total(estimate.interval, estimate.right - estimate.left, mesh.size)
        slope = np.divide(rise, width, out=np.zeros(mesh.size), where=width > 0)
        new = np.ones(mesh.size, dtype=bool)
        new[1:] = (mesh.column[1:] != mesh.column[:-1]) | (mesh.segment[1:] != mesh.segment[:-1])
        new[1:] |= (mesh.low[1:] != mesh.high[:-1]) | (slope[1:] < slope[:-1] - 1e-7 * abs(slope[1:]))
        if len(self._switches.column):
            new[1:] &= ~self._needs_no_binary(estimate, slope)
        if self._branch_points:
            starts = zip(mesh.column.tolist(), mesh.low.tolist(), strict=True)
            new |= [start in self._branch_points for start in starts]
        return new

    def _needs_no_binary(self, estimate: Estimators, slope: Floats) -> Any:
        """Of each interval but the first: its switch tells it from 0, or it carries a convex cost on."""
        mesh, uses = self.intervals, self._program.uses
        left, right = (total(estimate.interval, end, mesh.size) for end in (estimate.left, estimate.right))
        leaves_zero = (mesh.high[:-1] == 0) & (mesh.low[1:] > 0)
        leaves_zero &= np.isin(mesh.column[1:], self._switches.column[self._switches.least > 0])
        carries_on = (mesh.low[1:] == mesh.high[:-1]) & np.isclose(left[1:], right[:-1], rtol=1e-12)
        carries_on &= (slope[1:] >= slope[:-1] - 1e-7 * abs(slope[1:])) & (mesh.high > mesh.low)[:-1]
        carries_on &= ~np.isin(mesh.column[1:], uses.column[uses.row != OBJECTIVE])
        return (mesh.column[1:] == mesh.column[:-1]) & (leaves_zero | carries_on)

    def _even_out(self) -> None:
        """Cut where one end is far steeper than the other, as a logarithm's is near zero: an estimator's
        middle follows the steeper tangent, and would lie far from the function."""
        for _ in range(_MAX_EVENING_ROUNDS):
            mesh, estimate = self.intervals, estimators(self._program, self.intervals)
            left, right = abs(estimate.left_tangent), abs(estimate.right_tangent)
            noise = 1e-7 * (1 + abs(estimate.left) + abs(estimate.right))
            lopsided = np.maximum(left, right) > _LOPSIDED * np.minimum(left, right) + noise
            if not lopsided.any():
                break
            which, left, right = estimate.interval[lopsided], left[lopsided], right[lopsided]
            share = np.maximum(np.sqrt(np.minimum(left, right) / (left + right)), 0.01)
            share = np.where(left > right, share, 1 - share)
            self.intervals = mesh.cut(which, mesh.low[which] + (mesh.high - mesh.low)[which] * share)

    def _cut_at(self, x: Floats, columns: Ints | None) -> bool:
        before = self.intervals
        at = x[before.column]
        margin = _LEAST_SPACING * (1 + abs(at))
        chosen = (before.low + margin < at) & (at < before.high - margin)
        if columns is not None:
            chosen &= np.isin(before.column, columns)
        self.intervals = before.cut(np.flatnonzero(chosen), at[chosen])
        return bool(chosen.any())

    def _bisect(self, support: Intervals, x: Floats, columns: Ints) -> bool:
        """Halve the intervals that the solution uses, where a breakpoint at x would cut off only a sliver."""
        middle, width = (support.low + support.high) / 2, support.high - support.low
        chosen = np.isin(support.column, columns) & (abs(x[support.column] - middle) > _OFF_CENTRE * width)
        chosen &= width > 100 * _LEAST_SPACING * (1 + abs(middle))
        size = self.intervals.size
        self.intervals = self.intervals.cut_columns(support.column[chosen], middle[chosen])
        return self.intervals.size > size

    def _bracket_incumbent(self, x: Floats, columns: Ints) -> bool:
        """Add breakpoints on both sides of the incumbent, half as far from it as x is. A solution that is
        cut off on one side would otherwise come back on the other."""
        if self._search.incumbent is None:
            return False
        centre = lift(self._search.incumbent.x, self._search.quadratics[1])
        half = (x - centre) / 2
        return self._cut_at(centre + half, columns) | self._cut_at(centre - half, columns)

    def _not_convex(self, rows: Ints, columns: Ints, side: int) -> Ints:
        """The columns for which more breakpoints would not do: their function bends the wrong way."""
        mesh, height = self.intervals, self._program.height
        mesh = mesh.take(np.isin(mesh.column, columns))
        estimate = estimators(self._program, mesh)
        # Seen from above, the kinks at valve points bend the wrong way too.
        wrong = (side * estimate.height > 1e-13) | (
            (side < 0) & (mesh.segment[estimate.interval] != NO_SEGMENT)
        )
        wrong_keys = (mesh.column[estimate.interval] * height + estimate.row)[wrong]
        return columns[np.isin(columns * height + rows, wrong_keys)]

    def _branch_across(self, support: Intervals, x: Floats, columns: Ints) -> bool:
        """Branch also halfway across the vertices in use, where x lies near one end of them."""
        low, high = support.hull(x, x)
        columns = columns[abs(x - (low + high) / 2)[columns] > _OFF_CENTRE * (high - low)[columns]]
        middle = (low + high) / 2
        return self.add_breakpoints(middle, columns) | self._branch_at(middle, columns)

    def _branch_at(self, x: Floats, columns: Ints) -> bool:
        mesh, known = self.intervals, len(self._branch_points)
        at = x[mesh.column]
        chosen = np.isin(mesh.column, columns) & (abs(mesh.low - at) <= _LEAST_SPACING * (1 + abs(at)))
        self._branch_points |= set(zip(mesh.column[chosen].tolist(), mesh.low[chosen].tolist(), strict=True))
        return len(self._branch_points) > known

    def _stretch_to(self, x: Floats) -> bool:
        stretched = self.intervals.reaching(x, self._program)
        changed, self.intervals = stretched is not self.intervals, stretched
        return changed
