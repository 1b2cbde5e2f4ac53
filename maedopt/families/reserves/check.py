"""Whether a dispatch leaves the spinning reserve that its case requires."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from maedopt.arrays import Floats, total
from maedopt.case.dispatch import Dispatch
from maedopt.checker.accounts import area_of_units
from maedopt.checker.family import FamilyCheck, Fault, Violation, checks
from maedopt.checker.max_flow import Routing, route


class Check(FamilyCheck):
    def faults(self, dispatch: Dispatch, period: int, network: str) -> Iterator[Fault]:
        case, headroom = self.case, self._headroom(dispatch, period)
        for area, room in zip(case.areas, headroom.tolist(), strict=True):
            if area.contingency_reserve:
                sentence = f"area {area.name} is {{amount}} short of its contingency reserve"
                yield "contingency_reserve", area.name, area.reserves_in(period)[0] - room, sentence
        if (shared := self._shared(dispatch, period)).cut_off:
            names = ", ".join(shared.cut_off)
            subject = f"area {names} is" if len(shared.cut_off) == 1 else f"areas {names} are"
            yield (
                "reserve",
                names,
                shared.unmet,
                f"{subject} {{amount}} short of reserve, with all the ties can bring",
            )
        if case.pool_reserve:
            short = case.pooled_reserve_in(period) - headroom.sum()
            yield "pool_reserve", "system", float(short), "the reserve pool is {amount} short"

    def figures(self, dispatch: Dispatch, network: str) -> dict[str, Floats]:
        periods = range(self.case.periods)
        return {
            "held": np.array([self._headroom(dispatch, period) for period in periods]),
            "imported": np.array([list(self._shared(dispatch, t).imports.values()) for t in periods]),
        }

    def rounding(self, violation: Violation, errors: Dispatch) -> float:
        period, kind = violation.period or 0, violation.constraint
        # Headroom within a ramp counts from the output before.
        ramped = [unit.may_stop and unit.commitment.reserve_within_ramps for unit in self.case.units]
        power = errors.power[period] + errors.power[period - 1] * ramped * (period > 0)
        if kind == "contingency_reserve":
            return float(power @ [unit.area == violation.where for unit in self.case.units])
        flows = errors.flows[period].sum() if kind == "reserve" else 0.0
        return float(power.sum() + flows) if kind in ("reserve", "pool_reserve") else 0.0

    def _headroom(self, dispatch: Dispatch, period: int) -> Floats:
        """How much more each area's running units could give."""
        case, power = self.case, dispatch.power[period]
        room = np.array([unit.limits(period)[1] for unit in case.units]) - power
        for number, ceiling in (
            each for family in self._checks for each in family.ceilings(dispatch, period)
        ):
            room[number] = min(room[number], max(ceiling - power[number], 0.0))
        counts = dispatch.running(case, period) & [unit.has_headroom for unit in case.units]
        return total(area_of_units(case), np.where(counts, room, 0.0), len(case.areas))

    @cached_property
    def _checks(self) -> list[FamilyCheck]:
        return checks(self.case)

    def _shared(self, dispatch: Dispatch, period: int) -> Routing:
        """Send spare headroom over the ties' spare capacity to the areas that lack it."""
        names = [area.name for area in self.case.areas]
        if not any(area.reserve for area in self.case.areas):
            return Routing(dict.fromkeys(names, 0.0), 0.0, [])
        arcs = []
        for tie, flow in zip(self.case.ties, dispatch.flows[period].tolist(), strict=True):
            low, high = tie.flow_range()
            arcs += [(tie.from_, tie.to, high - flow), (tie.to, tie.from_, flow - low)]
        spare = self._headroom(dispatch, period) - [area.reserves_in(period)[1] for area in self.case.areas]
        return route(dict(zip(names, spare.tolist(), strict=True)), arcs)
