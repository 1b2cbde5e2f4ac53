"""What a method hands back, before the checker has seen it."""

import math
from dataclasses import dataclass, field
from typing import Any

from maedopt.arrays import Floats
from maedopt.outages.limits import OutageLimit

CONTRADICTED = "A dispatch contradicted a bound, so that bound was dropped."


@dataclass
class Outcome:
    x: Floats | None = None  # a value per column of the program; None when no feasible point was found
    duals: Floats | None = None  # per row: d(objective)/d(its limit)
    bound: float = -math.inf  # proven; +inf proves that there is no feasible point
    stationary: bool = False  # x and duals meet the KKT conditions
    convex: bool = False  # the prices hold globally, not only on the present stretches of curve
    message: str = ""
    is_unbounded: bool = False  # proven: feasible points exist, and none is best
    outage_limits: tuple[OutageLimit, ...] = ()  # that it added; `duals` has their rows after the program's
    details: dict[str, Any] = field(default_factory=dict)  # further fields of the Result, such as `seed`
