"""The grey wolf optimiser."""

import numpy as np

from maedopt.heuristics.algorithm import Algorithm, population_size, repair_choice
from maedopt.heuristics.parameters import parameter
from maedopt.heuristics.population import Population
from maedopt.heuristics.run import Run

LEADERS = 3  # alpha, beta and delta


class GreyWolves(Algorithm):
    """The grey wolf optimiser.

        A = 2·a·rand − a,  C = 2·rand,  with a falling from `reach` to 0        (10)
        X_k = leader_k − A·|C·leader_k − X|                                     (11, 12)
        X = (X_1 + X_2 + X_3) / 3                                               (13)

    The leaders are the three best positions found so far.
    """

    label = "gwo"
    source = "Kumar 2021"

    population: int = population_size(100, least=LEADERS)
    repair: str = repair_choice("share")
    reach: float = parameter(2.0, "first value of a", above=0, high=10)

    def start(self, run: Run) -> Population:
        pack = super().start(run)
        self._leaders = pack.best(LEADERS)
        return pack

    def step(self, run: Run, population: Population) -> Population:
        x, leaders = population.positions, self._leaders.positions
        a = self.reach * (1 - run.progress)
        steps = np.zeros_like(x)
        for leader in leaders:
            r1, distance = run.random.random((2, *x.shape))
            distance *= 2 * leader
            distance -= x
            r1 -= 0.5
            r1 *= np.abs(distance, out=distance)
            steps += r1
        pack = run.evaluate(leaders.mean(axis=0) - (2 * a / LEADERS) * steps)
        self._leaders = self._leaders.joined(pack).best(LEADERS)
        return pack
