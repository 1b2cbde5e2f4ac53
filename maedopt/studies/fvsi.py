"""The fast voltage stability index of each line, before and after a dispatch.

    FVSI = 4·Z²·Q / (V²·X)        (Musirin and Rahman; equation 10 of the 48-bus study)

Z and X are the line's impedance and reactance, V the voltage at its sending end and Q the reactive power at
its receiving end, all per unit. The study does not say which end sends. Here, as in its tables, it is the
`from` end, and Q counts by its size, whichever way it flows. A value near 1 means a line near collapse.
"""

from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np

from maedopt.arrays import ByName
from maedopt.case import Case
from maedopt.case.dispatch import Dispatch, by_name
from maedopt.case.grid import Grid, column, require_form
from maedopt.checker.accounts import total_cost
from maedopt.errors import InputError
from maedopt.io.dispatch.reading import read_dispatch
from maedopt.io.loading import load
from maedopt.powerflow.operating_point import OperatingPoint, has_state
from maedopt.powerflow.running import PowerFlow, run_power_flow
from maedopt.results.result import Result
from maedopt.studies.study import Study

FVSI_FORMAT = 1


@dataclass(frozen=True)
class Indices:
    """FVSI at one operating point. The lines are those in service that have a reactance."""

    cost: float
    lines: ByName
    ties: ByName
    best: tuple[str, float] | None  # the line with the lowest index, over all periods
    worst: tuple[str, float] | None


@dataclass(frozen=True, repr=False)
class Stability(Study):
    """What `fvsi` returns. `before` or `after` is None where there is no operating point; see `message`."""

    case: Case
    before: Indices | None
    after: Indices | None
    message: str = ""

    def to_dict(self) -> dict[str, Any]:
        points = {"before": self.before, "after": self.after}
        documents = {name: None if point is None else _document(point) for name, point in points.items()}
        return {"format": FVSI_FORMAT, "case": self.case.name, **documents, "message": self.message}

    def __repr__(self) -> str:
        before, after = (
            f"{p.worst[1]:.4f}" if p and p.worst else "unknown" for p in (self.before, self.after)
        )
        return f"<Stability: the worst FVSI is {before} before the dispatch and {after} after>"


def fvsi(case: Case | Result | str | PathLike[str], dispatch: Any = None, **settings: Any) -> Stability:
    """FVSI at the outputs and voltages that a case lists, and at a dispatch.

    `dispatch` is anything that `check` reads; a power flow supplies the voltages that it lacks. Without one
    the case is solved in the AC form, with the keywords of `solve`. A result alone stands for both.
    """
    if isinstance(case, Result):
        case, dispatch = case.case, case if dispatch is None else dispatch
    elif isinstance(case, str | PathLike):
        case = load(case)
    if not isinstance(case, Case):
        raise InputError(f"fvsi needs a case or a result, not {type(case).__name__}")
    require_form(case, "ac")
    if dispatch is None:
        from maedopt.solving import solve

        dispatch = solve(case, network="ac", bound=False, **settings)
    elif settings:
        raise InputError(f"with a dispatch nothing is solved, so {', '.join(settings)} cannot apply")
    grid = Grid(case)
    before = _before(grid)
    notes = ["The power flow does not converge at the outputs that the case lists."] * (before is None)
    if isinstance(dispatch, Result) and not dispatch.feasible:
        return Stability(case, before, None, " ".join([*notes, f"There is no dispatch: {dispatch.message}"]))
    after = _after(grid, read_dispatch(dispatch, case).dispatch)
    notes += ["The power flow does not converge at the dispatch."] * (after is None)
    return Stability(case, before, after, " ".join(notes))


def _before(grid: Grid) -> Indices | None:
    """A plain power flow, as MATPOWER's runpf: the slack unit balances, and no limit is enforced."""
    periods, power_flow = grid.case.periods, PowerFlow(grid, "ac")
    power, dc_flow = (
        np.tile(row, (periods, 1))
        for row in (column(grid.connections, "scheduled") * grid.running, power_flow.scheduled_dc_flows())
    )
    point, power, converged = power_flow.run(
        np.arange(periods), power, dc_flow, np.zeros(grid.load.shape), reactive_limits=False
    )
    return _indices(point, Dispatch.of(grid.case, power=power)) if converged.all() else None


def _after(grid: Grid, dispatch: Dispatch) -> Indices | None:
    if has_state(dispatch, "ac"):
        return _indices(OperatingPoint.from_state(grid, "ac", dispatch.state), dispatch)
    point, power, converged = run_power_flow(grid.case, dispatch, "ac")
    return _indices(point, Dispatch(dispatch.values | {"power": power})) if converged.all() else None


def _indices(point: OperatingPoint, dispatch: Dispatch) -> Indices:
    grid, case = point.grid, point.grid.case
    chosen = np.flatnonzero(grid.closed[grid.is_line] & (column(grid.lines, "reactance") != 0))
    lines = [grid.lines[number] for number in chosen]
    resistance, reactance = column(lines, "resistance"), abs(column(lines, "reactance"))
    received = abs(point.into_links[1].imag[:, chosen]) / grid.network.base_mva
    sending = point.voltage[:, grid.start[chosen]]
    if not sending.all():
        raise InputError("the dispatch's state gives a bus in service no voltage")
    index = 4 * (resistance**2 + reactance**2) * received / (sending**2 * reactance)
    named = by_name(case, lines, index)
    best = worst = None
    if lines:
        best = lines[int(index.min(axis=0).argmin())].name, float(index.min())
        worst = lines[int(index.max(axis=0).argmax())].name, float(index.max())
    ties = {tie.name: named[tie.name] for tie in case.ties if tie.name in named}
    return Indices(total_cost(case, point.completing(dispatch)), named, ties, best, worst)


def _document(indices: Indices) -> dict[str, Any]:
    extremes = {"best": indices.best, "worst": indices.worst}
    return vars(indices) | {
        name: pair and {"line": pair[0], "fvsi": pair[1]} for name, pair in extremes.items()
    }
