"""The box that a search moves in, and the ramps that narrow it from period to period."""

from dataclasses import dataclass

import numpy as np

from maedopt.arrays import Floats
from maedopt.case.dispatch import demands
from maedopt.errors import UnsupportedError
from maedopt.heuristics.spaces.plans import tighten_by_ramps
from maedopt.heuristics.spaces.rows import ABSOLUTE_TOLERANCE
from maedopt.heuristics.spaces.transport.encoding import Encoding
from maedopt.heuristics.spaces.zones import Zones
from maedopt.program.compiler import Compiled
from maedopt.program.rows import Program, take


@dataclass(frozen=True)
class Limits:
    """`lower` and `upper` are periods by genes; `rise` and `fall`, into each period, are periods by units."""

    lower: Floats
    upper: Floats
    rise: Floats
    fall: Floats
    zones: Zones  # of one period's genes
    conflict: float  # by how much lower bounds exceeded upper ones; above 0, nothing is feasible

    @classmethod
    def of(cls, compiled: Compiled, encoding: Encoding) -> "Limits":
        program, power = compiled.program, encoding.power
        lower, upper = (side[encoding.gene_columns] for side in _column_bounds(program, encoding))
        for column in encoding.gene_columns[:, power][np.isinf(upper - lower)[:, power]].tolist():
            raise UnsupportedError(f"heuristics need finite bounds on {compiled.variables[column].name}")
        unlimited = np.array([unit.pmax is None for unit in compiled.case.units])
        if unlimited.any():  # the search needs a box of a sensible size, with room for losses
            most = np.maximum(2 * compiled.case.peak_demand(), lower[:, power])
            upper[:, power] = np.minimum(upper[:, power], np.where(unlimited, most, np.inf))
        zones = Zones.between(
            [program.curves.get(column, ()) for column in encoding.gene_columns[0].tolist()]
        )
        rise, fall = np.full((2, *lower[:, power].shape), np.inf)
        for up, down in (repair.steps() for repair in encoding.repairs):
            rise, fall = np.minimum(rise, up), np.minimum(fall, down)
        tighten_by_ramps(lower[:, power], upper[:, power], rise, fall)
        lower, upper = (side.T.copy() for side in zones.narrowed(lower.T, upper.T))
        _close_open_ranges(compiled, encoding, lower, upper)
        overlap = lower - upper
        conflict = float(overlap[overlap > ABSOLUTE_TOLERANCE].sum())
        return cls(lower, np.maximum(lower, upper), rise, fall, zones, conflict)


def _column_bounds(program: Program, encoding: Encoding) -> tuple[Floats, Floats]:
    """Each column's bounds, narrowed by its curve and by rows on it alone. ABSENT is held at zero."""
    lower, upper = np.append(program.lower, 0.0), np.append(program.upper, 0.0)
    for column, curve in program.curves.items():
        lower[column] = max(lower[column], min(segment.low for segment in curve))
        upper[column] = min(upper[column], max(segment.high for segment in curve))

    alone = (np.bincount(program.linear.row, minlength=program.height) == 1) & ~program.nonlinear_rows
    row, columns, value = take(program.linear, alone[program.linear.row])
    ends = np.sort([program.row_lower[row] / value, program.row_upper[row] / value], axis=0)
    np.maximum.at(lower, columns, ends[0])
    np.minimum.at(upper, columns, ends[1])

    flow, forward, backward = encoding.split_flow, encoding.forward, encoding.backward
    least = np.where(lower[forward] > 0, lower[forward], -upper[backward])
    most = np.where(lower[backward] > 0, -lower[backward], upper[forward])
    lower[flow], upper[flow] = np.maximum(lower[flow], least), np.minimum(upper[flow], most)
    return lower, upper


def _close_open_ranges(compiled: Compiled, encoding: Encoding, lower: Floats, upper: Floats) -> None:
    """Limit flows to what could be of use, so that an unlimited tie has a range to sample from."""
    case, power = compiled.case, encoding.power
    sources = [power, *(at for plan, at in encoding.plans if plan.areas)]
    sizes = sum(np.maximum(abs(lower[:, at]), abs(upper[:, at])).sum(axis=1) for at in sources)
    # No tie needs to carry more than all the supply; the demands cover negative ones and negative losses.
    supply = sizes + abs(demands(case)).sum(axis=1)
    for genes, reach in [(encoding.flow, supply), *((at, r.reach(supply)) for r, at in encoding.families)]:
        low, high = lower[:, genes].copy(), upper[:, genes].copy()
        lower[:, genes] = np.maximum(low, np.minimum(high, 0.0) - reach[:, None])
        upper[:, genes] = np.minimum(high, np.maximum(low, 0.0) + reach[:, None])
