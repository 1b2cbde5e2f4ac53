"""A tie with a charge or a loss splits its flow by direction:

    flow = forward − backward        cost = charge·(forward + backward)
    the sender gives what is sent, and the receiver gets (1 − loss) of it

At a negative price it would pay to burn power by sending it both ways, so a lossy tie has a binary for its
direction. The charge is that of Sharma 2020.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from maedopt.arrays import Floats
from maedopt.case import Case, Tie, Unit
from maedopt.family import families
from maedopt.formulation.family import Component, FamilyModel, Role, Solved
from maedopt.formulation.indexing import finite, put

_ONE_WAY = Role.IDENTITY | Role.ONE_WAY | Role.TIE_LIMIT


class Block(FamilyModel):
    components = (
        Component("forward", "ties", Role.TIE_LIMIT, from_flow=lambda flow: np.maximum(flow, 0.0)),
        Component("backward", "ties", Role.TIE_LIMIT, from_flow=lambda flow: np.maximum(-flow, 0.0)),
        Component("sends_forward", "ties", affects=["balance"], from_flow=lambda flow: 1.0 * (flow > 0)),
        Component("flow_split", "ties", Role.IDENTITY | Role.POWER_FLOW, affects=["balance"]),
        Component("forward_only", "ties", _ONE_WAY, affects=["balance"]),
        Component("backward_only", "ties", _ONE_WAY, affects=["balance"]),
    )

    def add(self) -> None:
        model = self.model
        sets = self.index.sets(model, model.ties)
        model.forward = pyo.Var(*sets, dense=False, doc="power sent forwards")
        model.backward = pyo.Var(*sets, dense=False, doc="power sent backwards")
        model.sends_forward = pyo.Var(*sets, dense=False, domain=pyo.Binary, doc="direction of a lossy tie")
        model.flow_split = pyo.Constraint(*sets, doc="flow = forward − backward")
        model.forward_only = pyo.Constraint(*sets, doc="a lossy tie carries power one way at a time")
        model.backward_only = pyo.Constraint(*sets, doc="a lossy tie carries power one way at a time")
        self.rewrite((), self.case.ties)

    def rewrite(self, units: Sequence[Unit], ties: Sequence[Tie]) -> None:
        model = self.model
        surplus = _largest_surplus(self.case) if any(tie.loss for tie in ties) else 0.0
        for tie, _, key in self.index.each(ties):
            low, high = tie.flow_range()
            lossy = tie.loss > 0 and self.network == "transport"  # in the other forms its line has the loss
            if lossy:
                # A tie cannot lose more than the system has to spare, which bounds an unlimited one.
                low, high = max(low, -surplus / tie.loss), min(high, surplus / tie.loss)
                model.flow[key].bounds = low, high
            if tie.cost or lossy:
                forward, backward = model.forward[key], model.backward[key]
                forward.bounds, backward.bounds = (0.0, finite(high)), (0.0, finite(-low))
                model.flow_split[key] = model.flow[key] == forward - backward
            if lossy:
                sends = model.sends_forward[key] if low < 0 < high else None
                put(model.forward_only, key, None if sends is None else forward <= high * sends)
                put(model.backward_only, key, None if sends is None else backward <= -low * (1 - sends))

    def cost(self) -> Any:
        forward, backward = self.model.forward, self.model.backward
        return sum(
            tie.cost * (forward[key] + backward[key])
            for tie, _, key in self.index.each(self.case.ties)
            if tie.cost
        )

    def exports(self, tie: Tie, key: Any) -> tuple[Any, Any] | None:
        return (
            tie.exports(self.model.forward[key], self.model.backward[key]) if tie.cost or tie.loss else None
        )

    def figures(self, solved: Solved) -> dict[str, Floats]:
        """An edit may let a tie carry power both ways at once."""
        if self.network != "transport" or not solved.has_edited(*(c.name for c in self.components)):
            return {}
        sent = solved.value("forward") + solved.value("backward")
        return {"tie_losses": sent * np.array([tie.loss for tie in self.case.ties])}


def _largest_surplus(case: Case) -> float:
    """An upper bound on all the power that devices, negative demands and negative losses can supply."""
    surplus = sum(family.most_supply(case) for family in families().values())
    for area, units in zip(case.areas, case.units_by_area().values(), strict=True):
        sizes = [max(map(abs, unit.span())) for unit in units]
        surplus += sum(sizes) + max(0.0, *(-area.demand_in(t) for t in range(case.periods)))
        if area.loss is not None:
            rows = zip(sizes, area.loss.B, strict=False)
            surplus -= sum(min(b, 0.0) * p * q for p, row in rows for q, b in zip(sizes, row, strict=True))
            surplus += sum(abs(b) * p for p, b in zip(sizes, area.loss.B0, strict=False)) + abs(area.loss.B00)
    return surplus
