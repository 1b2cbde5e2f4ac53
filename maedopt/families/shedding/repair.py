"""A surplus first serves load that was shed, and only what the units cannot give is shed anew."""

import numpy as np

from maedopt.arrays import Floats
from maedopt.families.shedding.data import may_shed
from maedopt.heuristics.spaces.family import FamilyRepair, Moment
from maedopt.program.compiler import Compiled


class Repair(FamilyRepair):
    variable = "shed"
    mobility = 1e-3

    def __init__(self, compiled: Compiled) -> None:
        super().__init__(compiled)
        self.areas = [number for number, area in enumerate(self.case.areas) if may_shed(area)]
        self.parts = [self.case.areas[number] for number in self.areas]

    def before_balance(self, moment: Moment) -> None:
        self._towards_balance(moment, moment.lower, moment.genes)

    def after_balance(self, moment: Moment) -> None:
        self._towards_balance(moment, moment.genes, moment.upper)

    def _towards_balance(self, moment: Moment, low: Floats, high: Floats) -> None:
        moment.genes[:] = np.minimum(np.maximum(moment.genes + moment.shortage()[self.areas], low), high)
