"""Cost points are written as their first segment, plus a hinge at each further point:

    cost = c₀ + s₀·(F − F₀) + Σ (sₖ − sₖ₋₁)·max(F − Fₖ, 0)

The transport form has only the DC lines that are ties.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import pyomo.core as pyo

from maedopt.case import Tie, Unit
from maedopt.families.dc_line_costs.data import priced_lines
from maedopt.formulation.family import Component, FamilyModel, Role


class Block(FamilyModel):
    components = (Component("dc_line_cost", "", Role.COST),)

    def add(self) -> None:
        self.model.dc_line_cost = pyo.Expression(expr=self._total(), doc="of all DC lines, over all periods")

    def rewrite(self, units: Sequence[Unit], ties: Sequence[Tie]) -> None:
        self.model.dc_line_cost.set_value(self._total())

    def cost(self) -> Any:
        return self.model.dc_line_cost

    def _total(self) -> Any:
        flows = self.model.flow if self.network == "transport" else self.model.line_flow
        lines = self.index.each(priced_lines(self.case))
        return sum(_cost_at(line, flows[key]) for line, _, key in lines if key in flows)


def _cost_at(line: Any, flow: Any) -> Any:
    if line.cost:
        return line.cost.const + line.cost.linear * flow + line.cost.quad * flow**2
    points = line.cost_points
    slopes = [(c1 - c0) / (f1 - f0) for (f0, c0), (f1, c1) in pairwise(points)]
    bends = zip(points[1:-1], pairwise(slopes), strict=True)
    hinges = ((after - before) * (flow - at + abs(flow - at)) / 2 for (at, _), (before, after) in bends)
    return points[0][1] + slopes[0] * (flow - points[0][0]) + sum(hinges)
