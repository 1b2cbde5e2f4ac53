"""−reverse_limit ≤ Σ sign·flow ≤ limit, over each interface's members."""

import pyomo.core as pyo

from maedopt.arrays import Floats
from maedopt.errors import UnsupportedError
from maedopt.formulation.family import Component, FamilyModel, Solved
from maedopt.formulation.indexing import finite

_PHRASES = ("the limit of interface {}", "the limits of interfaces {}")


class Block(FamilyModel):
    components = (Component("interface_limit", "interfaces", states=["interface_limit"], phrases=_PHRASES),)

    def add(self) -> None:
        model, index, interfaces = self.model, self.index, self.case.interfaces
        if not interfaces:
            return
        if self.network == "transport":
            self._refuse_inner_lines()
        model.interfaces = pyo.Set(initialize=[interface.name for interface in interfaces])
        model.interface_limit = pyo.Constraint(
            *index.sets(model, model.interfaces), doc="−reverse_limit ≤ Σ sign·flow ≤ limit"
        )
        flow = model.flow if self.network == "transport" else model.line_flow
        for interface, period, key in index.each(interfaces):
            low, high = interface.flow_range()
            summed = sum(sign * flow[index.key(name, period)] for name, sign in interface.members.items())
            model.interface_limit[key] = finite(low), summed, finite(high)

    def prices(self, solved: Solved) -> dict[str, Floats]:
        """What one more MW of the limit that binds would save."""
        if not self.case.interfaces:
            return {}
        after_outages = solved.saving_after_outages("interface", self.case.interfaces)
        return {"interface_prices": abs(solved.dual("interface_limit")) + after_outages}

    def _refuse_inner_lines(self) -> None:
        for interface in self.case.interfaces:
            for name in (name for name in interface.members if name not in self.model.ties):
                raise UnsupportedError(
                    f"the transport form cannot honour interface {interface.name}: line {name} lies inside "
                    "an area; give --network dc or ac"
                )
