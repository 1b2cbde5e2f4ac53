"""A sweep as tables."""

from typing import Any

import numpy as np

from maedopt.family import family_decisions
from maedopt.report.tables import Figure, Table, view_of_tables
from maedopt.results.checked import COMMITMENT_NOTE
from maedopt.studies.sweep.running import Scenario, Sweep

MAX_PRICE_COLUMNS = 6  # with more areas, only the lowest and the highest price are shown
MAX_OUTPUT_COLUMNS = 12  # units and ties; with more, each area's units are added up


def sweep_tables(sweep: Sweep) -> list[Table]:
    scenarios = sweep.scenarios
    columns: dict[str, list[Any]] = {sweep.label: [_shown(scenario) for scenario in scenarios]}
    columns |= {name: [getattr(scenario, name) for scenario in scenarios] for name in ("status", "cost")}
    if scenarios[0].kind == "none" and (base := scenarios[0].cost) is not None:
        columns["change"] = [None if s.cost is None else round(s.cost - base, 6) + 0.0 for s in scenarios]
    optional = {
        "gap": [scenario.gap if scenario.status != "optimal" else None for scenario in scenarios],
        "emission": [scenario.emission for scenario in scenarios],
        "loss": [_total(scenario.losses) for scenario in scenarios],
    }
    # Only power adds up to something, and not where it runs both ways.
    summed = [q for q in family_decisions() if q.unit == "MW" and not q.ways]
    optional |= {q.label: [_total(q.of(scenario)) for scenario in scenarios] for q in summed}
    columns |= {name: cells for name, cells in optional.items() if any(cells)} | _price_columns(sweep)
    form = "" if sweep.network == "transport" else f", {sweep.network.upper()} network"
    seed = "" if sweep.seed is None else f", seed {sweep.seed}"
    formats = {"cost": ".2f", "change": "+.2f", "gap": ".1e", "loss": ".2f"}
    formats |= {quantity.label: ".2f" for quantity in summed}
    title = f"{sweep.case.name or 'Sweep'}{form}, by {sweep.method}{seed}"
    note = COMMITMENT_NOTE if sweep.case.has_commitment and any(s.prices for s in scenarios) else ""
    tables = [Table(title, list(columns), list(zip(*columns.values(), strict=True)), formats, note)]
    if outputs := _output_columns(sweep):
        title = f"{'Mean outputs' if sweep.case.multi_period else 'Outputs'} ({sweep.case.power_unit})"
        rows = list(zip(columns[sweep.label], *outputs.values(), strict=True))
        tables.append(Table(title, [sweep.label, *outputs], rows, dict.fromkeys(outputs, ".2f")))
    if causes := [(_shown(scenario), scenario.message) for scenario in scenarios if not scenario.feasible]:
        tables.append(Table("Without a dispatch", [sweep.label, "cause"], causes))
    return tables


def flat_table(sweep: Sweep) -> Table:
    """Every figure of every scenario, a row each, for a spreadsheet."""
    rows, words = [], {"prices": "price", "flows": "flow", "losses": "loss"}
    words |= {q.name: q.name if q.label == "power" else q.label for q in family_decisions()}
    words |= {"power": "power"}
    for scenario in sweep.scenarios:
        row = {name: value for name, value in scenario._fields().items() if not isinstance(value, dict)}
        for field, word in words.items():
            for name, value in getattr(scenario, field).items():
                if isinstance(value, list):
                    row |= {f"{word} {name} period {period}": each for period, each in enumerate(value)}
                else:
                    row[f"{word} {name}"] = value
        rows.append(row)
    columns = list(dict.fromkeys(column for row in rows for column in row))
    return Table("", columns, [[row.get(column) for column in columns] for row in rows])


def _shown(scenario: Scenario) -> str:
    if isinstance(scenario.value, float):
        return Figure(f"{scenario.value:.10g}")
    return "nothing" if scenario.value is None else f"{scenario.kind} {scenario.value}"


def _total(by_name: dict[str, Any]) -> float | None:
    return round(float(np.sum(list(by_name.values()))), 6) + 0.0 if by_name else None


def _output_columns(sweep: Sweep) -> dict[str, list[float | None]]:
    """By unit and tie if they fit, or else by area if those do."""
    case = sweep.case
    by_unit = {unit.name: ("power", [unit]) for unit in case.units}
    by_area = {f"area {name}": ("power", units) for name, units in case.units_by_area().items()}
    by_tie = {f"flow {tie.name}": ("flows", [tie]) for tie in case.ties}
    choices: list[dict[str, Any]] = [by_unit | by_tie, by_unit, by_area | by_tie, by_area]
    shown = next((choice for choice in choices if len(choice) <= MAX_OUTPUT_COLUMNS), {})
    return {
        heading: [
            float(sum(np.mean(getattr(s, field)[part.name]) for part in parts)) if s.feasible else None
            for s in sweep.scenarios
        ]
        for heading, (field, parts) in shown.items()
        if sweep.feasible
    }


def _price_columns(sweep: Sweep) -> dict[str, list[Any]]:
    case, prices = sweep.case, [scenario.prices for scenario in sweep.scenarios]
    if not any(prices):
        return {}
    if len(case.areas) <= MAX_PRICE_COLUMNS and not case.multi_period:
        return {f"price in {area.name}": [each.get(area.name) for each in prices] for area in case.areas}
    return {
        f"{word} price": [
            float(pick(np.array(list(each.values()), float))) if each else None for each in prices
        ]
        for word, pick in (("lowest", np.min), ("highest", np.max))
    }


VIEWS = {"Sweep": view_of_tables(sweep_tables, flat_table)}
