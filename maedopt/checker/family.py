"""What the checker finds, and what it asks of a family's check.py."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from maedopt.arrays import Floats
from maedopt.case import Case
from maedopt.case.dispatch import Dispatch
from maedopt.case.goal import Goal
from maedopt.family import declared, families
from maedopt.powerflow.operating_point import OperatingPoint

Fault = tuple[str, str, float, str]  # constraint, where, amount, and a sentence with an {amount} in it
_BOUNDED_VARIABLES = {
    "pmin": "power",
    "pmax": "power",
    "tie_limit": "flow",
    "schedule": "flow",
    "line_limit": "line_flow",
    "vmin": "voltage_squared",
    "vmax": "voltage_squared",
    "reactive_limit": "reactive_power",
}


@dataclass(frozen=True)
class Violation:
    """A broken constraint. `amount` is positive; `period` counts from 0 and is None without periods."""

    constraint: str
    where: str
    amount: float
    period: int | None = None
    detail: str = ""  # a sentence for the user

    @property
    def bounded_variable(self) -> str | None:
        """The model's variable whose bounds state the constraint, if any do."""
        from_p0 = self.constraint in ("ramp_up", "ramp_down") and not self.period
        return "power" if from_p0 else _BOUNDED_VARIABLES.get(self.constraint)


class Excess(NamedTuple):
    """By how much each of some parts breaks one kind of constraint, in each row of an operating point."""

    constraint: str
    parts: Sequence[Any]
    amounts: Floats  # zero or less where the constraint holds
    sentence: str  # with {name} and {amount} in it
    unit: str = ""  # the case's unit of power when empty
    weight: float = 1.0  # MW per unit of the amount, for comparing it with a tolerance


class FamilyCheck:
    """A family's check.py defines a subclass called `Check`. It overrides what concerns it."""

    def __init__(self, case: Case) -> None:
        self.case = case

    def supply(self, dispatch: Dispatch) -> Floats:
        """What it feeds into the areas, periods by areas."""
        return np.zeros((self.case.periods, len(self.case.areas)))

    def unit_costs(self, dispatch: Dispatch) -> Floats:
        """What it adds to the units' own costs, periods by units."""
        return np.zeros(dispatch.power.shape)

    def cost(self, dispatch: Dispatch) -> Floats:
        """All that it adds to the cost of each period, `unit_costs` included."""
        return self.unit_costs(dispatch).sum(axis=1)

    def faults(self, dispatch: Dispatch, period: int, network: str) -> Iterable[Fault]:
        """By how much each of its constraints is missed in a period; zero or less where one holds."""
        return ()

    def violations(self, dispatch: Dispatch, goal: Goal, tolerance: float) -> Iterable[Violation]:
        """Those of its constraints that span all periods, or are not in MW."""
        return ()

    def excesses(self, dispatch: Dispatch, point: OperatingPoint) -> Iterable[Excess]:
        """Its constraints at the buses of the DC and AC forms."""
        return ()

    def ceilings(self, dispatch: Dispatch, period: int) -> Iterable[tuple[int, float]]:
        """The units, by position, whose headroom it ends below pmax, each with that output."""
        return ()

    def figures(self, dispatch: Dispatch, network: str) -> dict[str, Floats]:
        """Its quantities that follow from the dispatch, by name, each periods by parts."""
        return {}

    def rounding(self, violation: Violation, errors: Dispatch) -> float:
        """How much of one of its violations these errors in the dispatch's figures can explain."""
        return 0.0


def checks(case: Case) -> list[FamilyCheck]:
    """Those of the families that the case uses, or that have a say in a dispatch: it may use them unasked."""
    return [
        check(case)
        for name, check in declared("check", "Check").items()
        if any(quantity.variable for quantity in families()[name].quantities)
        or families()[name].is_used(case)
    ]


def outside(values: Floats, low: Any, high: Any) -> Floats:
    return np.maximum(low - values, values - high)
