"""The buses and lines of a result in the DC or AC form."""

import math
from collections.abc import Iterator

from maedopt.case.network import Bus, DcLine, Line
from maedopt.report.tables import Table
from maedopt.results.binding import figure, limits, per_period, touches
from maedopt.results.result import Result

TOUCHING = 1e-5  # of a rating, or of a voltage of 1

_HEADERS = {
    "voltages": "voltage (p.u.)",
    "angles": "angle (deg)",
    "bus_prices": "price",
    "bus_energy_prices": "energy",
    "bus_congestion_prices": "congestion",
    "bus_loss_prices": "losses",
    "reactive_prices": "reactive price",
    "line_flows": "flow",
    "line_losses": "loss",
    "reactive_flows": "MVAr from",
    "reactive_flows_to": "MVAr to",
    "line_prices": "price",
    "reactive_power": "MVAr",
}


def network_tables(result: Result) -> Iterator[Table]:
    """The quantities over the same names share a table."""
    case, network = result.case, result.case.network
    if network is None:
        return
    groups: dict[tuple[str, ...], list[str]] = {}
    for quantity, values in result.state.items():
        if quantity not in ("voltages", "bus_loss_prices") or result.network == "ac":  # in DC, 1 and 0
            groups.setdefault(tuple(values), []).append(quantity)
    kinds = (
        ("Buses", "bus", network.buses),
        ("Units on the network", "unit", case.units),
        (f"DC lines ({case.power_unit})", "line", network.dc_lines),
        (f"Lines ({case.power_unit})", "line", network.links),
    )
    named = [(title, kind, {part.name: part for part in parts}) for title, kind, parts in kinds]
    for names, quantities in groups.items():
        title, kind, parts = next((k for k in named if k[2].keys() >= set(names)), ("Network", "name", {}))
        rows = [
            [shown, name, *(figure(result.state[quantity], name, period) for quantity in quantities)]
            + [_limit_reached(parts.get(name), result, period)]
            for shown, period, name in per_period(case, names)
        ]
        headers = (_HEADERS.get(quantity, quantity.replace("_", " ")) for quantity in quantities)
        yield Table(title, ["period", kind, *headers, "at"], rows)


def _limit_reached(part: object, result: Result, period: int) -> str | None:
    def state(quantity: str, name: str) -> float:
        return figure(result.state.get(quantity, {}), name, period) or 0.0

    if isinstance(part, Bus) and result.network == "ac":
        ends = {"vmax": part.vmax, "vmin": part.vmin}
        return next((at for at, v in ends.items() if abs(state("voltages", part.name) - v) <= TOUCHING), None)
    if not isinstance(part, Line | DcLine):
        return None
    if not part.in_service:
        return "out"
    flow = state("line_flows", part.name)
    rating = math.inf if isinstance(part, DcLine) or part.limit is None else part.limit
    in_case = (part.pmin, part.pmax) if isinstance(part, DcLine) else (-rating, rating)
    if any(touches(flow, limit) for limit in limits(result, "line_flow", part.name, period, in_case)):
        return "full"
    sent = complex(flow, state("reactive_flows", part.name))
    received = complex(state("line_losses", part.name) - flow, state("reactive_flows_to", part.name))
    is_full = result.network == "ac" and max(abs(sent), abs(received)) >= rating * (1 - TOUCHING)
    return "full" if is_full else None
