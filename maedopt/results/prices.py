"""Prices from a program's duals: what one more MW of a demand or of a limit does to the objective."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from maedopt.arrays import ByName, Floats
from maedopt.case.dispatch import by_name, demands
from maedopt.case.grid import Grid, column
from maedopt.checker.feasibility import power_size
from maedopt.formulation.components import with_role
from maedopt.formulation.family import Role
from maedopt.program.rows import OBJECTIVE
from maedopt.results.as_modelled import changed_limits
from maedopt.results.edited_prices import demand_slopes
from maedopt.results.solved import SolvedModel

AT_LIMIT_MW = 1e-4  # an interior-point solver stops a little short of a limit


def area_prices(solved: SolvedModel, grid: Grid | None) -> ByName:
    compiled, case = solved.compiled, solved.compiled.case
    rows = compiled.added_rows + [OBJECTIVE] * bool(compiled.edited)
    if grid is None and compiled.edited:  # any row may hold a demand now, in any multiple
        rows = [row for row, owner in enumerate(compiled.owners) if owner is not None]
    slopes = demand_slopes(compiled, rows, solved.duals, solved.reduced_costs)
    if grid is not None:
        real, reactive = grid.shares
        at_buses = real * _bus_prices(solved, grid) + reactive * solved.dual("reactive_balance")
        return by_name(case, case.areas, compiled.sense * (grid.in_areas(at_buses) + np.nan_to_num(slopes)))
    duals = solved.dual("balance")
    prices = np.where(np.isnan(slopes), duals, slopes + (0.0 if compiled.edited else duals))
    shift = sum(family.price_shift(solved, "areas", demands(case)) for family in solved.families)
    return by_name(case, case.areas, compiled.sense * (prices + shift))


def congestion_prices(solved: SolvedModel) -> ByName:
    """What one more MW of limit would save. In a network, the tie's line gets that limit too."""
    case = solved.compiled.case
    low, high = np.array([tie.flow_range() for tie in case.ties]).reshape(-1, 2).T
    saving = _saving(solved, case.ties, "flow", low, high)
    for constraint in with_role(Role.TIE_ROOM):
        saving = np.maximum(saving, abs(solved.compiled.pick(solved.duals, constraint)))
    # A schedule holds the flow before an outage, so there the limit counts only after one.
    is_free = [tie.schedule is None for tie in case.ties]
    saving = np.where(is_free, saving, solved.saving_after_outages("link", case.ties))
    return by_name(case, case.ties, saving * [tie.in_service for tie in case.ties])


def network_prices(solved: SolvedModel, grid: Grid) -> dict[str, ByName]:
    """A bus without supply has no price, unless its load may go unserved."""
    case, dc_lines, priced = grid.case, grid.network.dc_lines, grid.live | grid.sheddable
    buses = [bus for bus, has_price in zip(grid.buses, priced, strict=True) if has_price]
    rating = column(grid.lines, "limit", np.inf)
    low, high = np.append(-rating, column(dc_lines, "pmin")), np.append(rating, column(dc_lines, "pmax"))
    tables = {
        "bus_prices": by_name(case, buses, solved.compiled.sense * _bus_prices(solved, grid)[:, priced]),
        "line_prices": by_name(
            case, grid.links, _saving(solved, grid.links, "line_flow", low, high) * grid.closed
        ),
    }
    if solved.compiled.network == "ac":
        tables["reactive_prices"] = by_name(case, buses, solved.dual("reactive_balance", buses))
    return tables


def _bus_prices(solved: SolvedModel, grid: Grid) -> Floats:
    shift = sum(family.price_shift(solved, "buses", grid.load) for family in solved.families)
    return solved.dual("bus_balance") + shift


def _saving(solved: SolvedModel, links: Sequence[Any], variable: str, low: Floats, high: Floats) -> Floats:
    """The gain from moving each full link's flow one MW past its limit, with all that is tied to it."""
    compiled = solved.compiled
    flow, changed = compiled.pick(solved.x, variable, links), changed_limits(compiled, variable, links)
    low, high = (np.where(np.isnan(new), old, new) for new, old in zip(changed, (low, high), strict=True))
    near = max(AT_LIMIT_MW, 1e-7 * power_size(compiled.case))

    def cost_of(*variables: str) -> Floats:
        return np.sum([solved.reduced_cost(name, links) for name in variables], axis=0)

    along = cost_of("flow", "line_flow")
    forward = (-along - cost_of("forward")) * (flow >= high - near)
    backward = (along - cost_of("backward", "dc_backward")) * (flow <= low + near)
    ratings = abs(solved.dual("rating", links)) + abs(solved.dual("rating_to", links))
    return (
        np.maximum(np.maximum(forward, backward), 0.0) + ratings + solved.saving_after_outages("link", links)
    )
