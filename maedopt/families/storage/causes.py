"""Why a store cannot end at its final level."""

from maedopt.clock import Clock
from maedopt.infeasibility.family import FamilyCauses
from maedopt.infeasibility.reach import NOISE_MW
from maedopt.infeasibility.requirements import Requirements
from maedopt.program.compiler import Compiled
from maedopt.wording import figure


class Causes(FamilyCauses):
    keeps_tests_true = False  # a store can take a surplus as well as meet a shortage

    def cause_in_model(self, compiled: Compiled, requirements: Requirements, clock: Clock) -> str:
        if compiled.edited or compiled.changed_bounds:
            return ""
        hours, mw = self.case.periods, self.case.power_unit
        for store in self.case.storage:
            rise = store.final_level - store.initial
            way, limit, yields = (
                ("charge", store.charge_limit, store.charge_efficiency)
                if rise > 0
                else ("discharge", store.discharge_limit, 1 / store.discharge_efficiency)
            )
            if (lack := abs(rise) - hours * limit * yields) > NOISE_MW:
                return (
                    f"store {store.name} misses its final level of {figure(store.final_level)} {mw}h by "
                    f"{figure(lack)} {mw}h: it starts at {figure(store.initial)} {mw}h, and can {way} at "
                    f"{figure(limit)} {mw} for {hours} hour{'s' * (hours > 1)}"
                )
        return ""
