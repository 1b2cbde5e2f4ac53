"""Metaheuristics: the papers' algorithms, our hybrid, and the frame that runs a user's own."""

from maedopt.heuristics.algorithm import Algorithm
from maedopt.heuristics.catalogue import algorithm_of, methods
from maedopt.heuristics.parameters import parameter
from maedopt.heuristics.population import Population
from maedopt.heuristics.run import Run
from maedopt.heuristics.running import search, space_of

__all__ = ["Algorithm", "Population", "Run", "algorithm_of", "methods", "parameter", "search", "space_of"]
