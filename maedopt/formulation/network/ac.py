"""The AC power flow, in rectangular voltages so that every row is linear or quadratic.

A line is an ideal transformer at its `from` end, followed by a π section, with a rating at both ends and
limits on its angle: the "standardized branch model" of PowerModels.jl
(https://lanl-ansi.github.io/PowerModels.jl/stable/formulation-details/). With V = e + jf at each bus, and the
line's admittances Y = G + jB from bus i to bus j:

    w_i = e_i² + f_i²                                                   (1)
    c = |V_i||V_j|·cos θ = e_i·e_j + f_i·f_j,  with θ = θ_i − θ_j       (2)
    s = |V_i||V_j|·sin θ = f_i·e_j − e_i·f_j                            (3)
    P_ij =  G_ii·w_i + G_ij·c + B_ij·s                                  (4)
    Q_ij = −B_ii·w_i − B_ij·c + G_ij·s                                  (5)
    P_ji =  G_jj·w_j + G_ji·c − B_ji·s                                  (6)
    Q_ji = −B_jj·w_j − B_ji·c − G_ji·s                                  (7)
    P² + Q² ≤ limit², at each end                                       (8)
    sin(θ − angle_min) ≥ 0,  sin(θ − angle_max) ≤ 0                     (9)

c and s are not variables: (4) and (5) are solved for them, which makes (6), (7) and (9) linear. Taken from
(2) and (3), they would make those rows quadratic, and a solve 10% to 20% slower.
Every row is scaled to MVA, so that a solver's tolerance means what the checker's does.
"""

import cmath
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from maedopt.arrays import Floats
from maedopt.case.grid import Grid, column
from maedopt.case.network import DcLine, Line
from maedopt.formulation.indexing import Index, Model, put

MAX_ANGLE_LIMIT = 90.0  # degrees; a wider limit is no half-plane, and lies beyond any stable flow
_LINE_ROWS = {
    "line_law": "|V[from]|·|V[to]|·cos θ is the same from the voltages and from the flows",
    "reactive_law": "|V[from]|·|V[to]|·sin θ is the same from the voltages and from the flows",
    "line_law_to": "the real power into the `to` end",
    "reactive_law_to": "the reactive power into the `to` end",
    "rating": "apparent power at the `from` end ≤ limit",
    "rating_to": "apparent power at the `to` end ≤ limit",
    "angle_above": "angle[from] − angle[to] ≥ angle_min",
    "angle_below": "angle[from] − angle[to] ≤ angle_max",
}


class Admittances(NamedTuple):
    """Current into each end per voltage at each end, times base_mva."""

    ff: complex
    ft: complex
    tf: complex
    tt: complex

    @classmethod
    def of(cls, line: Line, base_mva: float) -> "Admittances":
        series = base_mva / complex(line.resistance, line.reactance)
        own, ratio = series + 0.5j * base_mva * line.charging, cmath.rect(line.tap, math.radians(line.shift))
        return cls(own / line.tap**2, -series / ratio.conjugate(), -series / ratio, own)

    def flows(self, v_from: complex, v_to: complex) -> tuple[complex, complex]:
        """S = V·conj(I) into the `from` end and the `to` end."""
        i_from, i_to = self.ff * v_from + self.ft * v_to, self.tf * v_from + self.tt * v_to
        return v_from * i_from.conjugate(), v_to * i_to.conjugate()


def add_power_flow(model: Model, grid: Grid, index: Index) -> None:
    buses, lines = index.sets(model, model.buses), index.sets(model, model.lines)
    model.voltage_real = pyo.Var(*buses, doc="real part of the voltage, per unit")
    model.voltage_imag = pyo.Var(*buses, doc="imaginary part of the voltage, per unit")
    model.voltage_squared = pyo.Var(*buses, doc="between vmin² and vmax²")
    model.voltage_law = pyo.Constraint(*buses, doc="voltage_squared = voltage_real² + voltage_imag²")
    model.reactive_power = pyo.Var(*index.sets(model, model.units), doc="reactive output of each unit")
    model.power_factor = pyo.Constraint(*index.sets(model, model.units), doc="reactive_power = ratio·power")
    model.reactive_flow = pyo.Var(*lines, doc="reactive power into each line at its `from` end")
    model.reactive_flow_to = pyo.Var(*lines, doc="reactive power into each line at its `to` end")
    model.line_flow_to = pyo.Var(*lines, dense=False, doc="real power into each line at its `to` end")
    for name, doc in _LINE_ROWS.items():
        model.add_component(name, pyo.Constraint(*lines, doc=doc))
    write_units(model, grid, index, range(len(grid.connections)))
    start_outputs(model, grid, index)
    write_buses(model, grid, index, range(grid.size))
    write_lines(model, grid, index, range(len(grid.lines)))
    write_converters(model, grid, index, range(len(grid.lines), len(grid.links)))


def _start(variable: Any, value: float, low: float | None = None, high: float | None = None) -> None:
    """Bound a variable, and start it as near to a value as the bounds allow."""
    variable.bounds = low, high
    value = max(value, -math.inf if low is None else low)
    variable.set_value(min(value, math.inf if high is None else high), skip_validation=True)


def write_units(model: Model, grid: Grid, index: Index, units: Iterable[int]) -> None:
    for number in units:
        connection = grid.connections[number]
        limits = (connection.qmin, connection.qmax) if grid.running[number] else (0.0, 0.0)
        for _, _, key in index.each([grid.case.units[number]]):
            _start(model.reactive_power[key], 0.0, *limits)
            ratio = connection.reactive_ratio if grid.running[number] else None
            held = None if ratio is None else model.reactive_power[key] == ratio * model.power[key]
            put(model.power_factor, key, held)


def start_outputs(model: Model, grid: Grid, index: Index) -> None:
    """Ipopt keeps a unit on the stretch of curve that it starts on, so the start must be near a balance."""
    powers = grid.start_power.T.ravel().tolist()
    for (_, _, key), power in zip(index.each(grid.case.units), powers, strict=True):
        model.power[key].set_value(power, skip_validation=True)


def write_converters(model: Model, grid: Grid, index: Index, links: Iterable[int]) -> None:
    """The reactive power that the two ends of each DC line give to their buses."""
    for number in links:
        for line, _, key in index.each([grid.links[number]]):
            assert isinstance(line, DcLine)
            for taken, given in (
                (model.reactive_flow[key], (line.qmax_from, line.qmin_from)),
                (model.reactive_flow_to[key], (line.qmax_to, line.qmin_to)),
            ):
                limits = given if grid.closed[number] else (0.0, 0.0)
                _start(taken, 0.0, *(None if limit is None else -limit for limit in limits))


def write_buses(model: Model, grid: Grid, index: Index, buses: Iterable[int]) -> None:
    lines = np.flatnonzero(grid.closed & grid.is_line)
    series = 1 / np.hypot(column(grid.lines, "resistance"), column(grid.lines, "reactance"))[lines]
    reach = 1 + grid.at_buses(grid.start[lines], series) + grid.at_buses(grid.end[lines], series)
    for number in buses:
        bus, start = grid.buses[number], complex(grid.start_voltage[number])
        vmin, vmax = (bus.vmin, bus.vmax) if grid.live[number] else (0.0, 0.0)
        mva = grid.network.base_mva * float(reach[number])  # what an error in the square adds to the flows
        for _, _, key in index.each([bus]):
            real, imag, squared = model.voltage_real[key], model.voltage_imag[key], model.voltage_squared[key]
            _start(squared, abs(start) ** 2, vmin**2, vmax**2)
            if grid.reference[number] == number or not grid.live[number]:
                _start(real, start.real, 0.0, None if grid.live[number] else 0.0)
                _start(imag, 0.0, 0.0, 0.0)
            else:
                _start(real, start.real)
                _start(imag, start.imag)
            law = mva * (real * real + imag * imag - squared) == 0  # (1)
            put(model.voltage_law, key, law if grid.live[number] else None)


class _End(NamedTuple):
    """The variables at one end of a line: the voltage e + jf, w = |V|², and the power p + jq."""

    e: Any
    f: Any
    w: Any
    p: Any
    q: Any


def write_lines(model: Model, grid: Grid, index: Index, lines: Iterable[int]) -> None:
    constraints = {name: model.component(name) for name in _LINE_ROWS}
    voltages = grid.start_voltage.tolist()

    def end(bus: Any, p: Any, q: Any) -> _End:
        return _End(model.voltage_real[bus], model.voltage_imag[bus], model.voltage_squared[bus], p, q)

    for number in lines:
        line, closed = grid.lines[number], bool(grid.closed[number])
        y = Admittances.of(line, grid.network.base_mva) if closed else Admittances(0j, 0j, 0j, 0j)
        start_flows = y.flows(voltages[grid.start[number]], voltages[grid.end[number]])
        limits = (None, None) if closed and line.limit != 0 else (0.0, 0.0)
        for _, period, key in index.each([line]):
            i = end(index.key(line.from_, period), model.line_flow[key], model.reactive_flow[key])
            j = end(index.key(line.to, period), model.line_flow_to[key], model.reactive_flow_to[key])
            for at, flow in zip((i, j), start_flows, strict=True):
                _start(at.p, flow.real, *limits)
                _start(at.q, flow.imag, *limits)
            rows = _line_equations(line, y, i, j) if closed else {}
            for name, constraint in constraints.items():
                put(constraint, key, rows.get(name))


def _line_equations(line: Line, y: Admittances, i: _End, j: _End) -> dict[str, Any]:
    """A closed line's relations, by the name of their constraint."""
    # (4) and (5) say that c + js = (P_ij + jQ_ij − conj(Y_ii)·w_i) / conj(Y_ij).
    coefficients = np.array([1, 1j, -y.ff.conjugate()]) / y.ft.conjugate()
    c, s, mva = coefficients.real, coefficients.imag, abs(y.ft)
    (g_ji, b_ji), (g_jj, b_jj) = (y.tf.real, y.tf.imag), (y.tt.real, y.tt.imag)

    def linear(of_c_and_s: Floats) -> Any:
        """Sums of c and s are worked out in numbers, as Pyomo is far slower with nested sums."""
        per_p, per_q, per_w = of_c_and_s.tolist()
        return per_p * i.p + per_q * i.q + per_w * i.w

    def sine_beyond(degrees: float) -> Floats:
        """|V_i||V_j|·sin(θ − degrees)."""
        return s * math.cos(math.radians(degrees)) - c * math.sin(math.radians(degrees))

    rows = {
        "line_law": linear(-mva * c) + mva * (i.e * j.e + i.f * j.f) == 0,  # (2)
        "reactive_law": linear(-mva * s) + mva * (i.f * j.e - i.e * j.f) == 0,  # (3)
        "line_law_to": linear(g_ji * c - b_ji * s) + g_jj * j.w - j.p == 0,  # (6)
        "reactive_law_to": linear(-b_ji * c - g_ji * s) + -b_jj * j.w - j.q == 0,  # (7)
    }
    if line.limit:
        rows["rating"], rows["rating_to"] = _rating(i, line.limit), _rating(j, line.limit)  # (8)
    if line.angle_min is not None and abs(line.angle_min) <= MAX_ANGLE_LIMIT:
        rows["angle_above"] = linear(mva * sine_beyond(line.angle_min)) >= 0  # (9)
    if line.angle_max is not None and abs(line.angle_max) <= MAX_ANGLE_LIMIT:
        rows["angle_below"] = linear(-mva * sine_beyond(line.angle_max)) >= 0
    return rows


def _rating(end: _End, limit: float) -> Any:
    """p² + q² ≤ limit², divided by 2·limit so that its excess is in MVA and its dual is a price per MVA."""
    return 0.5 / limit * (end.p * end.p + end.q * end.q) <= 0.5 * limit
