"""A unit's ramp limits, and its output before the first period."""

from typing import Any

from maedopt.family import Family
from maedopt.records import Extensible, NonNegative, Number, about


class UnitFields(Extensible):
    p0: Number | None = about("Output in the period before the first.", "MW", default=None)
    ramp_up: NonNegative | None = about("Largest rise per period; no limit when absent.", "MW", default=None)
    ramp_down: NonNegative | None = about(
        "Largest fall per period; no limit when absent.", "MW", default=None
    )

    @property
    def ramps_from(self) -> float | None:
        """p0, if the unit ran then."""
        return self.p0

    def window(self, period: int = 0) -> tuple[float, float]:
        """The limits, narrowed in the first period to what the ramps reach from p0. It may be empty."""
        low, high = super().window(period)  # type: ignore[misc]
        if period == 0 and (p0 := self.ramps_from) is not None:
            if self.ramp_down is not None:
                low = max(low, self._reached(p0, -self.ramp_down))
            if self.ramp_up is not None:
                high = min(high, self._reached(p0, self.ramp_up))
        return low, high

    def _reached(self, start: float, change: float) -> float:
        """A limit or an edge exactly one ramp away is within reach, even though 0.7 + 0.1 < 0.8."""
        edges = [*self.limits(), *(edge for segment in self.segments() for edge in segment[:2])]
        nearest = min(edges, key=lambda edge: abs(start + change - edge))
        is_rounding = abs(start + change - nearest) <= 1e-13 * (abs(start) + abs(change))
        return nearest if is_rounding else start + change


def _has_ramps(case: Any) -> bool:
    return any(unit.ramp_up is not None or unit.ramp_down is not None for unit in case.units)


FAMILY = Family(_has_ramps, {"Unit": UnitFields}, forms=("transport", "dc", "ac"))
