"""With headroom = Σ (pmax − P) over an area's running units, the schemes of Jadoun et al. 2015 are:

    isolated    headroom ≥ contingency_reserve
    shared      headroom + reserve_import ≥ contingency_reserve + reserve
    pooled      Σ headroom ≥ Σ (contingency_reserve + reserve) + pool_reserve

Shared reserve is a second flow on each tie: what it would carry on top if the reserve were called.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from maedopt.arrays import Floats
from maedopt.case import Tie, Unit
from maedopt.formulation.family import Component, FamilyModel, Role, Solved
from maedopt.formulation.indexing import finite, put
from maedopt.formulation.variables import running

_ISOLATED = ("the contingency reserve of area {}", "the contingency reserves of areas {}")
_SHARED = ("the reserve of area {}", "the reserves of areas {}")


class Block(FamilyModel):
    components = (
        Component("headroom", "areas", states=["contingency_reserve"], affects=["reserve", "pool_reserve"]),
        Component("contingency_reserve", "areas", states=["contingency_reserve"], phrases=_ISOLATED),
        Component("reserve_flow", "ties", Role.TIE_LIMIT),
        Component("reserve_room", "ties", Role.TIE_LIMIT | Role.TIE_ROOM, affects=["reserve"]),
        Component("reserve_import", "areas", affects=["reserve"]),
        Component("reserve", "areas", affects=["reserve"], phrases=_SHARED),
        Component("pool_reserve", "periods", affects=["pool_reserve"], phrases=["the reserve pool"] * 2),
    )

    def add(self) -> None:
        model, case = self.model, self.case
        if not case.has_reserve:
            return
        sets = self.index.sets(model, model.areas)
        model.headroom = pyo.Expression(*sets, doc="Σ pmax − P over the area's running units")
        model.contingency_reserve = pyo.Constraint(*sets, doc="headroom ≥ contingency_reserve")
        self._write_headroom({area.name for area in case.areas})
        for area, period, key in self.index.each(case.areas):
            if area.contingency_reserve:
                model.contingency_reserve[key] = model.headroom[key] >= area.reserves_in(period)[0]
        if self._shares:
            self._add_sharing()
        if case.pool_reserve:
            self._add_pool()

    def rewrite(self, units: Sequence[Unit], ties: Sequence[Tie]) -> None:
        if self.case.has_reserve:
            self._write_headroom({unit.area for unit in units})
        for tie, _, key in self.index.each(ties if self._shares else ()):
            low, high = tie.flow_range()
            promised = self.model.reserve_flow[key]
            promised.bounds = finite(low - high), finite(high - low)
            room = finite(low), self.model.flow[key] + promised, finite(high)
            put(self.model.reserve_room, key, None if finite(low) is finite(high) is None else room)

    def figures(self, solved: Solved) -> dict[str, Floats]:
        figures = {"held": solved.value("headroom")} if solved.has_edited("headroom") else {}
        if self._shares and solved.has_edited("headroom", "reserve", "reserve_room"):
            figures["imported"] = solved.value("reserve_import")
        return figures

    def prices(self, solved: Solved) -> dict[str, Floats]:
        """The cost of one more MW of each area's `contingency_reserve` and `reserve`, and of the pool."""
        if not self.case.has_reserve:
            return {}
        pool = solved.dual("pool_reserve")
        shared = solved.dual("reserve") + pool
        own = shared + solved.dual("contingency_reserve")
        return {"price": own, "shared_price": shared, "pool_price": np.broadcast_to(pool, shared.shape)}

    @property
    def _shares(self) -> bool:
        return any(area.reserve for area in self.case.areas)

    def _write_headroom(self, areas: set[str]) -> None:
        members, index = self.case.units_by_area(), self.index
        for area, period, key in index.each(area for area in self.case.areas if area.name in areas):
            holders = (unit for unit in members[area.name] if unit.has_headroom)
            self.model.headroom[key] = sum(self._room(unit, period) for unit in holders)

    def _room(self, unit: Unit, period: int) -> Any:
        model, key = self.model, self.index.key(unit.name, period)
        if unit.may_stop and key in model.ceiling:
            return model.ceiling[key] - model.power[key]
        return unit.limits(period)[1] * running(model, unit, key) - model.power[key]

    def _add_sharing(self) -> None:
        model, case, index = self.model, self.case, self.index
        tie_sets = index.sets(model, model.ties)
        model.reserve_flow = pyo.Var(*tie_sets, doc="reserve promised over each tie, signed like its flow")
        model.reserve_room = pyo.Constraint(
            *tie_sets, doc="flow + reserve_flow stays within the tie's limits"
        )
        self.rewrite((), case.ties)
        imports: dict[Any, list[Any]] = {key: [] for _, _, key in index.each(case.areas)}
        for tie, period, key in index.each(case.ties):
            imports[index.key(tie.from_, period)].append(-model.reserve_flow[key])
            imports[index.key(tie.to, period)].append(model.reserve_flow[key])

        sets = index.sets(model, model.areas)
        model.reserve_import = pyo.Expression(*sets, doc="reserve that other areas hold for this one, net")
        model.reserve = pyo.Constraint(*sets, doc="headroom + reserve_import ≥ contingency_reserve + reserve")
        for area, period, key in index.each(case.areas):
            model.reserve_import[key] = sum(imports[key])
            available = model.headroom[key] + model.reserve_import[key]
            model.reserve[key] = available >= area.reserves_in(period)[1]

    def _add_pool(self) -> None:
        model, case = self.model, self.case
        model.pool_reserve = pyo.Constraint(
            model.periods, doc="all headroom ≥ all requirements + pool_reserve"
        )
        for period in self.index.periods:
            headroom = sum(model.headroom[self.index.key(area.name, period)] for area in case.areas)
            model.pool_reserve[period] = headroom >= case.pooled_reserve_in(period)
