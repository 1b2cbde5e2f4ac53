"""Plots of the units' outputs."""

from itertools import accumulate, cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from maedopt.case import Case, Unit
from maedopt.case.curves import Segment
from maedopt.errors import InputError, suggestion
from maedopt.family import POWER, quantities
from maedopt.io.loading import load
from maedopt.plot.canvas import (
    AXIS_PT,
    BLUE,
    COLOURS,
    GREY,
    INK,
    LETTER_PT,
    PALE,
    RED,
    SMALL_PT,
    canvas,
    in_period,
    label,
    legend_beside,
    line_styles,
    name_ticks,
    require_dispatch,
    when_sized,
)
from maedopt.results.binding import figure, power_limits, unit_limit
from maedopt.results.result import Result

MAX_NAMED_AREAS = 12
MANY_UNITS = 300  # more are sorted by output and drawn as an image, which keeps vector files small
ZONE = "#DB9270"  # darker than PALE in grey print too
HATCHES = ("", "////", "....", "\\\\\\\\", "xxxx", "----")


def dispatch(result: Result, period: int = 0, *, ax: Axes | None = None) -> Figure:
    """Each unit's output within its limits and prohibited zones, area by area."""
    require_dispatch(result, period)
    case = result.case
    by_area = {area: units for area, units in case.units_by_area().items() if units}
    units = [unit for members in by_area.values() for unit in members]
    page, ax = canvas(ax, f"Dispatch{in_period(result, period)}", (min(6 + len(units) / 10, 11), 4.2))
    many = len(units) > MANY_UNITS
    if many:
        units.sort(key=lambda unit: (-figure(result.power, unit.name, period), -unit.limits(period)[1]))
    spans = [(x, *power_limits(unit, result, period)) for x, unit in enumerate(units) if unit.in_service]
    if units[0].pmax is None:
        spans = [(x, low, min(high, case.peak_demand())) for x, low, high in spans]
    zones = [(x, *zone) for x, low, high in spans for zone in _zones_within(units[x], low, high)]
    _bars(ax, spans, PALE, "pmin to pmax", many)
    _bars(ax, zones, ZONE, "prohibited", many)
    power = np.array([figure(result.power, unit.name, period) for unit in units])
    limits = np.array([unit_limit(unit, result, period) for unit in units])
    for chosen, marker, colour, name in (
        (limits == "", "o", BLUE, "output"),
        (~np.isin(limits, ("", "out", "off")), "D", RED, "at a limit"),
        (limits == "off", "_", GREY, "off"),
        (limits == "out", "x", GREY, "out of service"),
    ):
        if chosen.any():
            x = np.flatnonzero(chosen)
            dots = ax.scatter(x, power[x], color=colour, marker=marker, label=name, zorder=3, rasterized=many)
            when_sized(ax, _size_dots, dots, len(units))
    if many:
        ax.set_xlabel("units, from the largest output to the smallest")
    else:
        name_ticks(ax, [unit.name for unit in units])
        _mark_areas(ax, {area: len(members) for area, members in by_area.items()})
    ax.set(xlim=(-0.7, len(units) - 0.3), ylabel=f"output ({label(case.power_unit)})")
    legend_beside(ax, loc="lower right", bbox_to_anchor=(1, 0.99), ncols=5, columnspacing=1)
    return page


def cost_curve(source: Result | Case | str, unit: str, period: int = 0, *, ax: Axes | None = None) -> Figure:
    """A unit's cost with its fuels and zones; given a result, also where the unit runs."""
    source = load(source) if isinstance(source, str) else source
    if not isinstance(source, Case):
        require_dispatch(source, period)
    case = source if isinstance(source, Case) else source.case
    chosen = next((each for each in case.units if each.name == unit), None)
    if chosen is None:
        raise InputError(f"there is no unit {unit!r}{suggestion(str(unit), (u.name for u in case.units))}")
    page, ax = canvas(ax, f"Cost of {label(chosen.name)}", (6.4, 4.2))
    reach = max(case.peak_demand(), chosen.span()[0])
    _draw_curve(ax, chosen.replace(pmax=reach) if chosen.pmax is None else chosen)
    if isinstance(source, Result) and chosen.in_service:
        power = figure(source.power, chosen.name, period)
        name = f"runs at {power:.5g} {label(case.power_unit)}{in_period(source, period)}"
        ax.plot(power, chosen.cost_at(power), "o", color=INK, markersize=8, label=name, zorder=4)
    ax.set(xlabel=f"output ({label(case.power_unit)})", ylabel=r"cost (\$/h)")
    legend_beside(ax, loc="best")
    return page


def schedule(result: Result, *, ax: Axes | None = None) -> Figure:
    """The outputs stacked over the periods, under the demand. The smallest units of many are drawn as one."""
    require_dispatch(result)
    case, periods = result.case, range(result.case.periods)
    page, ax = canvas(ax, "Schedule", (9, 4.2))
    feeding = (POWER, *(quantity for quantity in quantities() if quantity.feeds_balance))
    outputs = (entry for quantity in feeding for entry in quantity.of(result).items())
    layers = [(label(name), np.atleast_1d(power)) for name, power in outputs]
    layers.sort(key=lambda layer: -abs(layer[1]).sum())
    if len(layers) > len(COLOURS):
        kept, rest = layers[: len(COLOURS) - 1], layers[len(COLOURS) - 1 :]
        layers = [*kept, (f"{len(rest)} other units", np.sum([power for _, power in rest], axis=0))]
    edges = np.arange(case.periods + 1) - 0.5
    above, below = np.zeros(case.periods), np.zeros(case.periods)
    for (name, power), colour, hatch in zip(layers, COLOURS, cycle(HATCHES), strict=False):
        base = np.where(power < 0, below, above)  # a unit that takes power hangs under the axis
        look: dict[str, Any] = {"facecolor": colour, "hatch": hatch, "edgecolor": "white", "linewidth": 0.4}
        ax.stairs(base + power, edges, baseline=base, fill=True, label=name, **look)
        above, below = above + np.maximum(power, 0), below + np.minimum(power, 0)
    demand = [sum(area.demand_in(period) for area in case.areas) for period in periods]
    ax.stairs(demand, edges, baseline=None, color=INK, linewidth=1.6, label="demand")
    ax.set(xlim=edges[[0, -1]], xlabel="period", ylabel=f"output ({label(case.power_unit)})")
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    legend_beside(ax, reverse=True)
    return page


def _bars(ax: Axes, spans: list[tuple[int, float, float]], colour: str, name: str, as_image: bool) -> None:
    half = 0.5 if as_image else 0.32
    boxes = [[(x - half, low), (x + half, low), (x + half, high), (x - half, high)] for x, low, high in spans]
    if boxes:
        ax.add_collection(PolyCollection(boxes, facecolor=colour, label=name, rasterized=as_image))


def _mark_areas(ax: Axes, sizes: dict[str, int]) -> None:
    if not 1 < len(sizes) <= MAX_NAMED_AREAS:
        return
    ax.margins(y=0.1)
    for (area, size), end in zip(sizes.items(), accumulate(sizes.values()), strict=True):
        if end > size:
            ax.axvline(end - size - 0.5, color=GREY, linewidth=0.7, linestyle=":")
        where: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "ha": "center", "va": "top"}
        text = ax.text(end - (size + 1) / 2, 0.99, "", color=GREY, fontsize=SMALL_PT, **where)
        when_sized(ax, _name_area, text, area, size / sum(sizes.values()))


def _name_area(ax: Axes, width_pt: float, text: Any, area: str, share: float) -> None:
    letters = int(share * (width_pt - AXIS_PT) / LETTER_PT)
    text.set_text(label(f"area {area}" if len(area) < 3 and letters > 6 else area, max(letters, 4)))


def _size_dots(ax: Axes, width_pt: float, dots: Any, count: int) -> None:
    dots.set_sizes([np.clip(width_pt**2 / 400 / count, 2, 36) + 3 * (count < 100)])


def _draw_curve(ax: Axes, unit: Unit) -> None:
    """Solid where the unit may run, dotted inside its zones."""
    low, high = unit.span()
    for segment in unit.curve():
        if max(segment.low, low) < min(segment.high, high):
            inside = segment._replace(low=max(segment.low, low), high=min(segment.high, high))
            ax.plot(*_points(unit, inside), ":", color=GREY, linewidth=1)
    styles = dict(zip(dict.fromkeys(s.fuel for s in unit.segments()), line_styles(), strict=False))
    named = set()
    for segment in unit.segments():
        name = "cost" if segment.fuel is None else f"fuel {label(segment.fuel)}"
        marker, key = "." if segment.low == segment.high else "", None if name in named else name
        ax.plot(*_points(unit, segment), label=key, **styles[segment.fuel])[0].set_marker(marker)
        named.add(name)
    for number, (start, end) in enumerate(_zones_within(unit, low, high)):
        key = None if number else "prohibited"
        ax.axvspan(start, end, color=ZONE, alpha=0.5, linewidth=0, label=key)


def _zones_within(unit: Unit, low: float, high: float) -> list[tuple[float, float]]:
    return [(max(start, low), min(end, high)) for start, end in unit.zones if start < high and end > low]


def _points(unit: Unit, segment: Segment) -> tuple[np.ndarray, np.ndarray]:
    kinks = segment.valve_points()
    power = np.union1d(np.linspace(segment.low, segment.high, min(100 + 20 * len(kinks), 20_000)), kinks)
    return power, unit.cost_on(segment, power, np)
