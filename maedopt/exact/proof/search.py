"""The state that every phase of the proof shares: the program's forms, the incumbent and the bound."""

import logging
import math
from collections.abc import Callable
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from maedopt.arrays import Floats, Ints
from maedopt.clock import Clock
from maedopt.exact.bounds.intervals import Intervals, pieces
from maedopt.exact.bounds.lagrangian import Lagrangian
from maedopt.exact.proof.switches import Switches, switches_of
from maedopt.local.crossover import best_of_both
from maedopt.local.descent import descend, feasible_point
from maedopt.local.refinement import refined
from maedopt.program.quadratics import QuadraticForm, oriented, separable, split_products
from maedopt.program.rows import OBJECTIVE, Products, Program
from maedopt.solvers.problem import Point
from maedopt.tolerances import LEAST_OBJECTIVE

Progress = Callable[[float, float], None]
PrimalHeuristic = Callable[[Clock], Floats | None]  # looks for a good point by other means

_EXACT = 1e-10  # a point that misses its rows by no more gains nothing from the tolerance

log = logging.getLogger("maedopt.exact")


class Contradiction(Exception):
    """A feasible point lies under a bound, so some step of the proof has failed numerically."""


class Abandoned(Exception):
    """The work would exceed the time, the memory or the effort allowed."""


class Structure(NamedTuple):
    """Rows worth a special treatment, if they turn out to have the expected shape."""

    balance_rows: Ints
    ramp_rows: Ints


NO_STRUCTURE = Structure(np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp))


class Search:
    def __init__(
        self,
        program: Program,
        structure: Structure,
        gap: float,
        clock: Clock,
        *,
        progress: Progress | None = None,
        primal_heuristic: PrimalHeuristic | None = None,
        use_filter: bool = True,
        trusts_highs: bool = True,
        least_size: float = LEAST_OBJECTIVE,
    ) -> None:
        self.primal_heuristic, self.use_filter, self.trusts_highs = primal_heuristic, use_filter, trusts_highs
        self.hard_binaries = math.inf  # the fewest with which a MILP was too hard for our own tree
        self.is_convex = False  # the incumbent's own duals prove it optimal
        self._least_size = least_size
        self._noise = 0.0  # what rounding may do to the incumbent's objective
        self.program, self.structure, self.gap, self.clock = program, structure, gap, clock
        self.incumbent: Point | None = None  # the best feasible point so far
        self.bound = -math.inf  # +inf when there is no feasible point
        self.quadratics = self._plain_quadratics = split_products(program.products, program.width)
        self._separable: Program | None = None
        self._progress, self._reported = progress, (math.inf, -math.inf, 0)

    @cached_property
    def domain(self) -> Intervals:
        """Where the nonlinear columns lie in every point that is not above `cutoff`."""
        centre = np.zeros(self.program.width) if self.incumbent is None else self.incumbent.x
        return pieces(self.program, np.flatnonzero(self.program.nonlinear_columns), centre)

    @cached_property
    def switches(self) -> Switches:
        return switches_of(self.program)

    @property
    def has_size(self) -> bool:
        return math.isfinite(self.upper) or math.isfinite(self.bound)

    @property
    def upper(self) -> float:
        return math.inf if self.incumbent is None else self.incumbent.objective

    @property
    def size(self) -> float:
        """The objective's order of magnitude."""
        known = next((abs(value) for value in (self.upper, self.bound) if math.isfinite(value)), 1.0)
        return max(known, self._least_size)

    @property
    def tolerance(self) -> float:
        """The gap, in the objective's units."""
        return max(self.gap, 1e-10) * self.size

    @property
    def cutoff(self) -> float:
        """Points above this may be discarded. The margin keeps the best one despite rounding."""
        return self.upper + 1e-8 * self.size + self._noise

    @property
    def proven(self) -> bool:
        if self.incumbent is None:
            return self.bound == math.inf
        # Slightly inside the gap, as the objective is recomputed before it is reported.
        return (self.upper - self.bound) / self.size <= max(self.gap * (1 - 1e-3), 1e-10)

    @property
    def finished(self) -> bool:
        return self.proven or self.clock.expired

    def update_incumbent(self, point: Point | None) -> None:
        """Keep a feasible point if it is the best so far. Among equals, one with duals is better."""
        if point is None or not self._is_better(point):
            return
        exact = feasible_point(self.program, refined(self.program, point.x, self.clock, _EXACT))
        if exact is not None and self._is_better(point := exact._replace(duals=point.duals)):
            self.incumbent = point
            self._noise = 1e-11 * float(self.program.magnitudes(point.x)[OBJECTIVE])
            self.raise_bound(self.bound)

    def _is_better(self, point: Point) -> bool:
        had_duals = self.incumbent is not None and self.incumbent.duals is not None
        return point.objective < self.upper + 1e-9 * self.size * ((point.duals is not None) - had_duals)

    def try_from(self, x: Floats) -> Point | None:
        """Descend from a point, which need not be feasible, and keep what is found if it is the best."""
        x = x[: self.program.width]
        unmoved, point = feasible_point(self.program, x), descend(self.program, x, self.clock)
        self.update_incumbent(unmoved)
        self.update_incumbent(point)
        return point or unmoved

    def try_crossed(self, x: Floats) -> None:
        """Descend from a schedule, and combine its best hours with the incumbent's."""
        best, point = self.incumbent, self.try_from(x)
        if best is not None and point is not None:
            mixed = feasible_point(self.program, best_of_both(self.program, best.x, point.x))
            if mixed is not None and mixed.objective < self.upper - self.tolerance:
                self.try_from(mixed.x)

    def contradicts(self, bound: float) -> bool:
        """Whether a supposed bound lies clearly above a point that is feasible without any tolerance."""
        if self.incumbent is None or bound <= self.upper + 1e-7 * self.size + self._noise:
            return False
        return bool(self.program.violations(self.program.values(self.incumbent.x)).max() <= _EXACT)

    def raise_bound(self, bound: float) -> None:
        """Take a bound that holds over `domain`. Everything outside it is above the incumbent."""
        if self.contradicts(bound):
            raise Contradiction(f"a feasible objective of {self.upper!r} lies under the bound {bound!r}")
        self.bound = min(max(self.bound, bound), self.upper)
        self._report()

    def narrow(self, survivors: Intervals, columns: list[int]) -> Intervals | None:
        """Replace the domain of some columns. Returns the survivors, or None if a column has none."""
        if len(np.unique(survivors.column)) < len(columns):
            self.raise_bound(math.inf)
            return None
        untouched = self.domain.take(~np.isin(self.domain.column, columns))
        self.domain = untouched.joined(survivors.take(np.isin(survivors.column, self.domain.column)))
        return survivors

    def note(self, step: str) -> None:
        log.debug("%.2f s, %s: best %.6f, bound %.6f", self.clock.elapsed, step, self.upper, self.bound)

    def _report(self) -> None:
        """Tell `progress` of a change, and at least every second that the search is still going."""
        state = (float(self.upper), float(self.bound), int(self.clock.elapsed))
        if self._progress is not None and state != self._reported:
            self._reported = state
            self._progress(*state[:2])

    def completed_duals(self, duals: Floats) -> Floats:
        """A weak relaxation may leave a row unpriced that binds at the incumbent; price it as there."""
        if self.incumbent is None or self.incumbent.duals is None:
            return duals
        at_best = np.append(self.incumbent.duals, np.zeros(len(duals) - len(self.incumbent.duals)))
        return np.where(duals == 0, at_best, duals)

    def orient(self, duals: Floats) -> bool:
        """Split the quadratic forms as suits these prices. Returns whether `separable` changed."""
        squares, forms = oriented(self.program, *self._plain_quadratics, self.completed_duals(duals))
        changed = any(new is not old for new, old in zip_longest(forms, self.quadratics[1]))
        if changed:
            self.quadratics, self._separable = (squares, forms), None
        return changed

    @property
    def separable(self) -> Program:
        if self._separable is None:
            self._separable = separable(self.program, *self.quadratics)
        return self._separable

    def take_prices(self, duals: Floats, reference: Floats) -> None:
        """Raise the bound to what these prices prove."""
        quadratics = oriented(self.program, *self._plain_quadratics, duals)
        self.raise_bound(self._lagrangian(quadratics, duals, reference).bound)

    def lagrangian(self, duals: Floats, reference: Floats) -> Lagrangian:
        """The filter's: its balance rows are linear, as even their lone squares are put into forms."""
        return self._lagrangian(self._balances_as_forms, duals, reference)

    def _lagrangian(
        self, quadratics: tuple[Products, list[QuadraticForm]], duals: Floats, reference: Floats
    ) -> Lagrangian:
        program, reference = self.program, reference[: self.program.width]
        domain = self.domain.reaching(reference, program)
        return Lagrangian(program, *quadratics, domain, duals[: program.height], reference)

    @cached_property
    def _balances_as_forms(self) -> tuple[Products, list[QuadraticForm]]:
        """The forms in the cost are made convex, so that their tangents lie under them."""
        program = self.program
        squares, forms = split_products(program.products, program.width, self.structure.balance_rows)
        in_cost = [form for form in forms if form.row == OBJECTIVE]
        squares, in_cost = oriented(program, squares, in_cost, np.zeros(program.height))
        return squares, in_cost + [form for form in forms if form.row != OBJECTIVE]
