"""Changed copies of a case: another demand, or parts out of service."""

import math
from collections.abc import Iterable, Mapping

from maedopt.errors import InputError, suggestion
from maedopt.system.case import Case


def with_total_demand(case: Case, total: float) -> Case:
    """Scale all areas' demands so that they sum to `total`; in a multi-period case, at the peak."""
    if not math.isfinite(total) or total < 0:
        raise InputError(f"demand must be a finite number of at least 0, not {total:g}")
    if len(case.areas) == 1 and not case.multi_period:
        return with_area_demands(case, {case.areas[0].name: total})
    peak = max(sum(area.demand_in(period) for area in case.areas) for period in range(case.periods))
    if peak <= 0:
        raise InputError(f"the areas' demands sum to {peak:g}, so they cannot be scaled to {total:g}")
    factor = total / peak
    return with_area_demands(
        case,
        {
            a.name: tuple(factor * d for d in a.demand) if isinstance(a.demand, tuple) else factor * a.demand
            for a in case.areas
        },
    )


def with_area_demands(case: Case, demands: Mapping[str, float | tuple[float, ...]]) -> Case:
    """Set the demands of the named areas."""
    areas = [area.replace(demand=demands[area.name]) if area.name in demands else area for area in case.areas]
    return case.replace(areas=areas)


def with_outages(case: Case, names: Iterable[str]) -> Case:
    """Take the named units and ties out of service."""
    out = set(names)
    units, ties = {unit.name for unit in case.units}, {tie.name for tie in case.ties}
    for name in sorted(out):
        if name in units and name in ties:
            raise InputError(f"cannot take {name!r} out: both a unit and a tie have that name")
        if name not in units and name not in ties:
            raise InputError(f"there is no unit or tie {name!r}{suggestion(name, units | ties)}")
    return case.replace(
        units=[unit.replace(in_service=False) if unit.name in out else unit for unit in case.units],
        ties=[tie.replace(in_service=False) if tie.name in out else tie for tie in case.ties],
    )
