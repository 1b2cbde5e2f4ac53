"""A dispatch as arrays: what solvers hand to the checker."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from maedopt.arrays import ByName, Floats
from maedopt.case.system import System
from maedopt.family import decisions


@dataclass(frozen=True)
class Dispatch:
    """An array for each quantity that is chosen, with a row per period and a column per part, in file order.

    Parts out of service keep their columns. `state` holds the bus and line quantities of the DC and AC forms,
    as {quantity: {name: value}}.
    """

    values: dict[str, Floats]
    state: dict[str, ByName] = field(default_factory=dict)

    @classmethod
    def of(cls, case: System, **values: Floats) -> "Dispatch":
        """The quantities that are not given are zero."""
        return cls(
            {q.name: np.zeros((case.periods, len(getattr(case, q.over)))) for q in decisions()} | values
        )

    def __getitem__(self, quantity: str) -> Floats:
        return self.values[quantity]

    @property
    def power(self) -> Floats:
        return self.values["power"]

    @property
    def flows(self) -> Floats:
        return self.values["flows"]

    def running(self, case: System, periods: int | slice = slice(None)) -> Any:
        """A mask, periods by units, of those that run. The rest have no cost, emission or headroom."""
        in_service, may_stop = np.array([(unit.in_service, unit.may_stop) for unit in case.units]).T
        on = self["on"] > 0.5 if may_stop.any() else np.ones(self.power.shape, dtype=bool)
        return in_service & (~may_stop | on[periods])

    def with_flows(self, flows: Floats) -> "Dispatch":
        return replace(self, values=self.values | {"flows": flows})


class Statement(NamedTuple):
    """A figure that a dispatch's source prints beside it. It covers whatever it does not narrow down."""

    quantity: str  # a kind of "cost", "emission", "loss", "output", "demand", or a bare "total"
    value: float
    decimals: int
    period: int | None = None
    unit: str | None = None
    area: str | None = None


def by_name(case: System, parts: Sequence[Any], values: Floats) -> ByName:
    """Label a periods-by-parts array as results do. NaN, a figure without a meaning, becomes null."""
    columns = np.where(np.isnan(values), np.array(None), values + 0.0).T.tolist()  # −0.0 + 0.0 is 0.0
    multi_period = case.multi_period
    return {p.name: column if multi_period else column[0] for p, column in zip(parts, columns, strict=True)}


def demands(case: System) -> Floats:
    """Periods by areas."""
    return np.array([[area.demand_in(period) for area in case.areas] for period in range(case.periods)])
