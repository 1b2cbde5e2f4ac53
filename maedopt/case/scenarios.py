"""Changed copies of a case: another demand, load or limit, or parts out of service.

Each keeps the areas and ties in step with the buses and lines under them.
"""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeVar

from maedopt.case.grid import Grid
from maedopt.case.network import Bus, Line
from maedopt.case.system import System
from maedopt.errors import InputError, suggestion

Case = TypeVar("Case", bound=System)
Demand = float | tuple[float, ...]


def with_total_demand(case: Case, total: float) -> Case:
    """Scale all areas' demands so that they sum to `total`; in a multi-period case, at the peak."""
    if not math.isfinite(total) or total < 0:
        raise InputError(f"demand must be a finite number of at least 0, not {total:g}")
    if len(case.areas) == 1 and not case.multi_period:
        return with_area_demands(case, {case.areas[0].name: total})
    peak = case.peak_demand()
    if peak <= 0:
        raise InputError(f"the areas' demands sum to {peak:g}, so they cannot be scaled to {total:g}")
    return with_area_demands(case, {area.name: _scaled(area.demand, total / peak) for area in case.areas})


def with_area_load(case: Case, name: str, load: float) -> Case:
    """Set one area's demand; a list of demands is scaled so that this is its peak."""
    demands = {area.name: area.demand for area in case.areas}
    demand = demands[_known(name, demands, "area")]
    if not isinstance(demand, tuple):
        return with_area_demands(case, {name: load})
    if max(demand) <= 0:
        raise InputError(f"the demand of area {name} peaks at {max(demand):g}, so it cannot be scaled")
    return with_area_demands(case, {name: _scaled(demand, load / max(demand))})


def with_area_demands(case: Case, demands: Mapping[str, Demand]) -> Case:
    """Set the demands of the named areas. With one period, their buses' loads are scaled to match."""
    areas = [area.replace(demand=demands[area.name]) if area.name in demands else area for area in case.areas]
    changed = case.replace(areas=areas)
    if case.network is None or changed.multi_period:
        return changed
    # Loads scaled to zero would lose their proportions, so they stay, and `Grid` scales them instead.
    buses = _buses_at_demand(changed, {name for name, demand in demands.items() if demand})
    return changed.replace(network=case.network.replace(buses=buses))


def with_bus_load(case: Case, name: str, load: float) -> Case:
    """Set a bus's real load. Its area's demand changes by as much; its reactive load stays."""
    if case.network is None:
        raise InputError("the case has no buses")
    if case.multi_period:
        raise InputError(
            "a bus's load can be set in a case of one period only; set its area's demand instead"
        )
    area_of = {bus.name: bus.area for bus in case.network.buses}
    buses = _buses_at_demand(case, {area_of[_known(name, area_of, "bus")]})
    old = next(bus for bus in buses if bus.name == name)
    rise = load - (old.load[0] if isinstance(old.load, tuple) else old.load)
    return case.replace(
        areas=[a.replace(demand=a.demand_in() + rise) if a.name == old.area else a for a in case.areas],
        network=case.network.replace(buses=[old.replace(load=load) if bus is old else bus for bus in buses]),
    )


def with_limit(case: Case, name: str, limit: float) -> Case:
    """Set the limit of a tie or line, in both directions. A tie and its line change together."""
    name = link_name(case, name)
    _known(name, _link_names(case), "tie or line")
    if not 0 <= limit < math.inf:
        raise InputError(f"a limit must be a finite number of at least 0, not {limit:g}")
    return _with_links(
        case,
        {name},
        tie={"limit": limit, "reverse_limit": limit},
        line={"limit": limit},
        dc_line={"pmin": -limit, "pmax": limit},
    )


def with_outages(case: Case, names: Iterable[str]) -> Case:
    """Take the named units, ties and lines out of service. A tie and its line go out together."""
    units, links = {unit.name for unit in case.units}, _link_names(case)
    out = {name if name in units else link_name(case, name) for name in map(str, names)}
    for name in sorted(out):
        if name in units and name in links:
            raise InputError(f"cannot take {name!r} out: both a unit and a tie or line have that name")
        _known(name, units | links, "unit or tie" if case.network is None else "unit, tie or line")
    return with_links_out(with_units_out(case, out & units), out & links)


def with_units_out(case: Case, names: set[str]) -> Case:
    return case.replace(units=[u.replace(in_service=False) if u.name in names else u for u in case.units])


def with_links_out(case: Case, names: set[str]) -> Case:
    off = {"in_service": False}
    return _with_links(case, names, tie=off, line=off, dc_line=off) if names else case


def link_name(case: System, given: str) -> str:
    """The tie or line that a user means: "13-39" in either order, or "13-39#2" for the second such line.

    A name that fits nothing comes back as it is.
    """
    if case.network is None or given in _link_names(case):
        return given
    numbered = re.fullmatch(r"(.*)#([1-9]\d{0,5})", given)
    ends, number = (numbered[1], int(numbered[2])) if numbered else (given, 1)
    parallel = [
        link.name
        for link in case.network.links
        if ends in (f"{link.from_}-{link.to}", f"{link.to}-{link.from_}")
    ]
    return parallel[number - 1] if number <= len(parallel) else given


def _scaled(demand: Demand, factor: float) -> Demand:
    return tuple(factor * each for each in demand) if isinstance(demand, tuple) else factor * demand


def _known(name: str, names: Collection[str], kind: str) -> str:
    if name not in names:
        raise InputError(f"there is no {kind} {name!r}{suggestion(name, names)}")
    return name


def _link_names(case: System) -> set[str]:
    return {link.name for link in (*case.ties, *(case.network.links if case.network else ()))}


def _with_links(
    case: Case, names: set[str], tie: dict[str, Any], line: dict[str, Any], dc_line: dict[str, Any]
) -> Case:
    network = case.network
    if network is not None:
        links = [
            link.replace(**(line if isinstance(link, Line) else dc_line)) if link.name in names else link
            for link in network.links
        ]
        network = network.replace(lines=links[: len(network.lines)], dc_lines=links[len(network.lines) :])
    return case.replace(ties=[t.replace(**tie) if t.name in names else t for t in case.ties], network=network)


def _buses_at_demand(case: System, areas: Collection[str]) -> list[Bus]:
    """The buses of a case of one period; those in the given areas with the loads that its demands give."""
    grid = Grid(case)
    loads = zip(grid.network.buses, grid.load[0].tolist(), grid.reactive_load[0].tolist(), strict=True)
    return [
        bus.replace(load=load, reactive_load=reactive)
        if bus.area in areas and (load, reactive) != (bus.load, bus.reactive_load)
        else bus
        for bus, load, reactive in loads
    ]
