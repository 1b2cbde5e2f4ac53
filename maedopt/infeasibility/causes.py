"""Why a case has no dispatch, in its own terms.

Each test is a necessary condition for feasibility, so a cause that is found is a proof. Finding none
proves nothing.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from maedopt.arrays import Floats
from maedopt.infeasibility.family import Cause
from maedopt.infeasibility.reach import NOISE_MW, Range, Reach
from maedopt.infeasibility.regions import Help, Region, delivered, islands, sent_out, starved
from maedopt.wording import listed

MAX_RANGES = 2000  # of a region's total output; beyond it, the narrowest gaps are closed


def shortages(reach: Reach) -> Iterator[Cause]:
    return short(reach, reach.net_high, delivered, None)


def short(reach: Reach, supply: Floats, help_: Help, held: tuple[Floats, str] | None) -> Iterator[Cause]:
    """`held` is what the areas keep back from that supply, and its name."""
    for region, lack in starved(reach.case, supply - reach.firm_demand, help_):
        if lack <= NOISE_MW:
            continue
        its, need = region.word("its", "their"), region.total(reach.firm_demand)
        gives = f"{its} units give {reach.amount(region.total(supply))}"
        gives += " net of losses" * region.has_area_losses
        if held and region.total(held[0]):
            gives += f" after holding {reach.amount(region.total(held[0]))} of {held[1]}"
        elif region.total(reach.high) < region.total(reach.capacity) - NOISE_MW:
            gives += f" within {_restraints(reach, region)}"
        elif not any(unit.in_service and unit.area in region.names for unit in reach.case.units):
            gives = f"{region.word('it has', 'they have')} no unit in service"
            gives += f", a fixed loss of {reach.amount(-region.total(supply))}" * region.has_area_losses
        demand = "demand" if need == region.total(reach.demand) else "demand that may not be shed"
        inexact = region.lossy_inner_ties or region.has_area_losses
        size = "at least " * bool(inexact) + reach.amount(lack)
        facts = [f"{its} {demand} is {reach.amount(need)}", gives, *_full_ties(reach, region, help_, "bring")]
        text = f"{region.label} {region.word('is', 'are')} {size} short{reach.when}: {joined(facts)}"
        yield Cause(text, less_demand_helps=lack <= region.total(np.maximum(reach.firm_demand, 0.0)))


def joined(clauses: list[str]) -> str:
    return f"{', '.join(clauses[:-1])}, and {clauses[-1]}"


def _restraints(reach: Reach, region: Region) -> str:
    zones = any(unit.zones for unit in reach.case.units if unit.area in region.names)
    return "their ramp limits and zones" if zones else "their ramp limits"


def _full_ties(reach: Reach, region: Region, help_: Help, verb: str) -> list[str]:
    """The clause about the border, which a case of one area does without."""
    ties = {name: amount for name, amount in region.border(help_).items() if amount}
    if not ties:
        whole = len(region.names) == len(reach.case.areas)
        return [] if whole else [f"no tie can {verb} any {'in' if verb == 'bring' else 'away'}"]
    total = reach.amount(sum(ties.values()))
    if help_ is delivered and any(tie.loss for tie in reach.case.ties if tie.name in ties):
        total += " delivered"
    names = listed(list(ties))
    return [f"{names} is full at {total}" if len(ties) == 1 else f"ties {names} are full at {total} in all"]


def surpluses(reach: Reach) -> Iterator[Cause]:
    for region, excess in starved(reach.case, reach.demand - reach.net_low, sent_out):
        burnt = sum(tie.loss * max(map(abs, tie.flow_range())) for tie in region.lossy_inner_ties)
        if excess - burnt <= NOISE_MW:
            continue
        its = region.word("its", "their")
        facts = [
            f"{its} demand is {reach.amount(region.total(reach.demand))}",
            f"the minimum output of {its} units is {reach.amount(region.total(reach.net_low))}"
            + " net of losses" * region.has_area_losses,
            *([f"the ties between them lose at most {reach.amount(burnt)}"] if burnt else []),
            *_full_ties(reach, region, sent_out, "take"),
        ]
        units = zip(reach.case.units, reach.unit_low, strict=True)
        if any(
            u.area in region.names and u.in_service and low > u.limits(reach.period)[0] for u, low in units
        ):
            facts[1] += f" within {_restraints(reach, region)}"
        size = "at least " * bool(burnt or region.has_area_losses) + reach.amount(excess - burnt)
        yield Cause(
            f"{region.label} {region.word('has', 'have')} {size} too much{reach.when}: {joined(facts)}"
        )


def zone_gaps(reach: Reach) -> Iterator[Cause]:
    case = reach.case
    if all(len(ranges) == 1 for ranges in reach.allowed):
        return
    groups = [region for region in islands(case, [a.name for a in case.areas]) if len(region.names) > 1]
    for region in (*(Region(case, frozenset([area.name])) for area in case.areas), *groups):
        if region.lossy_inner_ties or region.has_area_losses:
            continue
        least = region.total(reach.firm_demand) - sum(region.border(delivered).values())
        most = region.total(reach.demand) + sum(region.border(sent_out).values())
        members = [(u, r) for u, r in zip(case.units, reach.allowed, strict=True) if u.area in region.names]
        for (_, below), (above, _) in pairwise(_totals([ranges for _, ranges in members])):
            if below + NOISE_MW < least and most < above - NOISE_MW:
                need = (
                    reach.amount(most) if least == most else f"{reach.amount(least)} to {reach.amount(most)}"
                )
                split = [unit for unit, ranges in members if len(ranges) > 1]
                kinds = ["minimum outputs"] * any(unit.may_stop for unit in split)
                kinds += ["prohibited zones"] * (not kinds or any(unit.zones for unit in split))
                yield Cause(
                    f"{region.label} must generate {need}{reach.when}, but the {' and '.join(kinds)} of "
                    f"{listed([unit.name for unit in split])} "
                    f"leave no total between {reach.amount(below)} and {reach.amount(above)}",
                    less_demand_helps=below >= 0,
                )


def _totals(units: list[list[Range]]) -> list[Range]:
    """Disjoint ranges, in rising order, that hold every sum of one allowed output per unit."""
    starts = ends = np.zeros(1)
    for ranges in units:
        lows, highs = np.array(ranges).T
        starts, ends = np.add.outer(starts, lows).ravel(), np.add.outer(ends, highs).ravel()
        order = starts.argsort()
        starts, ends = starts[order], np.maximum.accumulate(ends[order])
        gaps = starts[1:] - ends[:-1]
        widest = np.sort(gaps.argsort()[-MAX_RANGES:])
        breaks = widest[gaps[widest] > 0]
        starts, ends = starts[np.r_[0, breaks + 1]], ends[np.r_[breaks, -1]]
    return list(zip(starts.tolist(), ends.tolist(), strict=True))
