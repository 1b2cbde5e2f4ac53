"""A plot of any figure that a family gives its devices, such as a level or whether a unit is on."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from maedopt.arrays import Floats
from maedopt.errors import InputError
from maedopt.family import Quantity, quantities
from maedopt.plot.canvas import (
    BLUE,
    COLOURS,
    PALE,
    SMALL_PT,
    canvas,
    label,
    legend_beside,
    line_styles,
    name_ticks,
    require_dispatch,
)
from maedopt.results.result import Result

MAX_NAMED_ROWS = 40


def device_quantities(result: Result) -> dict[str, Quantity]:
    """Those that the result holds. The areas' and the ties' have plots of their own."""
    own = (q for q in quantities() if q.over not in ("areas", "ties") and not q.is_price)
    return {quantity.name: quantity for quantity in own if quantity.of(result)}


def devices(result: Result, field: str, *, ax: Axes | None = None) -> Figure:
    """A field of the result, such as "stored" or "on", for each device and period."""
    require_dispatch(result)
    held = device_quantities(result)
    if field not in held:
        raise InputError(f"the result has no {field!r} by device; it has {', '.join(held) or 'none'}")
    quantity, case = held[field], result.case
    names = list(quantity.of(result))
    table = np.array([np.atleast_1d(values) for values in quantity.of(result).values()], dtype=float)
    unit = label(quantity.unit.replace("MW", case.power_unit))
    measure = f"{quantity.label} ({unit})" if unit else quantity.label
    page, ax = canvas(ax, (quantity.title or quantity.name.replace("_", " ")).capitalize())
    if case.periods == 1:
        ax.bar(range(len(names)), table[:, 0], color=BLUE, width=0.6)
        name_ticks(ax, names)
        ax.set_ylabel(measure)
        return page
    is_flag = not unit and bool(np.isin(table, (0, 1)).all())
    if is_flag or len(names) > len(COLOURS):
        _draw_grid(ax, names, table, measure, is_flag)
    else:
        for name, values, style in zip(names, table, line_styles(), strict=False):
            ax.plot(values, label=label(name), **style)
        ax.set_ylabel(measure)
        legend_beside(ax)
    ax.set_xlabel("period")
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    return page


def _draw_grid(ax: Axes, names: list[str], table: Floats, measure: str, is_flag: bool) -> None:
    """A row per device, and a cell per period."""
    edges = [np.arange(size + 1) - 0.5 for size in table.shape[::-1]]
    if is_flag:
        lines = 0.5 * (table.size < 2000)
        shades = ListedColormap([PALE, BLUE])
        ax.pcolormesh(*edges, table, cmap=shades, vmin=0, vmax=1, edgecolor="white", linewidth=lines)
        key = [Patch(color=BLUE, label=measure)]
        ax.legend(handles=key, frameon=False, loc="lower right", bbox_to_anchor=(1, 0.99), fontsize=SMALL_PT)
    else:
        ax.figure.colorbar(ax.pcolormesh(*edges, table, rasterized=True), ax=ax, label=measure)
    step = 1 + (len(names) - 1) // MAX_NAMED_ROWS
    ax.set_yticks(range(0, len(names), step), [label(name) for name in names[::step]], fontsize=SMALL_PT)
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.grid(False)
