"""The search space of a compiled model in its transport form."""

import copy
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from maedopt.arrays import Floats
from maedopt.case.dispatch import by_name
from maedopt.case.goal import Goal
from maedopt.clock import Clock
from maedopt.family import family_decisions
from maedopt.formulation.builder import assemble
from maedopt.heuristics.population import Population
from maedopt.heuristics.spaces.family import unedited_rows
from maedopt.heuristics.spaces.projection import Projection
from maedopt.heuristics.spaces.rows import Rows
from maedopt.heuristics.spaces.space import SearchSpace
from maedopt.heuristics.spaces.transport.encoding import Encoding
from maedopt.heuristics.spaces.transport.limits import Limits
from maedopt.heuristics.spaces.transport.repair import Repair
from maedopt.program.compiler import Compiled, compile_model
from maedopt.program.rows import OBJECTIVE

SHAKES = 2
_CAP = 1.0  # any cap on emission makes that total a row


class DispatchSpace(SearchSpace):
    """The repair knows the case's structure, but objective and violation come from the program alone."""

    def __init__(self, compiled: Compiled) -> None:
        self.case, self.program = compiled.case, compiled.program
        self.periods = self.case.periods
        self.encoding = Encoding(compiled)
        self.limits = Limits.of(compiled, self.encoding)
        self.lower, self.upper = self.limits.lower.ravel(), self.limits.upper.ravel()
        self.names, self.columns = self.encoding.names, self.encoding.columns
        self.repair = Repair(compiled, self.encoding, self.limits)
        structural = {*self.repair.balance_rows.flat, *unedited_rows(compiled, "ramp").flat}
        self._repair_kind, self._clock = "slack", Clock()
        self._weighs_emission = compiled.goal.needs_emission
        self._objective = Rows(self.program, [OBJECTIVE])
        rows = [row for row in range(1, self.program.height) if row not in self.encoding.implied_rows]
        self.side_rows = np.array([row for row in rows if row not in structural], dtype=np.intp)
        self._constraints = Rows(self.program, rows or [OBJECTIVE])  # the objective has no limits to break
        self._projection = self._new_projection()

    def with_repair(self, repair: str) -> Self:
        space = copy.copy(self)
        space._repair_kind = repair
        return space

    def with_clock(self, clock: Clock) -> Self:
        space = copy.copy(self)
        space._clock = clock
        return space

    def evaluate(self, positions: Floats, random: np.random.Generator | None = None) -> Population:
        # Going forwards alone, an early output always overrules a later one, and a search stalls on ramps.
        backwards = self.repair.ramped and random is not None and random.random() < 0.5
        with np.errstate(over="ignore", invalid="ignore"):  # a user's row may have no value at some points
            genes, x, excess = self._repaired(positions, backwards)
            objective = self._objective.values(x)[0]
            violation = abs(excess).sum(axis=0) + (self.encoding.derived_violation(x) + self.limits.conflict)
            undefined = ~np.isfinite(objective + violation)
        objective[undefined] = violation[undefined] = np.inf
        return Population(genes.T.copy(), objective, violation)

    def sample(self, count: int, random: np.random.Generator) -> Floats:
        """Uniform positions, repaired and then shaken by steps of all sizes.

        Where little of the box is feasible, the repair alone puts them all on one face of that part, which
        an algorithm that steps along differences can never leave.
        """
        positions = super().sample(count, random)
        for _ in range(SHAKES):
            with np.errstate(over="ignore", invalid="ignore"):
                genes = self._repaired(positions)[0].T
            size = 10 ** random.uniform(-3, -0.5, (count, 1)) * (self.upper - self.lower)
            positions = genes + size * random.standard_normal(genes.shape)
        return positions

    def point(self, position: Floats) -> Floats:
        x = self.encoding.expand(position[:, None])[:-1, 0]
        return np.where(self.program.lower == self.program.upper, self.program.lower, x)

    expanded = point

    def position(self, x: Floats) -> Floats:
        """The position of a point of the program."""
        return np.append(x, 0.0)[self.encoding.columns]

    def rescue(self, position: Floats, clock: Clock) -> Floats | None:
        from maedopt.local.descent import descend

        found = (
            None
            if self.limits.conflict
            else descend(self.program.without_objective(), self.point(position), clock)
        )
        return None if found is None else self.position(found.x)

    def cost_and_emission(self, positions: Floats) -> Floats | None:
        if not self._weighs_emission:
            return None
        encoding, totals = self._accounts
        cost, emission = totals.values(encoding.expand(positions.T))
        return np.column_stack([cost, emission + _CAP - totals.upper[1]])  # a row's constant is in its limit

    def describe(self, position: Floats) -> dict[str, Any]:
        case, encoding, genes = self.case, self.encoding, position.reshape(self.periods, -1)
        fields = {
            "power": by_name(case, case.units, genes[:, encoding.power]),
            "flows": by_name(case, case.ties, genes[:, encoding.flow]),
        }
        decided = {quantity.variable: quantity.name for quantity in family_decisions()}
        for repair, at in encoding.families:
            if repair.variable in decided:
                fields[decided[repair.variable]] = by_name(case, repair.parts, genes[:, at])
        return fields

    def _repaired(self, positions: Floats, backwards: bool = False) -> tuple[Floats, Floats, Floats]:
        """The repaired genes, their points of the program, and the excess of each constraint there."""
        genes = np.minimum(np.maximum(positions, self.lower), self.upper).T.copy()
        self.repair(genes, self._repair_kind, backwards)
        x = self.encoding.expand(genes)
        excess = self._constraints.excess(x)
        other_way = partial(self._repaired_again, backwards=not backwards)
        for remedy in (other_way, self._projected) if self.repair.ramped else (self._projected,):
            if self.limits.conflict or not excess.any():
                break
            broken = excess.any(axis=0)
            genes[:, broken] = remedy(genes[:, broken])
            x[:, broken] = self.encoding.expand(genes[:, broken])
            excess[:, broken] = self._constraints.excess(x[:, broken])
        return genes, x, excess

    def _repaired_again(self, genes: Floats, backwards: bool) -> Floats:
        """Where the ramps leave a demand out of reach going one way, they seldom do so going the other."""
        genes = genes.copy()
        self.repair(genes, self._repair_kind, backwards)
        return genes

    def _projected(self, genes: Floats) -> Floats:
        followers = self.encoding.followers
        loose = np.vstack([genes, self.encoding.expand(genes)[followers]]) if len(followers) else genes
        return self._projection(loose, self._clock)[: len(genes)]

    def _new_projection(self) -> Projection:
        """Its steps move the plans' followers with the genes, and hold every whole number."""
        encoding, program, count = self.encoding.loosened(), self.program, len(self.lower)
        lower = np.append(self.lower, program.lower[encoding.followers])
        upper = np.append(self.upper, program.upper[encoding.followers])
        mobility = (upper - lower) * ~np.append(program.integer, False)[encoding.columns]
        by_period = mobility[:count].reshape(self.periods, -1)
        for repair, genes in encoding.families:
            by_period[:, genes] *= repair.mobility
        place = np.arange(len(lower))
        zones = self.limits.zones.of(place % by_period.shape[1], place[:, None] < count)
        return Projection(
            self._constraints, encoding, lower[:, None], upper[:, None], zones, mobility[:, None]
        )

    @cached_property
    def _accounts(self) -> tuple[Encoding, Rows]:
        """The case's own cost and emission, whatever is minimised: two rows of its model as built."""
        plain = compile_model(assemble(self.case, Goal(emission_cap=_CAP), "transport"))
        cap = plain.position(plain.component("emission_cap"))
        return Encoding(plain), Rows(plain.program, [OBJECTIVE, cap])
