"""What an algorithm searches: a box of positions that can be repaired and scored."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from maedopt.arrays import Floats
from maedopt.clock import Clock
from maedopt.heuristics.population import Population

if TYPE_CHECKING:
    from maedopt.program.security import Security

REPAIRS = ("slack", "share")


class Unsuited(Exception):
    """A model has outgrown what a space knows of its case, so the general space must take it."""


class SearchSpace(ABC):
    """A subclass sets the finite bounds `lower` and `upper`, and defines `evaluate`.

    A space holds arrays and no Pyomo model, so that it can be pickled for a worker. It keeps nothing from
    one call to the next, so that a seed alone decides a run.
    """

    lower: Floats
    upper: Floats
    names: Sequence[str] = ()  # of the variables, where they have any
    periods = 1  # a long horizon gets a smaller default budget
    security: "Security | None" = None  # the outages, unless its program holds all their limits

    @abstractmethod
    def evaluate(self, positions: Floats, random: np.random.Generator) -> Population:
        """Repair and score positions, one per row, which may lie outside the box and must not be changed.

        The population holds the repaired positions. A violation is exactly 0 where the checker would pass.
        """

    def scored(self, positions: Floats, random: np.random.Generator) -> Population:
        """`evaluate`, with what the outages add to the violation of members that are otherwise feasible."""
        population = self.evaluate(positions, random)
        if self.security is not None and (feasible := population.violation == 0).any():
            population.violation[feasible] = self.security.excess(self.points(population.positions[feasible]))
        return population

    def sample(self, count: int, random: np.random.Generator) -> Floats:
        """Random positions to start from."""
        return random.uniform(self.lower, self.upper, (count, len(self.lower)))

    def point(self, position: Floats) -> Floats:
        """The `Outcome.x` of a feasible, repaired position."""
        return position

    def points(self, positions: Floats) -> Floats:
        return np.array([self.point(position) for position in positions])

    def with_repair(self, repair: str) -> Self:
        """The space with one of REPAIRS in force. A space that offers no choice returns itself."""
        return self

    def with_clock(self, clock: Clock) -> Self:
        """The space with any long repair cut short when the clock expires."""
        return self

    def rescue(self, position: Floats, clock: Clock) -> Floats | None:
        """A slow, thorough repair, for a run that finds nothing feasible. It must ignore the objective."""
        return None

    def cost_and_emission(self, positions: Floats) -> Floats | None:
        """Both figures for each repaired position, as two columns; None unless emission is in the goal."""
        return None

    def describe(self, position: Floats) -> dict[str, Any]:
        """A position's `power` and `flows` by name, as `check` takes them."""
        return {}
