"""A store's level is worked out from its power, hour by hour."""

from collections.abc import Iterator

import numpy as np

from maedopt.arrays import Floats
from maedopt.case.dispatch import Dispatch
from maedopt.case.goal import Goal
from maedopt.checker.family import FamilyCheck, Fault, Violation
from maedopt.tolerances import tolerance_at


class Check(FamilyCheck):
    def faults(self, dispatch: Dispatch, period: int, network: str) -> Iterator[Fault]:
        for store, power in zip(self.case.storage, dispatch["storage_power"][period].tolist(), strict=True):
            way, limit = (
                ("discharges", store.discharge_limit) if power > 0 else ("charges", store.charge_limit)
            )
            sentence = f"store {store.name} {way} {{amount}} over its limit of {limit:g}"
            yield "storage_power", store.name, abs(power) - limit, sentence

    def violations(self, dispatch: Dispatch, goal: Goal, tolerance: float) -> Iterator[Violation]:
        case = self.case
        for store, levels in zip(case.storage, self._levels(dispatch).T.tolist(), strict=True):
            misses = [
                ("storage_level", period, amount, words)
                for period, level in enumerate(levels)
                for amount, words in ((-level, "below empty"), (level - store.energy, "above full"))
            ]
            off = levels[-1] - store.final_level
            words = f"{'above' if off > 0 else 'below'} its final level of {store.final_level:g}"
            misses.append(("storage_final", case.periods - 1, abs(off), words))
            for kind, period, amount, words in misses:
                if not amount <= tolerance_at(store.energy, tolerance):
                    when = f" after period {period}" * case.multi_period
                    detail = f"store {store.name} is {amount:.6g} {case.power_unit}h {words}{when}"
                    yield Violation(kind, store.name, amount, period if when else None, detail)

    def figures(self, dispatch: Dispatch, network: str) -> dict[str, Floats]:
        return {"stored": self._levels(dispatch)}

    def rounding(self, violation: Violation, errors: Dispatch) -> float:
        if violation.constraint not in ("storage_power", "storage_level", "storage_final"):
            return 0.0
        number = [store.name for store in self.case.storage].index(violation.where)
        so_far = errors["storage_power"][: (violation.period or 0) + 1, number]
        if violation.constraint == "storage_power":
            return float(so_far[-1])
        return float(so_far.sum() / self.case.storage[number].discharge_efficiency)

    def _levels(self, dispatch: Dispatch) -> Floats:
        stores, power = self.case.storage, dispatch["storage_power"]
        stored = np.maximum(-power, 0.0) * [store.charge_efficiency for store in stores]
        spent = np.maximum(power, 0.0) / [store.discharge_efficiency for store in stores]
        return np.cumsum(stored - spent, axis=0) + [store.initial for store in stores]
