"""The second-order-cone relaxation of the AC form, derived from its compiled program.

With V = e + jf, the products of voltages become columns: one for each bus, and two for each pair of buses
that lines join, which parallel lines share.

    w_i = e_i² + f_i²,    c = e_i·e_j + f_i·f_j,    s = f_i·e_j − e_i·f_j

That makes the power flow's rows linear. Of these definitions only c² + s² ≤ w_i·w_j is kept (1). Where the
angle lies within φ ± δ, and |V| within [l, u], two "lifted nonlinear cuts" hold as well, for v = u and v = l:

    σ_i·σ_j·(c·cos φ + s·sin φ)/cos δ − v_j·σ_j·w_i − v_i·σ_i·w_j ≥ ±v_i·v_j·(l_i·l_j − u_i·u_j)      (2)

with σ = l + u. This is PowerModels.jl's SOC-WR form, whose gaps PGLib-OPF lists. Its further bounds on c and
s follow from (2) and the angle limits. Whatever is taken from the case, not from the program, is used only
for lines whose rows the user has left alone.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from maedopt.arrays import Floats, Ints, total
from maedopt.clock import Clock
from maedopt.exact.ac.conic_bound import conic_bound
from maedopt.exact.ac.layout import ANGLE_LIMITS, FROM_END_LAWS, Layout
from maedopt.formulation.network.ac import Admittances
from maedopt.program.compiler import ABSENT
from maedopt.program.outcome import Outcome
from maedopt.program.propagation import Box, implied_box
from maedopt.program.rows import OBJECTIVE, Entries, Products, Program, join, merged, take
from maedopt.solvers.problem import Cones


class ConeRelaxation:
    """The lifted program has the original's columns and rows first."""

    def __init__(self, layout: Layout) -> None:
        self._layout, count = layout, len(layout.real)
        # A bus with a part of its voltage fixed has no column for that part, and is left as it is.
        self._is_lifted = (layout.real != ABSENT) & (layout.imag != ABSENT)
        self._lines = np.flatnonzero(self._is_lifted[layout.start] & self._is_lifted[layout.end])
        start, end = layout.start[self._lines], layout.end[self._lines]
        keys, self._pair = np.unique(
            np.minimum(start, end) * count + np.maximum(start, end), return_inverse=True
        )
        self._i, self._j, self._is_forward = keys // count, keys % count, start < end
        self._w = layout.program.width + np.arange(count)
        self._c, self._s = self._w[-1] + 1 + np.arange(2 * len(keys)).reshape(2, -1)
        impedance = np.hypot(layout.line_data("resistance"), layout.line_data("reactance"))
        self._admittance = total(self._pair, 1 / impedance[self._lines], len(keys))

    def solve(self, clock: Clock) -> Outcome:
        """A proven bound, and a point of the AC program that is near its optimum but is not feasible."""
        if clock.expired:
            return Outcome()
        layout, lifted = self._layout, self._lifted()
        laws = layout.of_buses("voltage_law")
        lower, upper = implied_box(lifted.with_rows([OBJECTIVE, *laws[laws != ABSENT]]))
        low, high = (np.sqrt(np.maximum(side[self._w], 0.0)) for side in (lower, upper))
        box = self._box((lower, upper), high)
        found = conic_bound(
            self._with_cuts(lifted, low, high), self._cones(), box, self._units(lifted), clock
        )
        return found if found.x is None else replace(found, x=self._with_voltages(found.x))

    def _lifted(self) -> Program:
        """Put e_i·e_j = c − f_i·f_j, and so on, into every row. In the built ones no product is left."""
        program, buses, i, j = self._layout.program, np.flatnonzero(self._is_lifted), self._i, self._j
        e, f, width = self._layout.real, self._layout.imag, program.width

        def key(first: Ints, second: Ints) -> Ints:
            return np.minimum(first, second) * width + np.maximum(first, second)

        replaced = np.concatenate([key(e[buses], e[buses]), key(e[i], e[j]), key(f[i], e[j])])
        partner = np.concatenate([key(f[buses], f[buses]), key(f[i], f[j]), key(e[i], f[j])])
        sign = np.repeat([-1.0, 1.0], [len(buses) + len(i), len(i)])
        column = np.concatenate([self._w[buses], self._c, self._s])

        products = Entries(program.products.row, key(*program.products[1:3]), program.products.value)
        is_replaced = np.isin(products.column, replaced)
        row, keys, value = take(products, is_replaced)
        order = np.argsort(replaced)
        rule = order[np.searchsorted(replaced[order], keys)]
        left = merged(join(take(products, ~is_replaced), Entries(row, partner[rule], sign[rule] * value)))
        left = take(left, left.value != 0)
        lower = np.repeat([0.0, -np.inf], [len(self._w), 2 * len(i)])
        return program.extended(
            lower,
            np.full(len(lower), np.inf),
            np.zeros(0),
            linear=join(program.linear, Entries(row, column[rule], value)),
            products=Products(left.row, left.column // width, left.column % width, left.value),
        )

    def _cones(self) -> Cones:
        """(1), as |k·V_i·conj(V_i − V_j)|² ≤ w_i·|k·(V_i − V_j)|².

        Across a short line the voltages differ by very little, and with k = 1 the solver stalls. With
        k = √|Y| it converges on all of PGLib.
        """
        k, count = np.sqrt(np.maximum(self._admittance, 1.0)), len(self._i)
        w_i, w_j, c, s = self._w[self._i], self._w[self._j], self._c, self._s
        first = 4 * np.arange(count)
        matrix = join(
            _rows(first, (w_i, 1 + k**2), (w_j, k**2), (c, -2 * k**2)),
            _rows(first + 1, (w_i, 1 - k**2), (w_j, -(k**2)), (c, 2 * k**2)),
            _rows(first + 2, (w_i, 2 * k), (c, -2 * k)),
            _rows(first + 3, (s, 2 * k)),
        )
        return Cones(matrix, np.zeros(4 * count), np.full(count, 4))

    def _with_cuts(self, program: Program, low: Floats, high: Floats) -> Program:
        """Add (2), from the range of each bus's voltage."""
        layout, lines = self._layout, self._lines
        limits = np.radians([layout.line_data("angle_min"), layout.line_data("angle_max")])
        limits = np.where(layout.obey(*FROM_END_LAWS, *ANGLE_LIMITS), limits, [[-np.inf], [np.inf]])[:, lines]
        limits = np.where(self._is_forward, limits, -limits[::-1])
        least, most = np.full(len(self._i), -np.inf), np.full(len(self._i), np.inf)
        np.maximum.at(least, self._pair, limits[0])
        np.minimum.at(most, self._pair, limits[1])
        cut = (least < most) & np.isfinite(most + high[self._i] + high[self._j])
        middle, cosine = (most[cut] + least[cut]) / 2, np.cos((most[cut] - least[cut]) / 2)
        i, j, span = self._i[cut], self._j[cut], low + high
        linear, floors = [program.linear], []
        for number, (v, sign) in enumerate(((high, 1.0), (low, -1.0))):
            linear.append(
                _rows(
                    program.height + number * len(i) + np.arange(len(i)),
                    (self._c[cut], span[i] * span[j] * np.cos(middle)),
                    (self._s[cut], span[i] * span[j] * np.sin(middle)),
                    (self._w[i], -cosine * v[j] * span[j]),
                    (self._w[j], -cosine * v[i] * span[i]),
                )
            )
            floors.append(sign * cosine * v[i] * v[j] * (low[i] * low[j] - high[i] * high[j]))
        return replace(
            program,
            linear=join(*linear),
            row_lower=np.concatenate([program.row_lower, *floors]),
            row_upper=np.append(program.row_upper, np.full(2 * len(i), np.inf)),
        )

    def _box(self, box: Box, high: Floats) -> Box:
        """Narrow the box by what the highest voltages allow, which no single row shows."""
        layout, (lower, upper) = self._layout, box
        y = [Admittances.of(line, layout.grid.network.base_mva) for line in layout.lines]
        own, across = (layout.in_each_period([abs(getattr(a, name)) for a in y]) for name in ("ff", "ft"))
        with np.errstate(invalid="ignore"):  # zero times infinity, which narrows nothing
            most_sent = high[layout.start] * (own * high[layout.start] + across * high[layout.end])
            product = high[self._i] * high[self._j]
        most_sent[~layout.obey(*FROM_END_LAWS)] = np.inf
        for columns, reach in (
            *((part, high) for part in (layout.real, layout.imag)),
            *((part, product) for part in (self._c, self._s)),
            *((layout.of_lines(name), most_sent) for name in ("line_flow", "reactive_flow")),
        ):
            present = columns != ABSENT
            np.fmax.at(lower, columns[present], -reach[present])
            np.fmin.at(upper, columns[present], reach[present])
        return lower, upper

    def _units(self, lifted: Program) -> Floats:
        """Per unit, in which the solver is the most accurate."""
        layout = self._layout
        units = np.where(lifted.integer, 1.0, layout.grid.network.base_mva)
        squares = layout.of_buses("voltage_squared")
        of_voltage = np.concatenate([layout.real, layout.imag, squares, self._w, self._c, self._s])
        units[of_voltage[of_voltage != ABSENT]] = 1.0
        return units

    def _with_voltages(self, x: Floats) -> Floats:
        """The original's columns. The pairs' angles need not add up around a loop, so the buses' angles are
        fitted to them, in a way that leaves the least mismatch of power."""
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import spsolve

        layout, count, i, j = self._layout, len(self._w), self._i, self._j
        weight, difference = self._admittance, np.arctan2(x[self._s], x[self._c])
        is_reference = layout.in_each_period(layout.grid.reference == np.arange(layout.grid.size))
        buses, pull = np.arange(count), np.where(is_reference, 1.0, 1e-9)  # the slight one is for lone parts
        places = np.concatenate([i, j, i, j, buses]), np.concatenate([i, j, j, i, buses])
        laplacian = csc_array((np.concatenate([weight, weight, -weight, -weight, pull]), places))
        angle = spsolve(
            laplacian, total(i, weight * difference, count) - total(j, weight * difference, count)
        )
        voltage = (np.sqrt(np.maximum(x[self._w], 0.0)) * np.exp(1j * angle))[self._is_lifted]
        x = x[: layout.program.width].copy()
        x[layout.real[self._is_lifted]], x[layout.imag[self._is_lifted]] = voltage.real, voltage.imag
        return x


def _rows(rows: Ints, *terms: tuple[Ints, Any]) -> Entries:
    return join(*(Entries(rows, columns, values) for columns, values in terms))
