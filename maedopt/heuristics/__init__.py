"""Metaheuristics: the papers' algorithms, our hybrid, and the frame that runs a user's own.

The names in `__all__` are public. `algorithm_of`, `search` and `space_of` serve the rest of the package.
"""

from maedopt.heuristics.algorithm import Algorithm
from maedopt.heuristics.box import minimize
from maedopt.heuristics.catalogue import algorithm_of as algorithm_of
from maedopt.heuristics.catalogue import methods
from maedopt.heuristics.objective import Objective
from maedopt.heuristics.parameters import parameter
from maedopt.heuristics.population import Population
from maedopt.heuristics.run import Run
from maedopt.heuristics.running import search as search
from maedopt.heuristics.running import space_of as space_of

__all__ = ["Algorithm", "Objective", "Population", "Run", "methods", "minimize", "parameter"]
