"""Simulated annealing."""

import numpy as np

from maedopt.heuristics.algorithm import MAX_POPULATION, Algorithm
from maedopt.heuristics.parameters import parameter
from maedopt.heuristics.population import Population
from maedopt.heuristics.run import Run

TEMPERATURES = 500  # in the default budget, as for the paper's largest system


class SimulatedAnnealing(Algorithm):
    """Simulated annealing with Gaussian steps that shrink with the temperature.

        T = cooling^(v − 1)·T0, with `trials` trials at each temperature v       (27)
        a worse point is accepted with probability 1 / (1 + exp(Δ/T))            (26)

    The paper takes T0 and the step's factor from elsewhere and prints neither. Here T0 is the standard
    deviation of the objective over `trials` random points, the best of which starts the chain, and a step's
    deviation is spread·(upper − lower)·T/T0. A more infeasible point is never accepted. The paper has one
    chain, which is slow in numpy; more chains run side by side in little more time.
    """

    label = "sa"
    source = "Pattanaik 2017"

    population: int = parameter(1, "independent chains", low=1, high=MAX_POPULATION)
    cooling: float = parameter(0.98, "temperature reduction factor r", above=0, high=1)
    trials: int = parameter(30, "trials at each temperature", low=1, high=MAX_POPULATION)
    spread: float = parameter(0.2, "first step's deviation over the range (our choice)", above=0, high=1)

    def default_evaluations(self) -> int:
        return self.population * self.trials * TEMPERATURES

    def start(self, run: Run) -> Population:
        sample = run.sample(max(self.trials, self.population))
        finite = sample.objective[np.isfinite(sample.objective)]
        self._first_temperature = float(finite.std()) if len(finite) else 0.0
        self._heat = 1.0  # T/T0
        return sample.best(self.population)

    def step(self, run: Run, population: Population) -> Population:
        deviation = self.spread * self._heat * (run.upper - run.lower)
        # Δ < T·(a logistic variate) has the probability of (26), and cannot overflow.
        chances = run.random.logistic(size=(self.trials, len(population)))
        for allowance in np.maximum(self._first_temperature * self._heat * chances, 0.0):
            x = population.positions
            trial = run.evaluate(x + deviation * run.random.standard_normal(x.shape))
            bar = Population(x, population.objective + allowance, population.violation)
            population = population.replaced(trial.beats(bar), trial)
        self._heat *= self.cooling
        return population
