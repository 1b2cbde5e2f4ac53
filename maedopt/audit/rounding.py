"""How much of a violation the rounding of printed figures can explain."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from maedopt.arrays import Floats, Ints
from maedopt.case import Case
from maedopt.case.dispatch import Dispatch
from maedopt.checker.accounts import area_supply
from maedopt.checker.family import FamilyCheck, Violation, checks
from maedopt.io.dispatch.documents import GivenDispatch
from maedopt.io.dispatch.figures import EXACT_DECIMALS

# Rounding is allowed for unasked only when it is too fine to hide a fault that matters.
MIN_DECIMALS = 2
MAX_SHARE_OF_DEMAND = 5e-4
FULL_PRECISION = 9  # figures with this many decimals were not rounded for print


@dataclass(frozen=True)
class Rounding:
    """The most that each figure may differ from the one it was rounded from, in the shape of a dispatch.

    A table is taken to have as many decimals as its longest figure, and a whole number to be exact. Both
    choices err towards a smaller allowance. In a table printed to a fixed number of significant digits, the
    larger figures have fewer decimals.
    """

    case: Case
    decimals: int | None  # of the outputs; None when they show no rounding
    errors: Dispatch

    @classmethod
    def of(cls, case: Case, given: GivenDispatch) -> Self:
        found = {
            name: _errors(figures, given.decimals[name], given.computed)
            for name, figures in given.dispatch.values.items()
        }
        return cls(case, found["power"][0], Dispatch({name: errors for name, (_, errors) in found.items()}))

    @property
    def power(self) -> Floats:
        return self.errors.power

    @property
    def flows(self) -> Floats:
        return self.errors.flows

    @cached_property
    def is_fine(self) -> bool:
        """Whether all figures together are so exact that `check` allows for their rounding by itself."""
        tables = list(self.errors.values.values())
        demands = [sum(abs(area.demand_in(t)) for area in self.case.areas) for t in range(self.case.periods)]
        small = np.hstack(tables).sum(axis=1) <= MAX_SHARE_OF_DEMAND * np.array(demands)
        finest = [table[table > 0].min() for table in tables if table.any()]
        return bool(max(finest, default=0.0) <= half_step(MIN_DECIMALS) and small.all())

    def explains(self, violation: Violation, network: str) -> float:
        """The sum of the errors of the figures in a constraint; 0 for a kind of constraint not known here."""
        period, kind, where = violation.period or 0, violation.constraint, violation.where
        power, flows, (units, ties, areas) = self.power[period], self.flows[period], self._positions
        if kind in ("pmin", "pmax", "zone"):
            return float(power[units[where]])
        if kind == "tie_limit" and network == "transport":
            return float(flows[ties[where]])
        if kind == "balance":
            at_area = [where in (tie.from_, tie.to) for tie in self.case.ties]
            return float(self._supply[period, areas[where]] + flows @ at_area)
        if kind in ("bus_balance", "line_limit"):  # a power flow passes any output's error on
            return float(self._supply[period].sum())
        if kind in ("power_flow", "tie_limit", "security"):
            return float(self._supply[period].sum() + flows.sum())
        return sum(family.rounding(violation, self.errors) for family in self._checks)

    @cached_property
    def _checks(self) -> list[FamilyCheck]:
        return checks(self.case)

    @cached_property
    def _positions(self) -> list[dict[str, int]]:
        kinds: tuple[Any, ...] = self.case.units, self.case.ties, self.case.areas
        return [{part.name: number for number, part in enumerate(parts)} for parts in kinds]

    @cached_property
    def _supply(self) -> Floats:
        return area_supply(self.case, self.errors)


def half_step(decimals: int) -> float:
    return 0.5 * 10.0**-decimals


def _errors(figures: Floats, decimals: Ints, computed: bool) -> tuple[int | None, Floats]:
    rounded = figures != figures.round()
    longest = int(decimals[rounded | (decimals < EXACT_DECIMALS)].max(initial=0))
    if computed or longest >= FULL_PRECISION or not rounded.any():
        return None, np.zeros_like(figures)
    before_point = np.floor(np.log10(abs(np.where(figures != 0, figures, 1.0)))).astype(int) + 1
    # Only figures of different sizes that show all the digits tell this from dropped trailing zeros.
    # Whole numbers may show them too, as 6.0000e+01 does beside 1.0987e+02.
    for telling in (rounded, rounded | (decimals > 1) & (decimals < EXACT_DECIMALS)):
        digits = (before_point + decimals) * telling
        if len(set(before_point[telling & (digits == digits.max())].tolist())) > 1:
            return longest, rounded * 0.5 * 10.0 ** -np.minimum(digits.max() - before_point, longest)
    return longest, rounded * half_step(longest)
