"""Whether each output follows from the one before."""

from collections.abc import Iterator

from maedopt.case.dispatch import Dispatch
from maedopt.checker.family import FamilyCheck, Fault, Violation


class Check(FamilyCheck):
    def faults(self, dispatch: Dispatch, period: int, network: str) -> Iterator[Fault]:
        units, running = self.case.units, dispatch.running(self.case, slice(max(period - 1, 0), period + 1))
        earlier = dispatch.power[period - 1].tolist() if period else [unit.ramps_from for unit in units]
        outputs = dispatch.power[period].tolist()
        for unit, before, power, runs in zip(units, earlier, outputs, running.all(axis=0), strict=True):
            if before is None or not runs:
                continue
            for constraint, verb, change, limit in (
                ("ramp_up", "rises", power - before, unit.ramp_up),
                ("ramp_down", "falls", before - power, unit.ramp_down),
            ):
                if limit is not None and change > limit:
                    sentence = f"{unit.name} {verb} {{amount}} more than its ramp limit of {limit:g}"
                    yield constraint, unit.name, change - limit, sentence

    def rounding(self, violation: Violation, errors: Dispatch) -> float:
        if violation.constraint not in ("ramp_up", "ramp_down"):
            return 0.0
        period, number = violation.period or 0, [unit.name for unit in self.case.units].index(violation.where)
        return float(errors.power[max(period - 1, 0) : period + 1, number].sum())
