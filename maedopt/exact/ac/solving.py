"""The AC form: Ipopt finds a local optimum, and only a relaxation can bound it."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from maedopt.arrays import Floats, Ints
from maedopt.clock import Clock
from maedopt.errors import UnsupportedError
from maedopt.exact.ac.cones import ConeRelaxation
from maedopt.exact.ac.flows import flow_relaxation
from maedopt.exact.ac.layout import Layout
from maedopt.exact.minimise import Plan, minimise
from maedopt.exact.recognition.structure import structure_of
from maedopt.local.descent import descend, feasible_point
from maedopt.local.stretch import convex_run
from maedopt.program.compiler import ABSENT, Compiled
from maedopt.program.outcome import Outcome
from maedopt.program.rows import OBJECTIVE, Program
from maedopt.solvers import ipopt
from maedopt.solvers.problem import Point

_SHARE_OF_TIME = 1 / 3  # of what remains, for each relaxation


def solve_ac(compiled: Compiled, gap: float, clock: Clock, start: Floats | None) -> Outcome:
    """Without `start`, the variables' values are used."""
    if not ipopt.available():
        raise UnsupportedError(f"the AC form needs Ipopt: {ipopt.why_unavailable()}")
    program, layout = compiled.program, Layout(compiled)
    if (program.lower > program.upper).any():
        return Outcome(bound=math.inf)
    if start is None:
        start = np.array([getattr(variable, "value", None) or 0.0 for variable in compiled.variables], float)
    cones = ConeRelaxation(layout).solve(clock.part(clock.remaining * _SHARE_OF_TIME))
    starts, flows, has_choices = [start], Outcome(), _has_choices(program)
    if cones.x is not None:
        relaxed = cones.x.copy()
        relaxed[compiled.added_columns] = start[compiled.added_columns]
        # The voltages that a case lists may be flat, and so be thousands of MW from any solution.
        starts.insert(0 if _has_listed_voltages(layout, start) else 1, relaxed)
    if cones.bound < math.inf and (has_choices or not cones.convex):
        flows = _solve_flows(layout, gap, clock.part(clock.remaining * _SHARE_OF_TIME))
    bound = max(cones.bound, flows.bound)
    if bound == math.inf:
        return Outcome(bound=bound)
    if has_choices and flows.x is not None:
        # Ipopt keeps the stretches and whole numbers that it starts with, and the proof has chosen good ones.
        starts.insert(0, np.where(_is_of_network(compiled), starts[0], flows.x))

    points, one_way = [], compiled.positions_of("dc_forward_only")
    descend_from = partial(_descend, one_way=one_way[one_way != ABSENT], clock=clock)
    for x in starts:
        if point := descend_from(program, x):
            points.append(point)
            if point.duals is not None and not has_choices:
                break
    if not points and has_choices and (anywhere := descend_from(_without_costs(program), starts[0])):
        # No start had stretches on which the network balances, but those of a feasible point do.
        points += filter(None, [descend_from(program, anywhere.x)])
    if not points:
        cause = "ran out of time" if clock.expired else "found no feasible point; there may be none"
        return Outcome(bound=bound, message=f"Ipopt {cause}.")
    best = min(points, key=lambda point: point.objective)
    return Outcome(best.x, best.duals, bound, stationary=best.duals is not None)


def _descend(program: Program, x: Floats, one_way: Ints, clock: Clock) -> Point | None:
    """First without the rows that hold a lossy DC line to one direction, which positive prices do anyway.

    Those rows leave no interior, so the duals that Ipopt finds with them are seldom prices.
    """
    for tried in [program.with_rows_emptied(one_way)] * bool(len(one_way)) + [program]:
        point = None if clock.expired else descend(tried, program.complete(x), clock, ipopt.solve)
        if point is not None and feasible_point(program, point.x) is not None:
            return point
    return None


def _without_costs(program: Program) -> Program:
    """The curves that no row uses go too, and with them their stretches and zones."""
    program = program.without_objective()
    return replace(
        program, curves={c: curve for c, curve in program.curves.items() if c in program.uses.column}
    )


def _has_choices(program: Program) -> bool:
    """Whether it has whole numbers, a concave cost, or a curve of more than one stretch."""
    is_concave = (program.products.row == OBJECTIVE) & (program.products.value < 0)
    return (
        program.integer.any()
        or is_concave.any()
        or any(
            curve[0].valve_amp or len(convex_run(curve[0], list(curve))) < len(curve)
            for curve in program.curves.values()
        )
    )


def _solve_flows(layout: Layout, gap: float, clock: Clock) -> Outcome:
    program = flow_relaxation(layout)
    with suppress(UnsupportedError):  # Ipopt takes more than the proof does
        return minimise(program, Plan(gap, structure_of(program)), clock)
    return Outcome()


def _has_listed_voltages(layout: Layout, x: Floats) -> bool:
    listed = layout.in_each_period(layout.grid.start_voltage)
    parts = ((layout.real, listed.real), (layout.imag, listed.imag))
    return all(np.allclose(x[columns][columns != ABSENT], at[columns != ABSENT]) for columns, at in parts)


def _is_of_network(compiled: Compiled) -> Any:
    names = ("voltage_real", "voltage_imag", "voltage_squared", "reactive_power", "line_flow", "line_flow_to")
    return compiled.belongs_to(compiled.variables, (*names, "reactive_flow", "reactive_flow_to"))
