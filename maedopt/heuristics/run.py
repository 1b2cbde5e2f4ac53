"""One seeded search: its budget, its random numbers and the best that it has seen."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from maedopt.arrays import Floats
from maedopt.clock import Clock
from maedopt.errors import InputError
from maedopt.heuristics.archive import Archive
from maedopt.heuristics.population import Population
from maedopt.heuristics.spaces.space import SearchSpace

Report = Callable[[float, float], None]  # the best objective so far, and a bound

NUMBERS_PER_BATCH = 100_000  # the clock is read between batches
RESCUES_AT = (0.1, 0.5, 1.0)  # fractions of the budget, or of the time


class Finished(BaseException):
    """Ends an algorithm when its budget or time is spent. An `except Exception` does not swallow it."""


class Run:
    """What an algorithm works with. It never has to count evaluations or remember its best point."""

    def __init__(
        self, space: SearchSpace, seed: int, budget: int, clock: Clock, report: Report | None = None
    ) -> None:
        self.space, self.seed, self.budget, self.clock = space, seed, budget, clock
        self.lower, self.upper = space.lower.copy(), space.upper.copy()
        self.random = np.random.default_rng(seed)
        self.evaluations = 0
        self.best = Population(space.lower[None], np.array([math.inf]), np.array([math.inf]))
        self.history: list[tuple[int, float]] = []
        self.archive: Archive | None = None
        self._report = report
        self._batch_size = max(NUMBERS_PER_BATCH // len(self.lower), 1)
        self._rescues = list(RESCUES_AT)

    @property
    def progress(self) -> float:
        """The fraction of the budget that is spent: the papers' iteration / last iteration."""
        return self.evaluations / self.budget

    @property
    def feasible(self) -> bool:
        """Whether `best` is feasible."""
        return bool(self.best.violation[0] == 0)

    def sample(self, count: int) -> Population:
        """Evaluate random positions."""
        if count < 1:
            raise InputError(f"a sample needs at least one position, not {count}")
        sizes = np.diff([*range(0, count, self._batch_size), count])
        batches = [self.evaluate(self.space.sample(size, self.random)) for size in sizes.tolist()]
        return batches[0].joined(*batches[1:])

    def evaluate(self, positions: Any) -> Population:
        """Repair and score positions, one per row. When the budget or the time is spent, end the run."""
        positions = checked_positions(positions, len(self.lower))
        size = self._batch_size
        if len(positions) <= size:
            return self._evaluate_batch(positions)
        batches = [self._evaluate_batch(positions[at : at + size]) for at in range(0, len(positions), size)]
        return batches[0].joined(*batches[1:])

    def objective(self, positions: Any) -> Any:
        """`evaluate` for other libraries: a number per position, which is infinite if infeasible."""
        return plain_values(self.evaluate(positions), positions)

    def charge(self, evaluations: int) -> None:
        """Count work done outside `evaluate`. If the budget cannot pay for it, end the run."""
        if self.evaluations + evaluations > self.budget or self.clock.expired:
            self.evaluations = min(self.evaluations + evaluations, self.budget)
            raise Finished
        self.evaluations += evaluations

    @contextmanager
    def stage(self, evaluations: int, clock: Clock) -> Iterator[None]:
        """Give the start of the run a smaller budget and a clock of its own; when they end, carry on."""
        whole = self.budget, self.clock
        self.budget, self.clock = min(evaluations, self.budget), clock
        try:
            yield
        except Finished:
            pass
        finally:
            self.budget, self.clock = whole
            self._rescues = list(RESCUES_AT[1:])

    def _evaluate_batch(self, positions: Floats) -> Population:
        left = self.budget - self.evaluations
        if left <= 0 or (self.evaluations and self.clock.expired):
            raise Finished
        population = self.space.scored(positions[:left], self.random)
        self.evaluations += len(population)
        self._record(population)
        if not self.feasible and self._rescues and self._spent() >= self._rescues[0]:
            population = self._with_rescue(population)
        if len(positions) > left:
            raise Finished
        return population

    def _spent(self) -> float:
        return max(self.progress, self.clock.elapsed / max(self.clock.elapsed + self.clock.remaining, 1e-9))

    def _with_rescue(self, population: Population) -> Population:
        """Put the run's least infeasible point, thoroughly repaired, in the place of the worst member."""
        self._rescues = [due for due in self._rescues if due > self._spent()]
        position = self.space.rescue(self.best.positions[0], self.clock)
        if position is None:
            return population
        rescued = self.space.scored(position[None], self.random)
        self._record(rescued)
        return population.replaced(population.ranks() == len(population) - 1, rescued)

    def _record(self, population: Population) -> None:
        if self.archive is not None:
            self.archive.offer(population)
        first = population.order()[0]
        score = population.violation[first], population.objective[first]
        if score < (self.best.violation[0], self.best.objective[0]):
            self.best = population[first]
            self.best.positions.flags.writeable = False  # an algorithm must not change the answer unscored
            if self.feasible:
                self.history.append((self.evaluations, float(score[1])))
        if self._report is not None:
            self._report(self.history[-1][1] if self.history else math.inf, -math.inf)


def checked_positions(positions: Any, dimension: int) -> Floats:
    """An algorithm's positions as a matrix with a row each."""
    matrix = np.atleast_2d(np.asarray(positions, dtype=float))
    if matrix.ndim != 2 or matrix.shape[1] != dimension or not len(matrix):
        raise InputError(f"positions must be rows of {dimension} numbers; got the shape {matrix.shape}")
    if math.isnan(matrix.min()):
        raise InputError("a position holds NaN")
    return matrix


def plain_values(population: Population, positions: Any) -> Any:
    values = np.where(population.violation == 0, population.objective, np.inf)
    return float(values[0]) if np.ndim(positions) == 1 else values
