"""Cost curves.

Each law is written over operations that floats, numpy arrays and Pyomo expressions all have; `ops` is the
module that supplies `sin` for the kind of value at hand.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple, Self

from pydantic import model_validator

from maedopt.cost import Cost
from maedopt.records import Fault, Name, Number, Record, about, order_faults, raise_faults


class Fuel(Cost):
    """A cost curve that holds over one range of output."""

    fuel: Name = about("The fuel's label.")
    pmin: Number = about("Lowest output on this fuel.", "MW")
    pmax: Number = about("Highest output on this fuel.", "MW")

    @classmethod
    def faults_between_parts(cls, data: Any) -> Iterator[Fault]:
        return order_faults(data, ("pmin", "pmax"))

    @model_validator(mode="after")
    def _check(self) -> Self:
        raise_faults(self.faults_between_parts(self))
        return self


class IncrementalCost(Record):
    """dC/dP = a + b·P. The cost counts from 0 at no output."""

    a: Number = about("The incremental cost at no output.", "$/MWh", default=0.0)
    b: Number = about("Its rise with each MW.", "$/MW²h", default=0.0)


class Segment(NamedTuple):
    """A closed range of output over which one formula gives the cost.

    Plain curves, fuels and cost points all reduce to segments. Where segments meet or overlap, the
    cheapest counts. The fields may also be arrays, one entry per segment.

    The methods' bounds rest on a parabola and its ripple, so a cubic term is no part of a segment. The model
    states it beside the curve, like any other smooth function, and `Unit.cost_on` adds it.
    """

    low: Any
    high: Any
    const: Any = 0.0
    linear: Any = 0.0
    quad: Any = 0.0
    valve_amp: Any = 0.0
    valve_freq: Any = 0.0
    valve_origin: Any = 0.0
    fuel: str | None = None

    @classmethod
    def of(cls, cost: Cost, low: float, high: float, fuel: str | None = None) -> "Segment":
        origin = low if cost.valve_origin is None else cost.valve_origin
        # Only the ripple's absolute value counts, so its signs carry no meaning.
        amp = abs(cost.valve_amp) if cost.valve_freq else 0.0
        freq = abs(cost.valve_freq) if amp else 0.0
        return cls(low, high, cost.const, cost.linear, cost.quad, amp, freq, origin, fuel)

    def priced(self, fuel_price: float) -> "Segment":
        """The cost of a segment that is a heat rate."""
        terms = ("const", "linear", "quad", "valve_amp")
        return self._replace(**{term: fuel_price * getattr(self, term) for term in terms})

    def polynomial(self, power: Any, on: Any = 1) -> Any:
        """The cost without its ripple. With `on` and `power` both zero it is zero."""
        return self.const * on + self.linear * power + self.quad * power**2

    def wave(self, power: Any, on: Any = 1, ops: Any = math) -> Any:
        """The ripple before its absolute value is taken. With `on` and `power` both zero it is zero."""
        return self.valve_amp * ops.sin(self.valve_freq * (self.valve_origin * on - power))

    def at(self, power: Any, ops: Any = math) -> Any:
        return self.polynomial(power) + abs(self.wave(power, ops=ops))

    def valve_points(self) -> list[float]:
        """The outputs strictly inside the segment at which the ripple is zero."""
        if not self.valve_amp:
            return []
        spacing = math.pi / self.valve_freq
        first = math.floor((self.low - self.valve_origin) / spacing)
        last = math.ceil((self.high - self.valve_origin) / spacing)
        points = (self.valve_origin + index * spacing for index in range(first, last + 1))
        return [point for point in points if self.low < point < self.high]
