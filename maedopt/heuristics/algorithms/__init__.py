"""The papers' algorithms, a file each."""

from maedopt.heuristics.algorithms.de import DifferentialEvolution
from maedopt.heuristics.algorithms.dpso import DynamicSwarm
from maedopt.heuristics.algorithms.ep import ElitistProgramming, EvolutionaryProgramming
from maedopt.heuristics.algorithms.epso import EnhancedSwarm, VariantA, VariantB, VariantC, VariantD
from maedopt.heuristics.algorithms.gwo import GreyWolves
from maedopt.heuristics.algorithms.pso import ParticleSwarm
from maedopt.heuristics.algorithms.rcga import RealCodedGenetic
from maedopt.heuristics.algorithms.sa import SimulatedAnnealing
from maedopt.heuristics.algorithms.ssa import ModifiedSalpSwarm, SalpSwarm

PAPERS_ALGORITHMS = (
    *(DifferentialEvolution, EvolutionaryProgramming, RealCodedGenetic, SimulatedAnnealing),
    *(ParticleSwarm, ElitistProgramming),
    *(DynamicSwarm, GreyWolves),
    *(SalpSwarm, ModifiedSalpSwarm),
    *(EnhancedSwarm, VariantA, VariantB, VariantC, VariantD),
)
