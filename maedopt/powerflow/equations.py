"""Power flows from the case alone, for many dispatches at once. Arrays have a row per dispatch.

The checker, the heuristics and FVSI use these. They share no equation with the Pyomo model.
"""

from typing import Any, NamedTuple

import numpy as np

from maedopt.arrays import Floats, Ints
from maedopt.case.grid import Grid, column

TOLERANCE_MVA = 2e-8
MAX_STEPS = 25
_STEPS_TO_RELEASE = 8  # after these a bus stays at its reactive limit, or it could go on and off for ever
_TRACE_RADIANS = 1e-11  # across a rigid line at its rating
_DIVERGED = 3.0  # p.u. of voltage
_AT_QMIN, _PV, _AT_QMAX = -1, 0, 1  # a bus holds its voltage, or is a PQ bus at one of its reactive limits


def slack_units(grid: Grid) -> Ints:
    """For each island with units, the one that takes up the mismatch.

    It is the widest in range at the reference bus, or in the island if no unit there has any range.
    """
    width = np.array([high - low for low, high in (unit.span() for unit in grid.case.units)])
    at_reference = (grid.reference[grid.unit_bus] == grid.unit_bus) & (width > 0)
    ranked = np.lexsort((-width, ~at_reference))
    ranked = ranked[grid.running[ranked]]
    return ranked[np.unique(grid.island[grid.unit_bus[ranked]], return_index=True)[1]]


def slack_buses(grid: Grid) -> Any:
    """Which buses take up their island's mismatch. Those without supply count too."""
    chosen = grid.reference == np.arange(grid.size)
    at_units = grid.unit_bus[slack_units(grid)]
    chosen[grid.reference[at_units]] = False
    chosen[at_units] = True
    return chosen | ~grid.live


class Lines:
    """The laws of a grid's lines. Powers are in MW and MVAr, angles in radians."""

    def __init__(self, grid: Grid) -> None:
        lines, count = grid.lines, len(grid.lines)
        self.grid, self.start, self.end = grid, grid.start[:count], grid.end[:count]
        self.closed = grid.closed[:count]
        self.tap, self.shift = column(lines, "tap"), np.radians(column(lines, "shift"))
        impedance = column(lines, "resistance") + 1j * column(lines, "reactance")
        self.impedance = np.where(self.closed, impedance, 1j)
        self.base = grid.network.base_mva * self.closed
        self.half_charging = 0.5j * column(lines, "charging")

    def currents(self, at_start: Any, at_end: Any) -> tuple[Any, Any]:
        """The currents into each line's ends, times base_mva, at the voltages there."""
        ratio = self.tap * np.exp(1j * self.shift)
        behind_tap = at_start / ratio
        series = (behind_tap - at_end) / self.impedance
        into_start = (series + self.half_charging * behind_tap) / ratio.conj()
        return self.base * into_start, self.base * (self.half_charging * at_end - series)

    def ac_flows(self, voltage: Any) -> tuple[Any, Any]:
        """The complex power into each line's `from` and `to` end."""
        at_start, at_end = voltage[..., self.start], voltage[..., self.end]
        into_start, into_end = self.currents(at_start, at_end)
        return at_start * into_start.conj(), at_end * into_end.conj()

    @property
    def susceptance(self) -> Floats:
        """MW per radian in the DC form."""
        return self.grid.dc_susceptance

    def dc_flows(self, angle: Floats) -> Floats:
        """The flows that the angles give, which leaves those of rigid lines at 0."""
        return self.susceptance * (
            angle[..., self.start] - angle[..., self.end] - np.radians(self.grid.dc_shift)
        )

    def matrix(self, own: Any, ff: Any, ft: Any, tf: Any, tt: Any) -> Any:
        """A sparse matrix of buses, from a value per bus and four per line. Its diagonal is always stored."""
        from scipy.sparse import csr_array

        buses = np.arange(self.grid.size)
        rows = np.concatenate([buses, self.start, self.start, self.end, self.end])
        columns = np.concatenate([buses, self.start, self.end, self.start, self.end])
        return csr_array((np.concatenate([own, ff, ft, tf, tt]), (rows, columns)), shape=(len(buses),) * 2)


class DcPowerFlow:
    """The unknowns are the angles of all buses but the slack, then the flows of the rigid lines."""

    def __init__(self, grid: Grid) -> None:
        from scipy.sparse import bmat, csr_array

        self.grid, self.lines = grid, Lines(grid)
        start, end, susceptance = self.lines.start, self.lines.end, self.lines.susceptance
        whole = self.lines.matrix(np.zeros(grid.size), susceptance, -susceptance, -susceptance, susceptance)
        shifted = susceptance * np.radians(grid.dc_shift)
        self._shifted = grid.at_buses(start, shifted) - grid.at_buses(end, shifted)
        self._free = np.flatnonzero(np.append(~slack_buses(grid), grid.rigid[grid.rigid]))
        if count := int(grid.rigid.sum()):
            each, ends = np.arange(count), np.append(start[grid.rigid], end[grid.rigid])
            across = csr_array((np.repeat([1.0, -1.0], count), (np.tile(each, 2), ends)), (count, grid.size))
            # Parallel rigid lines could share a flow in any way. A trace of reactance shares it by rating.
            rating = column(grid.lines, "limit", np.inf)[grid.rigid].clip(1e-3, 1e6)
            whole = bmat(
                [[whole, across.T], [across, csr_array((-_TRACE_RADIANS / rating, (each, each)))]], "csr"
            )
        self._matrix = whole[self._free][:, self._free].tocsc()

    def solve(self, injection: Floats) -> tuple[Floats, Floats]:
        """The angles and the lines' flows at which each bus but the slack sends out its injection; or NaN."""
        from scipy.sparse.linalg import splu

        grid = self.grid
        held = np.tile(np.radians(grid.dc_shift[grid.rigid]), (len(injection), 1))
        right = np.hstack([injection + self._shifted, held])
        unknowns = np.zeros(right.shape)
        if len(self._free):
            try:
                unknowns[:, self._free] = splu(self._matrix).solve(right[:, self._free].T).T
            except RuntimeError:  # reactances of opposite signs cancel
                unknowns[:] = np.nan
        angle = (unknowns[:, : grid.size] - unknowns[:, grid.reference]) * grid.live
        flows = self.lines.dc_flows(angle)
        flows[:, grid.rigid] = unknowns[:, grid.size :]
        return angle, flows


class Solution(NamedTuple):
    voltage: Any  # complex, per unit
    injection: Any  # the complex power that each bus sends into its lines and shunt
    converged: Any  # per dispatch


class AcPowerFlow:
    """Newton's method in polar form. All the dispatches' Jacobians make one block-diagonal matrix."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.lines, self._slack = grid, Lines(grid), slack_buses(grid)
        shunt = (column(grid.buses, "shunt_load") + 1j * column(grid.buses, "shunt_supply")) * grid.live
        (ff, tf), (ft, tt) = self.lines.currents(1.0, 0.0), self.lines.currents(0.0, 1.0)
        self._admittance = self.lines.matrix(shunt, ff, ft, tf, tt)
        self._jacobian = _Jacobian(self._admittance)

    def solve(self, power: Floats, set_point: Floats, qmin: Floats, qmax: Floats) -> Solution:
        """The voltages at which each bus but the slack sends out `power`.

        A PV bus holds its `set_point` while the reactive power that it sends out lies between `qmin` and
        `qmax`, and otherwise becomes a PQ bus at the limit that it reaches. With equal limits it always is.
        """
        grid, count = self.grid, len(power)
        qmin, qmax = np.broadcast_to(qmin, power.shape), np.broadcast_to(qmax, power.shape)
        kind = self._with_a_pv_bus(np.where(qmin < qmax, _PV, _AT_QMAX))
        magnitude = np.where(grid.live, np.where(kind == _PV, set_point, abs(grid.start_voltage)), 1.0)
        angle = np.tile(np.angle(grid.start_voltage), (count, 1))
        converged, rows = np.zeros(count, dtype=bool), np.arange(count)  # the dispatches still iterating
        for step in range(MAX_STEPS):
            voltage = magnitude[rows] * np.exp(1j * angle[rows])
            sent, above_set_point = self._sent(voltage), magnitude[rows] - set_point[rows]
            if step:
                kind[rows] = self._switched(
                    kind[rows], sent.imag, above_set_point, qmin[rows], qmax[rows], step
                )
            is_pv, q_limit = kind[rows] == _PV, np.where(kind[rows] == _AT_QMIN, qmin[rows], qmax[rows])
            real = np.where(self._slack, 0.0, sent.real - power[rows])
            reactive = np.where(is_pv, above_set_point, sent.imag - q_limit) * grid.live
            mismatch = np.stack([real, reactive], axis=-1)
            converged[rows] = (abs(mismatch).max(axis=(1, 2)) < TOLERANCE_MVA) & (step > 0)
            going = ~converged[rows] & (abs(magnitude[rows] - 1) < _DIVERGED).all(axis=1)
            if not going.any():
                break
            rows = rows[going]
            # The slack bus keeps its angle, and a PV bus its magnitude.
            fixed = np.stack([np.broadcast_to(self._slack, is_pv.shape), is_pv | ~grid.live], axis=-1)
            change = self._jacobian.step(voltage[going], sent[going], fixed[going], mismatch[going])
            angle[rows] -= change[..., 0]
            magnitude[rows] *= 1 - change[..., 1]
        converged &= (magnitude > 0).all(axis=1)
        voltage = magnitude * np.exp(1j * (angle - angle[:, grid.reference])) * grid.live
        voltage = np.where(converged[:, None], voltage, grid.start_voltage)
        return Solution(voltage, self._sent(voltage), converged)

    def _sent(self, voltage: Any) -> Any:
        """S = V·conj(Y·V)."""
        return voltage * (self._admittance @ voltage.T).T.conj()

    def _switched(
        self, kind: Ints, reactive: Floats, above_set_point: Floats, qmin: Floats, qmax: Floats, step: int
    ) -> Ints:
        """A PV bus that passes a limit stays there. It is released once its voltage passes the set point."""
        reached = np.where(reactive > qmax, _AT_QMAX, np.where(reactive < qmin, _AT_QMIN, _PV))
        released = (kind * above_set_point > 0) & (qmin < qmax) & (step <= _STEPS_TO_RELEASE)
        return self._with_a_pv_bus(np.where(kind == _PV, reached, np.where(released, _PV, kind)))

    def _with_a_pv_bus(self, kind: Ints) -> Ints:
        """In an island without a PV bus, the slack bus holds its voltage, whatever that takes."""
        in_island = self.grid.at_buses(self.grid.island, (kind == _PV).astype(float))[:, self.grid.island]
        return np.where(self._slack & (in_island == 0), _PV, kind)


class _Jacobian:
    """d(real, reactive power) / d(angle, log voltage), laid out once in an order that keeps it sparse."""

    def __init__(self, admittance: Any) -> None:
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        entries = admittance.tocoo()
        self._row, self._column, self._value = entries.row, entries.col, entries.data
        self._diagonal = np.flatnonzero(self._row == self._column)
        dominant = csc_array((np.where(self._row == self._column, 1e6, 1.0), (self._row, self._column)))
        self._place = splu(dominant, permc_spec="MMD_AT_PLUS_A").perm_c  # of each bus
        rows = (2 * self._place[self._row, None] + [0, 0, 1, 1]).ravel()
        columns = (2 * self._place[self._column, None] + [0, 1, 0, 1]).ravel()
        self._order = np.lexsort((rows, columns))
        self._indices, self._counts = rows[self._order], np.bincount(columns)

    def step(self, voltage: Any, sent: Any, fixed: Any, residual: Floats) -> Floats:
        """Solve for the Newton step. A `fixed` unknown's equation is the unknown itself; NaN if singular."""
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        count, width = len(voltage), len(self._counts)
        by_magnitude = voltage[:, self._row] * (self._value * voltage[:, self._column]).conj()
        by_angle = -1j * by_magnitude
        by_magnitude[:, self._diagonal] += sent
        by_angle[:, self._diagonal] += 1j * sent
        blocks = np.stack([by_angle.real, by_magnitude.real, by_angle.imag, by_magnitude.imag], axis=-1)
        blocks *= ~fixed[:, self._row].repeat(2, axis=-1)
        pivot = 1e3 * (1 + abs(self._value[self._diagonal]))  # large, so that elimination picks it
        blocks[:, self._diagonal, 0] += pivot * fixed[..., 0]
        blocks[:, self._diagonal, 3] += pivot * fixed[..., 1] * abs(voltage)
        right = np.empty(residual.shape)
        right[:, self._place] = np.where(fixed, pivot[:, None] * residual, residual)
        data = blocks.reshape(count, -1)[:, self._order].ravel()
        indices = (self._indices + width * np.arange(count)[:, None]).ravel()
        starts = np.concatenate([[0], np.tile(self._counts, count).cumsum()])
        matrix = csc_array((data, indices, starts), shape=(count * width,) * 2)
        try:
            factors = splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0.01, panel_size=1, relax=1)
        except RuntimeError:
            if count == 1:
                return np.full(residual.shape, np.nan)
            each = (self.step(*(a[[row]] for a in (voltage, sent, fixed, residual))) for row in range(count))
            return np.concatenate(list(each))
        return factors.solve(right.ravel()).reshape(residual.shape)[:, self._place]
