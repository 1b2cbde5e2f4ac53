"""The figures of a result, by unit, area, tie, and whatever else the families declare."""

from collections import defaultdict
from typing import Any

from maedopt.arrays import ByName, Floats
from maedopt.case import Case
from maedopt.case.dispatch import Dispatch, by_name
from maedopt.checker.accounts import area_losses
from maedopt.checker.family import checks
from maedopt.family import FLOWS, POWER, quantities
from maedopt.powerflow.operating_point import OperatingPoint
from maedopt.results.as_modelled import overrides
from maedopt.results.prices import area_prices, congestion_prices, network_prices
from maedopt.results.solved import SolvedModel


def result_fields(
    solved: SolvedModel, dispatch: Dispatch, point: OperatingPoint | None, has_prices: bool
) -> dict[str, Any]:
    case = solved.compiled.case
    if solved.has_edited("loss"):
        losses = solved.value("loss")
    else:  # a lossless network should not show rounding as a loss
        losses = area_losses(case, dispatch) if point is None else point.area_losses.round(9)
    fields: dict[str, Any] = {
        "losses": by_name(case, case.areas, losses),
        "fuels": _fuels(case, dispatch),
        "state": dict(dispatch.state),
        "overrides": overrides(solved.compiled),
    }
    if has_prices:
        fields["prices"] = area_prices(solved, point.grid if point else None)
        fields["congestion_prices"] = congestion_prices(solved)
        fields["state"] |= network_prices(solved, point.grid) if point else {}
    return fields | _declared_fields(case, _tables(solved, dispatch, has_prices))


def _tables(solved: SolvedModel, dispatch: Dispatch, has_prices: bool) -> dict[str, Floats]:
    tables = dict(dispatch.values)
    for check in checks(solved.compiled.case):
        tables |= check.figures(dispatch, solved.compiled.network)
    for family in solved.families:
        tables |= family.figures(solved) | (family.prices(solved) if has_prices else {})
    return tables


def _declared_fields(case: Case, tables: dict[str, Floats]) -> dict[str, Any]:
    fields: dict[str, Any] = defaultdict(dict)
    for quantity in (quantity for quantity in (POWER, FLOWS, *quantities()) if quantity.name in tables):
        parts = getattr(case, quantity.over)
        shown = [number for number, part in enumerate(parts) if quantity.applies_to(part)]
        named = by_name(case, [parts[number] for number in shown], tables[quantity.name][:, shown])
        (fields[quantity.group] if quantity.group else fields)[quantity.name] = named
    return fields


def _fuels(case: Case, dispatch: Dispatch) -> ByName:
    fuels = {}
    for unit, schedule, runs in zip(
        case.units, dispatch.power.T.tolist(), dispatch.running(case).T, strict=True
    ):
        if unit.fuels and unit.in_service:
            labels = [unit.segment_at(power).fuel if runs[t] else None for t, power in enumerate(schedule)]
            fuels[unit.name] = labels if case.multi_period else labels[0]
    return fuels
