"""One HTML page that needs no other file, no script and no network."""

import base64
import io
import warnings
from collections.abc import Iterator
from importlib.resources import files
from os import PathLike
from typing import Any

import jinja2
import matplotlib
from matplotlib.figure import Figure

from maedopt import __version__, plot
from maedopt.case import Case, Unit
from maedopt.errors import InputError
from maedopt.io.files import write_atomically
from maedopt.plot.canvas import COLOURS
from maedopt.plot.devices import device_quantities
from maedopt.report.case_tables import case_summary, case_tables
from maedopt.report.result_tables import result_tables, verdict
from maedopt.report.working_tables import step_tables
from maedopt.results.result import Result

OPEN_ROWS = 150  # a longer table starts folded
MAX_ROWS = 20_000  # of a table, and of units in a schedule; a browser stalls on far more


def write_report(thing: Any, path: str | PathLike[str]) -> None:
    """Write the plots and tables of a result, a comparison, a front, a sweep or a case as one HTML page."""
    environment = jinja2.Environment(autoescape=True, trim_blocks=True)
    template = environment.from_string(files("maedopt.report").joinpath("page.html").read_text("utf-8"))
    page = template.render(**_contents(thing), open_rows=OPEN_ROWS, max_rows=MAX_ROWS, version=__version__)
    write_atomically(path, page.encode(errors="backslashreplace"))


def _contents(thing: Any) -> dict[str, Any]:
    contents: dict[str, Any]
    if isinstance(thing, Result):
        tables = result_tables(thing, MAX_ROWS) + step_tables(thing)
        contents = {"verdict": [pair for pair in verdict(thing) if pair != ("case", thing.case.name)]}
        kind, figures = "Dispatch", _result_figures(thing)
        contents["message"] = thing.message
    elif isinstance(thing, Case):
        kind, tables, contents, figures = "Case", case_tables(thing), {}, iter(())
    elif hasattr(thing, "tables"):
        kind, tables, contents, figures = type(thing).__name__, thing.tables(), {}, _study_figures(thing)
    else:
        raise InputError(f"a report needs a result, a study or a case, not {type(thing).__name__}")
    case = thing if isinstance(thing, Case) else getattr(thing, "case", None)
    contents |= {"title": kind, "tables": tables, "figures": [_embedded(figure) for figure in figures]}
    if name := case.name if isinstance(case, Case) else case:
        contents["title"] = f"{name}: {kind.lower()}"
    if isinstance(case, Case):
        contents |= {"subtitles": filter(None, [case.description, case_summary(case)]), "source": case.source}
    return contents


def _result_figures(result: Result) -> Iterator[Figure]:
    if not result.feasible:
        return
    case = result.case
    peak = max(range(case.periods), key=lambda period: sum(area.demand_in(period) for area in case.areas))
    if case.periods > 1:
        yield plot.schedule(result)
    yield plot.dispatch(result, peak)
    yield from (plot.devices(result, name) for name in device_quantities(result))
    if result.incremental_costs and len(case.units) <= len(COLOURS):
        yield plot.incremental_costs(result, peak)
    if len(case.areas) > 1:
        yield plot.areas(result, peak)
    if result.history:
        yield plot.convergence(result)
    # One parabola says little, so only the largest unit with more to its curve is drawn.
    shaped = [u for u in case.units if u.in_service and _has_shape(u)]
    if shaped:
        yield plot.cost_curve(result, max(shaped, key=lambda unit: unit.span()[1]).name, peak)


def _has_shape(unit: Unit) -> bool:
    segments = unit.segments()
    return bool(unit.zones or unit.fuels or unit.cost_points or len(segments) > 1 or segments[0].valve_amp)


def _study_figures(study: Any) -> Iterator[Figure]:
    kind = type(study).__name__
    if kind == "Comparison" and study.feasible:
        yield plot.trials(study)
        if any(any(method.histories) for method in study.methods.values()):
            yield plot.convergence(study)
    elif kind == "Front" and study.feasible:
        yield plot.pareto(study)
    elif kind == "Sweep" and study.feasible:
        yield plot.sweep(study)
        if any(scenario.prices for scenario in study.scenarios):
            yield plot.sweep(study, "prices")
        if len(study.case.units) <= len(COLOURS):
            yield plot.sweep(study, "power")


def _embedded(figure: Figure) -> tuple[str, str]:
    """The figure's title, and its SVG in base 64."""
    buffer = io.BytesIO()
    # Text stays text, so the browser's fonts supply any glyph that matplotlib's lack.
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "maedopt"}
    no_metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format="svg", dpi=150, metadata=no_metadata)
    return figure.axes[0].get_title("left"), base64.b64encode(buffer.getvalue()).decode()
