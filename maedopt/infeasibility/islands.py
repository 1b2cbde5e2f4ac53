"""A part of a network that no line in service joins to the rest, and that cannot balance by itself."""

from collections.abc import Iterator

import numpy as np

from maedopt.case import Case
from maedopt.case.grid import Grid, column
from maedopt.infeasibility.family import Cause
from maedopt.infeasibility.reach import NOISE_MW
from maedopt.wording import figure, named


def cut_off(case: Case, form: str) -> Iterator[Cause]:
    """Only units may feed the buses, and load may be shed. An island with a DC line is not judged."""
    grid = Grid(case)
    if not grid.island.any():
        return
    linked = grid.in_service & ~grid.is_line
    unknown = {*grid.island[grid.start[linked]], *grid.island[grid.end[linked]]}
    if len(supplied := set(grid.island[grid.unit_bus[grid.running]])) == 1:
        unknown |= supplied  # it is cut off from nothing that could help
    shunt = column(grid.buses, "shunt_load") * grid.live
    if form == "ac":  # losses and shunts are unknown, but take power unless they are negative
        giving = grid.closed[grid.is_line] & (column(grid.lines, "resistance") < 0)
        unknown |= {*grid.island[shunt < 0], *grid.island[grid.start[grid.is_line][giving]]}
        shunt = 0.0 * shunt
    windows = np.array([[unit.window(t) for unit in case.units] for t in range(case.periods)])
    low, high = grid.at_buses(grid.island[grid.unit_bus], np.moveaxis(windows, -1, 0) * grid.running)
    firm = np.where(grid.sheddable, np.minimum(grid.load, 0.0), grid.load)
    least, most = (grid.at_buses(grid.island, load + shunt) for load in (firm, grid.load))
    short, surplus = least > high + NOISE_MW, (low > most + NOISE_MW) & (form == "dc")
    for island in sorted(set(np.flatnonzero((short | surplus).any(axis=0))) - unknown):
        t = int((short | surplus)[:, island].argmax())
        load, output, side = (least, high, "most") if short[t, island] else (most, low, "least")
        members = grid.island == island
        names = [bus.name for bus, is_in in zip(grid.buses, members, strict=True) if is_in]
        border = np.flatnonzero(members[grid.start] != members[grid.end])
        lines = named("line", [grid.links[number].name for number in border])
        why = f"with {lines} out of service" if len(border) else "with no line to the other buses"
        supply = f"the units there give at {side} {figure(output[t, island])} {case.power_unit}"
        when = f" in period {t}" * case.multi_period
        yield Cause(
            f"{named('bus', names, 'buses')} {'is' if len(names) == 1 else 'are'} cut off, {why}: "
            f"the load there is {figure(load[t, island])} {case.power_unit}{when}, "
            f"and {supply if members[grid.unit_bus[grid.running]].any() else 'no unit can serve it'}",
            less_demand_helps=bool(short[t, island]),
        )
