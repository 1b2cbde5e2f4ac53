"""Every component that `build` makes, declared once: those of the core here, a family's in its model.py."""

from functools import cache

from maedopt.family import declared
from maedopt.formulation.family import Component, Role

_BALANCE = ("the balance of area {}", "the balances of areas {}")
_ANGLE = ("the angle limit of line {}", "the angle limits of lines {}")
_DC_ONE_WAY = Role.IDENTITY | Role.ONE_WAY
_LAW = Role.LAW | Role.POWER_FLOW

_TRANSPORT = (
    Component("power", "units"),
    Component("unit_cost", "units", Role.COST),
    Component("curves", "", affects=["zone"]),
    Component("flow", "ties", Role.TIE_LIMIT, from_flow=lambda flow: flow),
    Component("demand", "areas"),
    Component("injection", "areas", Role.POWER_FLOW),
    Component("loss", "areas", states=["balance"]),
    Component("net_export", "areas", states=["balance"]),
    Component("balance", "areas", states=["balance"], phrases=_BALANCE),
    Component("total_cost", "", Role.COST),
    Component("membership", ""),
    Component("satisfaction", "", Role.POWER_FLOW),
    Component("objective", "", Role.COST),
)
_NETWORK = (
    Component("line_flow", "links"),
    Component("tie_line", "ties", Role.POWER_FLOW),
    Component("bus_injection", "buses", Role.POWER_FLOW),
    Component("bus_load", "buses", Role.POWER_FLOW, states=["bus_balance"]),
    Component("bus_balance", "buses", Role.POWER_FLOW, ["bus_balance"], phrases=["the buses' balances"] * 2),
    Component("angle", "buses"),
    Component("voltage_squared", "buses", Role.POWER_FLOW),
    Component("line_law", "links", _LAW),
    Component("angle_limit", "links", states=["angle_limit"], phrases=_ANGLE),
    Component("dc_line_from", "links", Role.POWER_FLOW),
    Component("dc_line_to", "links", Role.POWER_FLOW),
    Component("dc_backward", "links"),
    Component("dc_sends_forward", "links", affects=["bus_balance"]),
    Component("dc_forward", "links"),
    Component("dc_forward_only", "links", _DC_ONE_WAY, affects=["bus_balance"]),
    Component("dc_backward_only", "links", _DC_ONE_WAY, affects=["bus_balance"]),
)
_AC = (
    Component("voltage_real", "buses"),
    Component("voltage_imag", "buses"),
    Component("voltage_law", "buses", _LAW),
    Component("reactive_power", "units"),
    Component("power_factor", "units", Role.POWER_FLOW, states=["power_factor"]),
    Component("reactive_load", "buses", Role.POWER_FLOW, states=["reactive_balance"]),
    Component("reactive_balance", "buses", Role.POWER_FLOW, states=["reactive_balance"]),
    Component("reactive_flow", "links"),
    Component("reactive_flow_to", "links"),
    Component("line_flow_to", "links"),
    Component("reactive_law", "links", _LAW),
    Component("line_law_to", "links", _LAW),
    Component("reactive_law_to", "links", _LAW),
    Component("rating", "links", states=["line_limit"]),
    Component("rating_to", "links", states=["line_limit"]),
    Component("angle_above", "links", states=["angle_limit"]),
    Component("angle_below", "links", states=["angle_limit"]),
)


@cache
def components() -> dict[str, Component]:
    of_families = (
        component for block in declared("model", "Block").values() for component in block.components
    )
    return {component.name: component for component in (*_TRANSPORT, *_NETWORK, *_AC, *of_families)}


def with_role(role: Role) -> list[str]:
    """The names of the components that have any of these roles."""
    return [name for name, component in components().items() if component.role & role]
