"""Classical particle swarm optimisation."""

from maedopt.heuristics.algorithm import population_size
from maedopt.heuristics.algorithms.swarm import ConventionalSwarm
from maedopt.heuristics.parameters import parameter


class ParticleSwarm(ConventionalSwarm):
    """Classical particle swarm optimisation.

        v = W·v + cognitive·rand·(pbest − x) + social·rand·(gbest − x), within ±max_velocity     (7)
        x = x + v                                                                                (8)

    Neither the inertia weight nor the random factors can be read in our copy of the study. They are the
    usual ones here: the weight falls from 0.9 to 0.4.
    """

    label = "pso"
    source = "the 48-bus study"

    population: int = population_size(20)
    inertia_min: float = parameter(0.4, "smallest inertia weight (our choice)", above=0, high=2)
    max_velocity: float = parameter(100.0, "largest change of a variable in a step", above=0)

    def speed_limit(self) -> float:
        return self.max_velocity
