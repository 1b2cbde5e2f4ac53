"""Why heat cannot meet its demand, alone or together with power."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from maedopt.case import Unit
from maedopt.clock import Clock
from maedopt.families.heat.data import has_heat
from maedopt.families.heat.region import heat_between
from maedopt.infeasibility.conflict import least_slack
from maedopt.infeasibility.family import FamilyCauses
from maedopt.infeasibility.reach import NOISE_MW, unit_ranges
from maedopt.infeasibility.requirements import BALANCE, Requirement, Requirements
from maedopt.program.compiler import Compiled
from maedopt.records import in_period
from maedopt.wording import figure

# A kind of row, the sign of what is added to it, and what it means if that is enough.
_MISSES = (
    (BALANCE, 1.0, "power is {} short"),
    ("heat_balance", 1.0, "heat is {} short"),
    ("heat_balance", -1.0, "heat exceeds its demand by {}"),
)


class Causes(FamilyCauses):
    def cause_in_model(self, compiled: Compiled, requirements: Requirements, clock: Clock) -> str:
        if compiled.edited or compiled.changed_bounds or not has_heat(self.case):
            return ""
        return next(self._beyond_reach(), "")

    def advice_on(
        self, compiled: Compiled, requirements: Requirements, conflict: list[Requirement], clock: Clock
    ) -> str:
        """How far each kind of balance would have to give way, while the other holds."""
        if not compiled.is_as_built or not any(r.kind in ("heat_balance", "region_side") for r in conflict):
            return ""
        program, kept, misses = requirements.only(conflict), requirements.kept_rows(conflict), []
        for kind, sign, sentence in _MISSES:
            rows = kept.searchsorted([row for each in conflict if each.kind == kind for row in each.rows])
            if len(rows) and (size := least_slack(program, rows, sign, math.inf, clock)):
                misses.append(sentence.format(self._amount(size)))
        return f"With the rest of these met, at best {', or '.join(misses)}" if misses else ""

    def _beyond_reach(self) -> Iterator[str]:
        case = self.case
        least, most = defaultdict[tuple[str, int], float](float), defaultdict[tuple[str, int], float](float)
        for source in case.heat_sources:
            for period, heats in enumerate(self._heats(source)):
                if not heats:
                    powers = [power for power, _ in source.heat.region]
                    yield (
                        f"{source.name} has no allowed output{self._when(period)}: its region lies between "
                        f"{figure(min(powers))} and {self._amount(max(powers))}, where its limits, ramps and "
                        "zones allow none"
                    )
                    return
                least[source.area, period] += min(heats)
                most[source.area, period] += max(heats)
        for period in range(case.periods):
            for area in case.areas:
                demand, at = in_period(area.heat_demand, period), (area.name, period)
                facts = f"{self._when(period)}: its heat demand is {self._amount(demand)}, and its"
                if (lack := demand - most[at]) > NOISE_MW:
                    yield (
                        f"area {area.name} is {self._amount(lack)} short of heat{facts} units and boilers "
                        f"give at most {self._amount(most[at])}"
                    )
                if (excess := least[at] - demand) > NOISE_MW:
                    yield (
                        f"area {area.name} has {self._amount(excess)} too much heat{facts} units and boilers "
                        f"give at least {self._amount(least[at])}"
                    )

    def _heats(self, source: Any) -> Iterator[list[float]]:
        """For each period, some heats between which all of a source's lie."""
        periods = self.case.periods
        if not isinstance(source, Unit) or not source.in_service:
            yield from [[0.0] if isinstance(source, Unit) else [source.hmin, source.hmax]] * periods
            return
        for period, (_, allowed) in enumerate(unit_ranges(source, periods)):
            must_run, may_run = source.on_range(period)
            heats = [heat for ends in allowed for heat in heat_between(source.heat.region, *ends)]
            yield heats * may_run + [0.0] * (not must_run)

    def _amount(self, size: float) -> str:
        return f"{figure(size)} {self.case.power_unit}"

    def _when(self, period: int) -> str:
        return f" in period {period}" if self.case.multi_period else ""
