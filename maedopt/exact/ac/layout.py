"""Where the network lies in an AC program, and which of its rows still say what `build` wrote."""

from typing import Any

import numpy as np

from maedopt.arrays import Bools, Floats, Ints
from maedopt.case.grid import Grid, column
from maedopt.program.compiler import ABSENT, Compiled

FROM_END_LAWS = ("line_law", "reactive_law")
TO_END_LAWS = ("line_law_to", "reactive_law_to")
ANGLE_LIMITS = ("angle_above", "angle_below")
RATINGS = {"rating": ("line_flow", "reactive_flow"), "rating_to": ("line_flow_to", "reactive_flow_to")}


class Layout:
    """Arrays have an entry for each bus, or for each closed line, of one period after another."""

    def __init__(self, compiled: Compiled) -> None:
        self._compiled, self.program = compiled, compiled.program
        self.grid = grid = Grid(compiled.case)
        self.periods = compiled.case.periods
        closed = grid.closed & grid.is_line
        self.lines = [line for line, is_closed in zip(grid.lines, closed, strict=False) if is_closed]
        first_bus = grid.size * np.arange(self.periods)[:, None]
        self.start, self.end = ((first_bus + buses[closed]).ravel() for buses in (grid.start, grid.end))
        self.real, self.imag = self.of_buses("voltage_real"), self.of_buses("voltage_imag")
        changed = [*compiled.added_rows, *(compiled.position(edit.part) for edit in compiled.edited)]
        unlimited = np.isinf(self.program.row_lower) & np.isinf(self.program.row_upper)
        self._void = np.array([ABSENT, *changed, *np.flatnonzero(unlimited)])

    def of_buses(self, component: str) -> Ints:
        return self._compiled.positions_of(component).ravel()

    def of_lines(self, component: str) -> Ints:
        return self._compiled.positions_of(component, self.lines).ravel()

    def line_data(self, field: str) -> Floats:
        return self.in_each_period(column(self.lines, field))

    def in_each_period(self, values: Any) -> Any:
        return np.tile(values, self.periods)

    def obey(self, *constraints: str) -> Bools:
        """The lines that have all these constraints, as they were built."""
        return np.all([~np.isin(self.of_lines(name), self._void) for name in constraints], axis=0)
