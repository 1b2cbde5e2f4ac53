"""A case as a plain function with bounds and a repair, for scipy, pymoo, mealpy and the like."""

from os import PathLike
from typing import Any

import numpy as np

from maedopt.arrays import Floats
from maedopt.case import Case
from maedopt.errors import InputError
from maedopt.heuristics.algorithm import repair_choice
from maedopt.heuristics.population import Population
from maedopt.heuristics.run import checked_positions, plain_values
from maedopt.heuristics.running import space_of


class Objective:
    """The objective of a case, or of any Pyomo model, as a function of positions to minimise.

    Every method takes one position, or a matrix with a row for each, and repairs it first. With a case,
    further keywords are those of `build`. The object can be pickled.
    """

    def __init__(self, problem: Any, repair: str = "slack", **formulation: Any) -> None:
        from maedopt.formulation.builder import build
        from maedopt.program.compiler import translation_of

        repair = repair_choice("slack").checked(repair, "repair")
        if isinstance(problem, Case | str | PathLike):
            problem = build(problem, **formulation)
        elif formulation:
            raise InputError(f"with a built model, pass {', '.join(formulation)} to build instead")
        self._space = space_of(translation_of(problem)).with_repair(repair)
        self.lower, self.upper = self._space.lower.copy(), self._space.upper.copy()
        self.names = list(self._space.names)

    @property
    def bounds(self) -> list[tuple[float, float]]:
        """A (low, high) pair per variable."""
        return list(zip(self.lower.tolist(), self.upper.tolist(), strict=True))

    def __call__(self, positions: Any) -> Any:
        """The objective after the repair; infinite where the repair fails."""
        return plain_values(self.evaluate(positions), positions)

    def evaluate(self, positions: Any) -> Population:
        """The repaired positions, their objectives and their violations, kept apart."""
        # A dispatch's repair draws no random numbers, so the same position always has the same value.
        return self._space.scored(checked_positions(positions, len(self.lower)), np.random.default_rng(0))

    def repair(self, positions: Any) -> Floats:
        """The repaired positions, in the shape given."""
        return self.evaluate(positions).positions.reshape(np.shape(positions))

    def dispatch(self, position: Any) -> dict[str, Any]:
        """One position's `power` and `flows` by name, after the repair, as `maedopt.check` takes them."""
        repaired = self.evaluate(position).positions
        if len(repaired) != 1:
            raise InputError(f"dispatch takes one position, not {len(repaired)}")
        return self._space.describe(repaired[0])
