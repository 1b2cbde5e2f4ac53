"""A result for people: its verdict first, then areas, ties and units."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from maedopt.arrays import Ints, total
from maedopt.case import Case
from maedopt.case.dispatch import demands
from maedopt.checker.accounts import area_exports, area_of_units, area_supply
from maedopt.checker.family import checks
from maedopt.family import Quantity, quantities
from maedopt.report.network_tables import network_tables
from maedopt.report.tables import Figure, Table, tables_text, without_blank_columns, wrapped
from maedopt.report.working_tables import increments_table
from maedopt.results.binding import (
    at_valve_point,
    dispatch_of,
    figure,
    flow_limits,
    per_period,
    power_limits,
    tie_limit,
    touches,
    unit_limit,
)
from maedopt.results.result import Result
from maedopt.size_limits import UNLIMITED_POWER
from maedopt.wording import listed, noun_of, printable

MAX_ROWS = 200  # of a table on screen, unless all are asked for
SCHEDULE_WIDTH = 10  # units or ties side by side

_MEANINGS = {
    "optimal": "proven within the gap",
    "local": "a local optimum, not proven global",
    "feasible": "not proven optimal",
    "infeasible": "no dispatch exists",
    "unknown": "no dispatch was found",
}
_MARKS = {"max": "+", "min": "-", "ramp up": "^", "ramp down": "v", "zone edge": "z", "full": "*"}
_MARKS |= {"off": "o"}


def result_text(result: Result, max_rows: int | None = MAX_ROWS) -> str:
    lines = [f"{name:<11}{printable(value)}" for name, value in verdict(result)]
    lines += [wrapped(line) for line in result.message.splitlines()]
    return "\n\n".join(
        filter(None, ["\n".join(lines), tables_text(result_tables(result, max_rows), max_rows)])
    )


def verdict(result: Result) -> list[tuple[str, str]]:
    """The headline figures, each with its label."""
    case = result.case
    per = f" over {case.periods} periods" if case and case.multi_period else "/h"
    lines = [("status", f"{result.status} ({_MEANINGS[result.status]})")]
    if result.cost is not None:
        lines.append(("cost", f"{result.cost:.4f} ${per}"))
    if result.gap is not None:
        lines.append(("gap", f"{result.gap:.1e}" + (f" ({result.gap:.3%})" if result.gap >= 1e-5 else "")))
    elif result.feasible:
        lines.append(("gap", "unknown: no bound"))
    decimals = 4 if abs(result.objective or result.bound or 0.0) >= 100 else 6
    if result.objective is not None and (result.cost is None or abs(result.objective - result.cost) > 1e-6):
        lines.append(("objective", f"{result.objective:.{decimals}f} (the gap and bound refer to this)"))
    if result.bound is not None:
        lines.append(("bound", f"{result.bound:.{decimals}f}"))
    if result.emission is not None:
        lines.append(("emission", f"{result.emission:.{4 if abs(result.emission) >= 100 else 6}f}"))
    if result.membership is not None:
        lines.append(("membership", f"{result.membership:.5f}"))
    if secure := result.goal.get("secure"):
        lines.append(("outages", ", ".join(secure) + _security_note(result)))
    run = [result.method, "" if result.seed is None else f"seed {result.seed}"]
    run += [f"{result.evaluations} evaluations" if result.evaluations else "", f"{result.seconds:.2f} s"]
    label = [case and case.name, "" if result.network == "transport" else f"{result.network.upper()} network"]
    lines += [("case", ", ".join(filter(None, label))), ("method", ", ".join(filter(None, run)))]
    return [(name, value) for name, value in lines if value]


def _security_note(result: Result) -> str:
    cost, skipped = result.security_cost, result.skipped_outages
    note = "" if cost is None else f"; surviving them adds {cost:.4f} to the optimum"
    return note + f"; skipped as they split the network: {listed(skipped)}" * bool(skipped)


def _binding_outages(result: Result) -> Table:
    columns = ["period", "outage", "limit", "price"]
    return Table(
        "Outages that bind", columns, [[entry[name] for name in columns] for entry in result.binding_outages]
    )


def result_tables(result: Result, max_parts: int | None = None) -> list[Table]:
    """`max_parts` limits the units and ties of a schedule, which has a column for each."""
    if not result.feasible:
        return []
    variables = Table(
        "Variables", ["variable", "value"], [[name, float(at)] for name, at in result.variables.items()]
    )
    if result.case is None:
        return [variables]
    tables = [_areas(result), _binding_outages(result), *_family_tables(result)]
    if result.case.multi_period:
        tables += _schedules(result, max_parts and max(max_parts * 10 // result.case.periods, SCHEDULE_WIDTH))
    else:
        tables += [_ties(result), _units(result)]
        tables += [increments_table(result)] if result.incremental_costs else []
    tables += [*network_tables(result), variables]
    return [without_blank_columns(table) for table in tables if table.rows]


def _areas(result: Result) -> Table:
    case, rows, dispatch = result.case, [], dispatch_of(result)
    generation = total(area_of_units(case), dispatch.power, len(case.areas))
    # In a network, the ties' losses count among the areas' own.
    exports = area_exports(case, dispatch, lossless=result.network != "transport")
    supplied = area_supply(case, dispatch) - exports - demands(case)
    has_losses = any(area.loss for area in case.areas) or result.network != "transport"
    further = _beside("areas")
    fed = {
        quantity.title: total(_areas_of(case, quantity), dispatch[quantity.name], len(case.areas))
        for quantity in quantities()
        if quantity.feeds_balance and quantity.of(result)
    }
    for period, number in np.ndindex(generation.shape):
        area, at = case.areas[number], (period, number)
        loss = figure(result.losses, area.name, period)
        injection = float((loss or 0.0) - supplied[at])  # by an extension
        rows.append(
            [period if case.multi_period else None, area.name, area.demand_in(period), float(generation[at])]
            + [float(table[at]) for table in fed.values()]
            + [
                injection if abs(injection) > max(1e-4, 1e-9 * float(abs(generation[at]))) else None,
                loss if has_losses else None,
            ]
            + [figure(quantity.of(result), area.name, period) for quantity in further]
            + [float(exports[at]) if case.ties else None, figure(result.prices, area.name, period)]
        )
    columns = ["period", "area", "demand", "generation", *fed, "injection", "loss"]
    price = "price, commitment fixed" if case.has_commitment else "price"
    return Table(f"Areas ({case.power_unit})", [*columns, *map(_head, further), "export", price], rows)


def _areas_of(case: Case, quantity: Quantity) -> Ints:
    position = {area.name: number for number, area in enumerate(case.areas)}
    return np.array([position[part.area] for part in getattr(case, quantity.over)])


def _head(quantity: Quantity) -> str:
    """A table's title states the unit of power, so only another measure needs stating."""
    is_plain = quantity.unit in ("MW", "") or quantity.is_price
    return quantity.label if is_plain else f"{quantity.label} ({quantity.unit})"


def _beside(over: str) -> list[Quantity]:
    """The families' quantities that are columns of the table of areas, ties or units."""
    return [quantity for quantity in quantities() if quantity.over == over and not quantity.group]


def _family_tables(result: Result) -> Iterator[Table]:
    """A table for each group of quantities, and for each kind of part that a family brings."""
    case, tables = result.case, defaultdict(list)
    for quantity in (quantity for quantity in quantities() if quantity.of(result)):
        if quantity.group or quantity.over not in ("areas", "ties", "units"):
            tables[quantity.group or quantity.over, quantity.over].append(quantity)
    for (title, over), shown in tables.items():
        names = [part.name for part in getattr(case, over)]
        rows = [
            [label, name, *(figure(quantity.of(result), name, period) for quantity in shown)]
            for label, period, name in per_period(case, names)
        ]
        columns = ["period", noun_of(over), *map(_head, shown)]
        unit = f" ({case.power_unit})" * any(quantity.unit == "MW" for quantity in shown)
        yield Table(title.capitalize().replace("_", " ") + unit, columns, rows)


def _ties(result: Result) -> Table:
    rows = []
    for tie in result.case.ties:
        flow = result.flows[tie.name]
        limit = _limit_in_play(
            flow, *(flow_limits(tie, result) if tie.in_service else tie.replace(in_service=True).flow_range())
        )
        further = [quantity.of(result).get(tie.name) for quantity in _beside("ties")]
        price, at = result.congestion_prices.get(tie.name), tie_limit(tie, result) or None
        rows.append([tie.name, tie.from_, tie.to, flow, limit, *further, price, at])
    columns = [
        "tie",
        "from",
        "to",
        "flow",
        "limit",
        *(q.label for q in _beside("ties")),
        "congestion price",
        "at",
    ]
    return Table(f"Ties ({result.case.power_unit})", columns, rows, {"limit": "g"})


def _limit_in_play(flow: float, low: float, high: float) -> float | None:
    """The limit that the flow has reached, or else the one that it runs towards."""
    limit = low if touches(flow, low) or (flow < 0 and not touches(flow, high)) else high
    return abs(limit) if math.isfinite(limit) else None


def _units(result: Result) -> Table:
    case, dispatch, rows = result.case, dispatch_of(result), []
    added = sum((family.unit_costs(dispatch)[0] for family in checks(case)), np.zeros(len(case.units)))
    for unit, runs, more in zip(case.units, dispatch.running(case)[0].tolist(), added.tolist(), strict=True):
        power = result.power[unit.name]
        at = unit_limit(unit, result) or ("valve point" if at_valve_point(unit, power) else None)
        cost = result.overrides.get("unit_cost", {}).get(unit.name, unit.cost_at(power) * runs + more)
        further = [result.fuels.get(unit.name), *(q.of(result).get(unit.name) for q in _beside("units"))]
        limits = [None if limit == UNLIMITED_POWER else limit for limit in power_limits(unit, result)]
        rows.append([unit.name, unit.area, power, *limits, *further, cost, at])
    columns = [
        "unit",
        "area",
        "power",
        "pmin",
        "pmax",
        "fuel",
        *map(_head, _beside("units")),
        "cost",
        "at",
    ]
    return Table(
        f"Units ({result.case.power_unit})",
        columns,
        rows,
        {"pmin": "g", "pmax": "g", "on": "g", "cost": ".2f"},
    )


def _schedules(result: Result, max_parts: int | None) -> Iterator[Table]:
    """A row per period, and the ties and units side by side in blocks that fit a screen."""
    case, mw = result.case, result.case.power_unit
    kinds: list[tuple[str, Sequence[Any], Any, Any]] = [
        (f"Ties ({mw})", case.ties, result.flows, lambda tie, t: tie_limit(tie, result, t)),
        (f"Units ({mw})", case.units, result.power, lambda unit, t: unit_limit(unit, result, t)),
    ]
    for quantity in (quantity for quantity in _beside("units") if quantity.unit):  # a flag shows as a mark
        values = quantity.of(result)
        units = [unit for unit in case.units if unit.name in values]
        kinds.append((f"{quantity.label.capitalize()} ({quantity.unit})", units, values, lambda *_: ""))
    for title, parts, values, limit_of in kinds:
        shown = parts[:max_parts]
        for start in range(0, len(shown), SCHEDULE_WIDTH):
            block = shown[start : start + SCHEDULE_WIDTH]
            limits = [[limit_of(part, period) for part in block] for period in range(case.periods)]
            rows = [
                [t, *(_marked(values[part.name][t], at) for part, at in zip(block, row, strict=True))]
                for t, row in enumerate(limits)
            ]
            notes = [f"{mark} {name}" for name, mark in _MARKS.items() if any(name in row for row in limits)]
            if start + len(block) == len(shown) < len(parts):
                notes.append(
                    f"... and {len(parts) - len(shown)} more {'ties' if parts is case.ties else 'units'}"
                )
            columns = ["period", *(part.name for part in block)]
            yield Table(title, columns, rows, note="   ".join(notes))


def _marked(value: float, limit: str) -> Figure:
    return Figure(f"{round(value, 2) + 0.0:.2f}{_MARKS.get(limit, Figure.NO_MARK)}")
