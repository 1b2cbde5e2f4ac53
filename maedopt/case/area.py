"""An area: its demand and its losses."""

from collections.abc import Sequence
from typing import Any, Self

from pydantic import model_validator

from maedopt.family import extended
from maedopt.records import Extensible, Name, Number, PerPeriod, Record, about, in_period

BASE_NEEDS_MW = "a base in MVA converts losses to MW, but the case is in {0}; give them in {0}, with no base"


class Loss(Record):
    """Kron's loss formula P'BP + B0·P + B00, over the area's units in file order."""

    B: tuple[tuple[Number, ...], ...] = about("A square matrix, a row per unit.", "1/MW", default=())
    B0: tuple[Number, ...] = about("An entry per unit.", default=())
    B00: Number = about("The loss at any output.", "MW", default=0.0)
    base_mva: Number | None = about(
        "Says that B and B00 are per unit on this base. They are converted when read.",
        "MVA",
        default=None,
        ge=1e-6,
    )

    @model_validator(mode="after")
    def _in_megawatts(self) -> Self:
        if base := self.base_mva:
            matrix = [[entry / base for entry in row] for row in self.B]
            self.__dict__.update(self.replace(B=matrix, B00=self.B00 * base, base_mva=None).__dict__)
        return self

    def at(self, power: Sequence[Any]) -> Any:
        """The loss at the units' outputs, which may be floats, arrays or Pyomo expressions."""
        quadratic = sum(
            b * power[i] * power[j] for i, row in enumerate(self.B) for j, b in enumerate(row) if b
        )
        return quadratic + sum(b * power[i] for i, b in enumerate(self.B0) if b) + self.B00


@extended("Area")
class Area(Extensible):
    """A part of the system with one demand and one price."""

    name: Name = about("Unique among the areas.")
    demand: PerPeriod = about(
        "A list makes the case multi-period, one hour each. A network's buses can give it instead.",
        "MW",
    )
    loss: Loss | None = about("Losses inside the area; none when absent.", default=None)

    def demand_in(self, period: int = 0) -> float:
        return in_period(self.demand, period)
