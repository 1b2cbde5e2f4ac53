"""The search space of any model: one with variables of the user's own, or one written without `build`."""

import copy
from typing import Any, Self

import numpy as np

from maedopt.arrays import Floats
from maedopt.case.curves import Segment
from maedopt.clock import Clock
from maedopt.exact.recognition.recognising import recognise
from maedopt.heuristics.population import Population
from maedopt.heuristics.spaces.projection import Projection
from maedopt.heuristics.spaces.rows import ABSOLUTE_TOLERANCE, Rows
from maedopt.heuristics.spaces.space import SearchSpace
from maedopt.heuristics.spaces.zones import Zones
from maedopt.local.descent import descend
from maedopt.program.propagation import implied_box
from maedopt.program.rows import OBJECTIVE, Entries, Program
from maedopt.program.translation import Translated

_VARIABLES_PER_PERIOD = 50  # a large model gets the smaller budget of a long horizon


class Columns:
    """A gene for each column, but for those that stand for a nested expression."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self.defined = np.array([column for column, _ in program.definitions], dtype=np.intp)
        self.columns = np.setdiff1d(np.arange(program.width), self.defined)
        self._place = np.argsort(np.append(self.columns, self.defined))

    def expand(self, genes: Floats) -> Floats:
        x = np.zeros((self._program.width, genes.shape[1]))
        x[self.columns] = genes
        return self._program.complete(x.T).T

    def by_gene(self, jacobian: Entries, x: Floats) -> Entries:
        return jacobian._replace(column=self._place[jacobian.column])


class GeneralSpace(SearchSpace):
    """The variables that remain once curves are recognised, so a zone's or a fuel's binaries are no genes.

    The repair rounds the integers, and takes Newton steps onto the rows with the other variables. If that
    fails, the integers join in the steps and are rounded again.
    """

    def __init__(self, model: Translated) -> None:
        self._recognised = recognise(model.program, Clock(), may_relax=False)
        self.program = program = self._recognised.program
        self._encoding = Columns(program)
        self.columns = columns = self._encoding.columns  # of the genes
        self.periods = 1 + len(columns) // _VARIABLES_PER_PERIOD
        variables = [self._recognised.variable_of(column, model.variables) for column in columns.tolist()]
        self.names = [f"auxiliary {k}" if v is None else v.name for k, v in enumerate(variables)]

        self._integer = program.integer[columns, None]
        self._zones = Zones.between([program.curves.get(c, [Segment(0.0, 0.0)]) for c in columns.tolist()])
        self._low, self._high = self._zones.narrowed(*(side[columns, None] for side in _limits(program)))
        self.lower, self.upper = _finite_box(program, self._low[:, 0], self._high[:, 0])
        self._objective = Rows(program, [OBJECTIVE])
        self._constraints = Rows(program, range(1, program.height) or [OBJECTIVE])
        self._clock, widths = Clock(), (self.upper - self.lower)[:, None]
        self._held, self._relaxed = (
            Projection(self._constraints, self._encoding, self._low, self._high, self._zones, mobility)
            for mobility in (widths * ~self._integer, widths)
        )

    def with_clock(self, clock: Clock) -> Self:
        space = copy.copy(self)
        space._clock = clock
        return space

    def evaluate(self, positions: Floats, random: np.random.Generator | None = None) -> Population:
        with np.errstate(all="ignore"):  # a user's row may have no value at some points
            population = self._repaired(positions.T)
            broken = population.violation > 0
            if self._integer.any() and broken.any():
                genes = self._relaxed(population.positions[broken].T, self._clock)
                better = population[broken].improved(self._repaired(genes))
                population.positions[broken] = better.positions
                population.objective[broken], population.violation[broken] = (
                    better.objective,
                    better.violation,
                )
        return population

    def expanded(self, position: Floats) -> Floats:
        """A position as a point of `program`."""
        return self._encoding.expand(position[:, None])[:, 0]

    def position(self, x: Floats) -> Floats:
        return x[self._encoding.columns]

    def point(self, position: Floats) -> Floats:
        original = self._recognised.original
        return np.clip(self._recognised.restored(self.expanded(position)), original.lower, original.upper)

    def describe(self, position: Floats) -> dict[str, Any]:
        return {"variables": dict(zip(self.names, position.tolist(), strict=True))}

    def rescue(self, position: Floats, clock: Clock) -> Floats | None:
        found = descend(self.program.without_objective(), self.expanded(position), clock)
        return None if found is None else self.position(found.x)

    def _repaired(self, genes: Floats) -> Population:
        genes = np.clip(np.where(self._integer, genes.round(), genes), self._low, self._high)
        genes = self._held(self._zones.snapped(genes), self._clock)
        x = self._encoding.expand(genes)
        outside = self.program.column_violations(x.T).T
        violation = abs(self._constraints.excess(x)).sum(axis=0)
        violation += np.where(outside > ABSOLUTE_TOLERANCE, outside, 0.0).sum(axis=0)
        objective = self._objective.values(x)[0]
        undefined = ~np.isfinite(objective + violation)
        objective[undefined] = violation[undefined] = np.inf
        return Population(genes.T.copy(), objective, violation)


def _limits(program: Program) -> tuple[Floats, Floats]:
    """Each column's bounds, within its curve. The rows narrow them only where they are infinite."""
    sides = zip((program.lower, program.upper), implied_box(program), strict=True)
    low, high = (np.where(np.isinf(own), implied, own) for own, implied in sides)
    for column, curve in program.curves.items():
        low[column] = max(low[column], min(segment.low for segment in curve))
        high[column] = min(high[column], max(segment.high for segment in curve))
    return np.where(program.integer, np.ceil(low), low), np.where(program.integer, np.floor(high), high)


def _finite_box(program: Program, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """An algorithm needs somewhere to start. A repair may still take an unbounded variable beyond it."""
    figures = abs(np.concatenate([low, high, program.row_lower, program.row_upper]))
    reach = 2 * figures[np.isfinite(figures)].max(initial=1.0)
    low, high = np.where(np.isinf(low), -reach, low), np.where(np.isinf(high), reach, high)
    return low, np.maximum(low, high)
