"""Evolutionary programming, with a tournament or with elitism."""

import numpy as np

from maedopt.heuristics.algorithm import Algorithm, population_size, restart_tolerance
from maedopt.heuristics.parameters import parameter
from maedopt.heuristics.population import Population
from maedopt.heuristics.run import Run


class EvolutionaryProgramming(Algorithm):
    """Evolutionary programming with a stochastic tournament.

        child = X + N(0, scale·(upper − lower)·f/f_max)          (17)
        each of parents and children meets random opponents      (18, 19)
        the elite, then those with the most wins, survive

    The second argument of N is the variance, as the paper says. It lets the scale decrease but gives no
    schedule, nor the size of the elite or the number of opponents: here the scale falls geometrically to
    `decay` times its first value, and `decay=1` keeps it constant.
    """

    label = "ep"
    source = "Pattanaik 2017"

    scale: float = parameter(0.1, "mutation scale beta", above=0, high=1)
    decay: float = parameter(0.01, "last scale over first scale (our choice)", above=0, high=1)
    elite: int = parameter(1, "best members that survive without competing (our choice)", low=0)
    opponents: int = parameter(10, "opponents of each member (our choice)", low=1, high=1000)

    def step(self, run: Run, population: Population) -> Population:
        everyone = population.joined(mutated(run, population, self.scale * self.decay**run.progress))
        ranks = everyone.ranks()
        rivals = run.random.integers(len(ranks), size=(self.opponents, len(ranks)))
        wins = (ranks < ranks[rivals]).sum(axis=0)
        wins[ranks < self.elite] = self.opponents + 1
        return everyone[np.lexsort((ranks, -wins))[: len(population)]]


class ElitistProgramming(Algorithm):
    """Evolutionary programming in which the best of parents and children survive.

        child = X + N(0, scale·(upper − lower)·f/f_max)          (9)

    The study does not say what the second argument of N is; it is the variance here, as in `ep`. Nor
    does it give its convergence test. Here the population has converged when its objectives agree to within
    `tolerance`, and the rest of the budget goes to a fresh one: steps this small cannot cross a zone.
    """

    label = "ep-elitist"
    source = "the 48-bus study"

    population: int = population_size(20)
    scale: float = parameter(0.0015, "step size beta", above=0, high=1)
    tolerance: float = restart_tolerance(1e-5)

    def default_evaluations(self) -> int:
        return self.population * 2500  # small steps need many generations

    def step(self, run: Run, population: Population) -> Population:
        if population.agrees(self.tolerance):
            return self.start(run)
        return population.joined(mutated(run, population, self.scale)).best(len(population))


def mutated(run: Run, parents: Population, scale: float) -> Population:
    """A Gaussian child of each parent. f/f_max counts as 1 unless all objectives are positive and finite."""
    objective = parents.objective
    usable = objective.min() > 0 and objective.max() < np.inf
    relative = objective / objective.max() if usable else np.ones(len(parents))
    deviation = np.outer(np.sqrt(relative), np.sqrt(scale * (run.upper - run.lower)))
    return run.evaluate(parents.positions + deviation * run.random.standard_normal(deviation.shape))
