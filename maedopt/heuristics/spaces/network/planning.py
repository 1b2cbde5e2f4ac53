"""The plans in the DC and AC forms, where the losses are not known until a power flow has run."""

import numpy as np

from maedopt.arrays import Floats
from maedopt.case.grid import Grid, column
from maedopt.heuristics.spaces.network.layout import Layout
from maedopt.heuristics.spaces.planning import Planning
from maedopt.heuristics.spaces.plans import Day, Range

MAX_LOSS_FRACTION = 0.1  # of the load: before any power flow, only what lies beyond this is repaired


class NetworkPlanning(Planning):
    def __init__(self, grid: Grid, form: str, layout: Layout, box: Range, ramps: Range) -> None:
        case = grid.case
        super().__init__(case, layout, box, ramps)
        self._shed, self._shed_areas = layout.shed, self._holds[:-1, grid.area[layout.shed_buses]]
        self._shunts = grid.in_areas(column(grid.buses, "shunt_load") * grid.live)[:, None] * (form == "dc")
        is_lossy = form == "ac" or any(line.loss or line.fixed_loss for line in grid.network.dc_lines)
        self._most_lost = is_lossy * MAX_LOSS_FRACTION * abs(grid.load).sum(axis=1)[:, None, None]
        self._exports = np.zeros((2, len(case.areas) + 1, 1))  # the least and the most, by region
        position = {area.name: number for number, area in enumerate(case.areas)}
        for tie in case.ties:
            low, high = tie.flow_range()
            self._exports[:, position[tie.from_], 0] += low, high
            self._exports[:, position[tie.to], 0] -= high, low

    def _generation_range(self, parts: Floats, day: Day) -> Range:
        load = self._holds @ (self._load(parts) + self._shunts - self._shed_areas @ parts[:, self._shed])
        return load + self._exports[0], load + self._exports[1] + self._most_lost
