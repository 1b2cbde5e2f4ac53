"""A figure that a dispatch's source claims, against the one recomputed from the dispatch."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from maedopt.arrays import Floats
from maedopt.audit.rounding import Rounding, half_step
from maedopt.case import Case, Unit
from maedopt.case.dispatch import Dispatch, Statement, demands
from maedopt.checker.accounts import area_losses, area_supply
from maedopt.checker.family import FamilyCheck, checks
from maedopt.family import START_COST, Family, declared, families, quantities

RELATIVE_TOLERANCE = 1e-6
VAGUE_SHARE = 0.005  # of a figure, which is the most that three significant digits leave open


class Claim(NamedTuple):
    claimed: float
    decimals: int
    recomputed: float
    drift: float  # how far the rounding of the dispatch may have moved the recomputed figure
    coarse_drift: float = 0.0  # the same, where the rounding is too coarse to be allowed for unasked

    @property
    def matches(self) -> bool:
        allowed = max(half_step(self.decimals) + self.drift, RELATIVE_TOLERANCE * abs(self.recomputed))
        return bool(abs(self.claimed - self.recomputed) <= allowed)

    @property
    def is_vague(self) -> bool:
        """Whether it matches only by saying next to nothing, as 1e4 does of 8194."""
        is_far = abs(self.claimed - self.recomputed) > VAGUE_SHARE * abs(self.recomputed) + self.drift
        return self.decimals < 0 and self.matches and is_far

    @property
    def may_be_rounding(self) -> bool:
        """Whether it fails only because coarse outputs get no allowance."""
        return not self.matches and self._replace(drift=self.drift + self.coarse_drift).matches

    def lies_below(self, bound: float) -> bool:
        """Whether it does so even if it was rounded down."""
        return bool(self.claimed + max(half_step(self.decimals), 1e-8 * abs(bound)) < bound)

    def __str__(self) -> str:
        return f"{self.claimed:.{min(max(self.decimals, 0), 6)}f}"


class FuelClaim(NamedTuple):
    claimed: str
    recomputed: str
    may_be_rounding: bool = False

    @property
    def matches(self) -> bool:
        return self.claimed == self.recomputed


class Ledger:
    """The quantities that a source may state, recomputed from its dispatch.

    Each is a table with a row per period and a column per unit or area; a last column holds what belongs to
    none of them, such as the ties' charges.
    """

    def __init__(self, case: Case, dispatch: Dispatch, rounding: Rounding, network: str) -> None:
        self.case, self.dispatch, self.rounding, self.network = case, dispatch, rounding, network
        self._tables: dict[str, tuple[Floats, Floats]] = {}
        self._units = {unit.name: number for number, unit in enumerate(case.units)}
        self._areas = {area.name: number for number, area in enumerate(case.areas)}

    def recompute(self, statement: Statement) -> tuple[float, float]:
        """The figure, and how far the rounding of the dispatch may have moved it."""
        if statement.quantity not in self._tables:
            self._tables[statement.quantity] = getattr(self, "_" + statement.quantity.replace(" ", "_"))()
        rows = slice(None) if statement.period is None else statement.period
        column = self._units.get(statement.unit or "", self._areas.get(statement.area or "", slice(None)))
        values, drifts = self._tables[statement.quantity]
        return float(np.sum(values[rows, column])), float(np.sum(drifts[rows, column]))

    def _fuel_cost(self) -> tuple[Floats, Floats]:
        return self._of_units(lambda unit, power: partial(unit.cost_on, unit.segment_at(power)))

    def _cost(self) -> tuple[Floats, Floats]:
        return self._with_fuel(checks(self.case))

    def _cost_without_starts(self) -> tuple[Floats, Floats]:
        return self._with_fuel(self._checks(lambda family: family.apart_from_fuel != START_COST))

    def _thermal_cost(self) -> tuple[Floats, Floats]:
        """All that is burnt, by any device but the units that papers count as a kind of their own."""
        kinds = [quantity.applies_to for quantity in quantities() if quantity.letter]
        counted = [*(not any(is_of(unit) for is_of in kinds) for unit in self.case.units), True]
        costs, drift = self._with_fuel(self._checks(_burns_fuel))
        return costs * counted, drift * counted

    def _start_cost(self) -> tuple[Floats, Floats]:
        return self._of_families(self._checks(lambda family: family.apart_from_fuel == START_COST))

    def _checks(self, is_counted: Callable[[Family], bool]) -> list[FamilyCheck]:
        kinds = [kind for name, kind in declared("check", "Check").items() if is_counted(families()[name])]
        return [check for check in checks(self.case) if type(check) in kinds]

    def _with_fuel(self, counted: list[FamilyCheck]) -> tuple[Floats, Floats]:
        (fuel, fuel_drift), (costs, drift) = self._fuel_cost(), self._of_families(counted)
        costs[:, :-1] += fuel
        drift[:, :-1] += fuel_drift
        return costs, drift

    def _of_families(self, counted: list[FamilyCheck]) -> tuple[Floats, Floats]:
        """Their costs, and how far those move as each part's figures go through their rounding."""

        def costs(dispatch: Dispatch) -> Floats:
            table = np.zeros((self.case.periods, len(self.case.units) + 1))
            for check in counted:
                of_units = check.unit_costs(dispatch)
                table += np.column_stack([of_units, check.cost(dispatch) - of_units.sum(axis=1)])
            return table

        rest, values = costs(self.dispatch), self.dispatch.values
        drift = np.zeros_like(rest)
        for name, errors in self.rounding.errors.values.items() if rest.any() else ():
            for column in np.flatnonzero(errors.any(axis=0)):
                step = errors * (np.arange(errors.shape[1]) == column)
                moved = (Dispatch(values | {name: values[name] + side * step}) for side in (-1, 1))
                drift += np.max([abs(costs(each) - rest) for each in moved], axis=0)
        return rest, drift

    def _emission(self) -> tuple[Floats, Floats]:
        return self._of_units(lambda unit, _: unit.emission.at if unit.emission else lambda _: 0.0)

    def _output(self) -> tuple[Floats, Floats]:
        return self.dispatch.power, self.rounding.power

    def _demand(self) -> tuple[Floats, Floats]:
        demand = demands(self.case)
        return demand, np.zeros_like(demand)

    def _loss(self) -> tuple[Floats, Floats]:
        case, dispatch = self.case, self.dispatch
        if self.network == "transport":
            inside = area_losses(case, dispatch)
            losses = np.column_stack(
                [inside, abs(dispatch.flows) @ np.array([tie.loss for tie in case.ties])]
            )
        else:  # the balance of each bus is checked, so the lines lose whatever the loads do not take
            losses = (area_supply(case, dispatch) - demands(case)).sum(axis=1, keepdims=True)
        errors = np.hstack([self.rounding.power, self.rounding.flows]).sum(axis=1, keepdims=True)
        return losses, errors * (losses != 0 if self.network == "transport" else 1)

    def _of_units(self, law: Callable[[Unit, float], Callable[[float], float]]) -> tuple[Floats, Floats]:
        values, drifts = np.zeros((2, *self.dispatch.power.shape))
        running = self.dispatch.running(self.case)
        for period, number in product(range(self.case.periods), range(len(self.case.units))):
            power = float(self.dispatch.power[period, number])
            unit, error = self.case.units[number], self.rounding.power[period, number]
            if running[period, number]:
                values[period, number] = law(unit, power)(power)
            if error:
                inside = float(np.clip(power, *unit.span()))
                at = law(unit, inside)
                drifts[period, number] = max(abs(at(inside + side * error) - at(inside)) for side in (-1, 1))
        return values, drifts


def _burns_fuel(family: Family) -> bool:
    """Charges for transmission are no fuel either."""
    return not family.apart_from_fuel and family.fields.keys().isdisjoint(("Tie", "DcLine"))
