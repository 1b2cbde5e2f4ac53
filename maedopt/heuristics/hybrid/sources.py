"""An area's sources of power in one period, each with a cost that depends on its own output alone."""

import copy
from typing import NamedTuple

import numpy as np

from maedopt.arrays import Floats, Ints, total
from maedopt.case.curves import Segment
from maedopt.heuristics.spaces.rows import Curves, summing
from maedopt.heuristics.spaces.transport.encoding import Encoding
from maedopt.heuristics.spaces.transport.space import DispatchSpace
from maedopt.program.rows import Program, Terms, take

MAX_CORNERS = 64  # of one curve in one move: those nearest to its present output
_FLAT = (Segment(0.0, 0.0),)


class Slopes(NamedTuple):
    """A weighted sum of a program's rows, split by column, with all the other columns held at a point."""

    linear: Floats
    quad: Floats
    curve: Floats  # the weight of the column's curve
    terms: Terms

    @classmethod
    def of(cls, program: Program, x: Floats, weights: Floats) -> "Slopes":
        linear, products, terms, uses = program.linear, program.products, program.terms, program.uses
        width = program.width + 1  # an ABSENT column reads the zero at the end
        weighted, square = products.value * weights[products.row], products.first == products.second
        slope = total(linear.column, linear.value * weights[linear.row], width)
        slope += total(products.first, ~square * weighted * x[products.second], width)
        slope += total(products.second, ~square * weighted * x[products.first], width)
        terms = terms._replace(value=terms.value * weights[terms.row])
        return cls(
            slope,
            total(products.first, square * weighted, width),
            total(uses.column, uses.value * weights[uses.row], width),
            take(terms, terms.value != 0),
        )

    def of_flow(self, encoding: Encoding, period: int, gene: int, flow: Floats) -> Floats:
        """The cost of each of a tie's flows, its charge included."""
        column = encoding.gene_columns[period, gene]
        cost = flow * (self.linear[column] + self.quad[column] * flow)
        for split in np.flatnonzero(encoding.split_flow == column):
            forward, backward = self.linear[encoding.forward[split]], self.linear[encoding.backward[split]]
            cost += abs(flow) * np.where(flow > 0, forward, backward)
        return cost


class Sources:
    """An area's units, and the genes of families that feed it. Values have a row per source."""

    def __init__(self, space: DispatchSpace, area: int) -> None:
        encoding, areas = space.encoding, space.repair.areas
        self.units = len(areas.members[area])
        others = [
            at.start + k
            for repair, at in encoding.families
            for k, fed in enumerate(repair.areas)
            if fed == area
        ]
        self.genes = np.append(areas.members[area], others).astype(np.intp)
        self._segments = curves = [
            space.program.curves.get(c, _FLAT) for c in encoding.gene_columns[0, self.genes].tolist()
        ]
        self._curves = Curves(curves) if any(curve is not _FLAT for curve in curves) else None
        corners = [_corners(curve) if curve is not _FLAT else [] for curve in curves]
        self._corners = np.full((len(curves), max(map(len, corners), default=0)), np.inf)
        for row, own in enumerate(corners):
            self._corners[row, : len(own)] = own
        b, b0 = areas.loss_terms(area)
        self._b = None if b is None else np.pad(b, (0, len(others)))
        self._gain = 1 - np.pad(b0, ((0, len(others)), (0, 0)))
        self.curvature = np.zeros_like(self._gain) if self._b is None else self._b.diagonal()[:, None]

    def only(self, rows: Ints) -> "Sources":
        """Some of the units, as if the others stood at zero."""
        part = copy.copy(self)
        part.units, part.genes, part._corners = len(rows), self.genes[rows], self._corners[rows]
        part._segments = [self._segments[row] for row in rows]
        part._curves = self._curves and Curves(part._segments)
        part._b = None if self._b is None else self._b[np.ix_(rows, rows)]
        part._gain, part.curvature = self._gain[rows], self.curvature[rows]
        return part

    def corners_near(self, values: Floats, low: Floats, high: Floats) -> Floats:
        """Valve points, zone edges and changes of fuel between low and high; `low` pads the short rows."""
        inside = (low <= self._corners) & (self._corners <= high)
        count = min(int(inside.sum(axis=1).max(initial=0)), MAX_CORNERS)
        nearest = np.where(inside, abs(self._corners - values), np.inf).argsort(axis=1)[:, :count]
        return np.take_along_axis(np.where(inside, self._corners, low), nearest, axis=1)

    def coupling(self, values: Floats) -> Floats | float:
        """The loss matrix B times the values."""
        return 0.0 if self._b is None else self._b @ values

    def net(self, values: Floats) -> Floats:
        """What the sources supply after losses, but for a constant."""
        return (values * (self._gain - self.coupling(values))).sum(axis=0)

    def gains(self, values: Floats) -> Floats:
        """The derivative of that by each source."""
        return self._gain - 2 * self.coupling(values)

    def costs(self, values: Floats, columns: Ints, slopes: Slopes) -> Floats:
        """Each source's cost; infinite inside a zone."""
        cost = values * (slopes.linear[columns, None] + slopes.quad[columns, None] * values)
        if self._curves is not None:
            curve = self._curves.at(values)
            allowed = curve < np.inf
            cost += np.where(allowed, slopes.curve[columns, None] * np.where(allowed, curve, 0.0), np.inf)
        if len(slopes.terms.row):
            term, row = np.nonzero(slopes.terms.column[:, None] == columns)
            cost += summing(row, 1.0, len(columns)) @ take(slopes.terms, term).at(values[row].T).T
        return cost


def _corners(curve: tuple[Segment, ...]) -> list[float]:
    return sorted({point for s in curve for point in (s.low, s.high, *s.valve_points())})
