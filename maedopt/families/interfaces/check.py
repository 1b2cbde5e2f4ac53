"""Whether each interface's summed flow is within its limits."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from maedopt.arrays import Floats
from maedopt.case.dispatch import Dispatch
from maedopt.checker.family import Excess, FamilyCheck, Fault, Violation, outside
from maedopt.powerflow.operating_point import OperatingPoint, state_table

_SENTENCE = "interface {name} is {amount} beyond its limit"


class Check(FamilyCheck):
    def faults(self, dispatch: Dispatch, period: int, network: str) -> Iterator[Fault]:
        if network == "transport":
            amounts = self._beyond(self._summed(self.case.ties, dispatch.flows[period]))
            for interface, amount in zip(self.case.interfaces, amounts.tolist(), strict=True):
                yield "interface_limit", interface.name, amount, _SENTENCE.replace("{name}", interface.name)

    def excesses(self, dispatch: Dispatch, point: OperatingPoint) -> Iterator[Excess]:
        amounts = self._beyond(self._summed(point.grid.links, point.link_flows))
        yield Excess("interface_limit", self.case.interfaces, amounts, _SENTENCE)

    def figures(self, dispatch: Dispatch, network: str) -> dict[str, Floats]:
        if network == "transport":
            return {"interface_flows": self._summed(self.case.ties, dispatch.flows)}
        links = self.case.network.links  # type: ignore[union-attr]
        flows = state_table(dispatch.state, "line_flows", links, self.case.periods)
        return {"interface_flows": self._summed(links, flows)}

    def rounding(self, violation: Violation, errors: Dispatch) -> float:
        if violation.constraint != "interface_limit":
            return 0.0
        period = violation.period or 0
        members = next(each.members for each in self.case.interfaces if each.name == violation.where)
        stated = errors.flows[period] @ [tie.name in members for tie in self.case.ties]
        return float(stated or errors.power[period].sum())  # flows that are not stated follow the outputs

    def _summed(self, links: Sequence[Any], flows: Floats) -> Floats:
        """From flows by link, along the last axis, to flows by interface."""
        position = {link.name: number for number, link in enumerate(links)}
        sums = [
            sum(sign * flows[..., position[name]] for name, sign in interface.members.items())
            for interface in self.case.interfaces
        ]
        return np.stack(sums, axis=-1)

    def _beyond(self, flows: Floats) -> Floats:
        return outside(flows, *np.array([interface.flow_range() for interface in self.case.interfaces]).T)
