"""A DC line's cost, as a function of its flow with its sign. A tie's charge is on the size of the flow."""

from itertools import pairwise
from typing import Any, Self

from pydantic import model_validator

from maedopt.family import Family
from maedopt.records import Extensible, Number, Record, about, raise_faults
from maedopt.size_limits import MAX_CURVE_PARTS


class FlowCost(Record):
    """const + linear·F + quad·F² per hour, where the flow F is negative backwards."""

    const: Number = about("Cost at any flow.", "$/h", default=0.0)
    linear: Number = about("Coefficient of F.", "$/MWh", default=0.0)
    quad: Number = about("Coefficient of F².", "$/MW²h", default=0.0)


class DcLineFields(Extensible):
    cost: FlowCost | None = about("What the line costs while it is in service.", default=None)
    cost_points: tuple[tuple[Number, Number], ...] = about(
        "Instead of cost: [flow, cost] points joined by straight lines, from pmin to pmax.",
        "MW, $/h",
        default=(),
        max_length=MAX_CURVE_PARTS,
    )

    @model_validator(mode="after")
    def _check_cost(self) -> Self:
        if flows := [flow for flow, _ in self.cost_points]:
            causes = {
                "a DC line has cost or cost_points, not both": self.cost is not None,
                "needs at least two points": len(flows) < 2,
                "the flows must rise from each point to the next": any(a >= b for a, b in pairwise(flows)),
                "the points must reach from pmin to pmax": flows[0] > self.pmin or flows[-1] < self.pmax,
            }
            raise_faults((("cost_points",), cause) for cause, holds in causes.items() if holds)
        return self


def priced_lines(case: Any) -> list[Any]:
    """The DC lines that have a cost, and are in service together with their ties."""
    lines = [line for line in case.network.dc_lines if line.cost or line.cost_points] if case.network else []
    ties_out = {tie.name for tie in case.ties if not tie.in_service} if lines else ()
    return [line for line in lines if line.in_service and line.name not in ties_out]


FAMILY = Family(
    lambda case: bool(priced_lines(case)), {"DcLine": DcLineFields}, forms=("transport", "dc", "ac")
)
