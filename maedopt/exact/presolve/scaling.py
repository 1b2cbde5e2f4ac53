"""Units of measure for a program's columns and rows, so that watts and cents solve as MW and dollars do.

Columns that are added to one another share a unit. Each unit is a power of two, which rounds nothing, and is
1 wherever the numbers are well scaled as they are.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from maedopt.arrays import Floats, Ints, groups
from maedopt.case.curves import Segment
from maedopt.program.functions import TINY_ARGUMENT
from maedopt.program.propagation import Box
from maedopt.program.rows import OBJECTIVE, Entries, Program, join, merged, take


class WellScaled(NamedTuple):
    """Sizes from `low` to `high` stay as they are. Others are brought to `target`."""

    low: float
    high: float
    target: float

    def unit_of(self, sizes: Floats) -> Floats:
        awkward = ((sizes > 0) & (sizes < self.low)) | ((sizes > self.high) & np.isfinite(sizes))
        return np.exp2(np.round(np.log2(np.where(awkward, sizes / self.target, 1.0))))


VALUES = WellScaled(8.0, 2.0**13, 128.0)
_ROW_SLOPES = WellScaled(0.25, 4.0, 1.0)
_OBJECTIVE_SLOPES = WellScaled(0.25, 512.0, 16.0)
_CURVED_ROW_LIMITS = WellScaled(0.0, 2.0**20, 2.0**14)
_ALIKE = 1.25  # columns whose coefficients in a row are within this ratio are in the same unit
_MINOR = 1e-4  # a slope under this share of its row's largest has no say in the row's unit


class Scaling(NamedTuple):
    """A scaled column or row, times its unit, is the original."""

    column_units: Floats
    row_units: Floats

    @classmethod
    def of(cls, program: Program, box: Box, reference: Floats | None, columns: Floats | None) -> "Scaling":
        """`box` holds the feasible points. Slopes are taken at `reference`, or at a plausible point.

        `columns` are the columns' units, if those are settled.
        """
        if columns is None:
            columns = VALUES.unit_of(_usual_sizes(program, box))
        if reference is None:
            reference = np.clip(VALUES.target * columns, *box)
        rows = _row_units(program, columns, reference)
        for column, row in program.definitions:  # the column's coefficient there must stay −1
            rows[row] = columns[column]
        return cls(columns, rows)

    def applied_to(self, program: Program) -> Program:
        columns, rows = self
        if (columns == 1).all() and (rows == 1).all():
            return program
        linear, products, terms, uses = program.linear, program.products, program.terms, program.uses
        money = float(rows[OBJECTIVE])
        return replace(
            program,
            lower=program.lower / columns,
            upper=program.upper / columns,
            row_lower=program.row_lower / rows,
            row_upper=program.row_upper / rows,
            offset=program.offset / money,
            linear=linear._replace(value=linear.value * columns[linear.column] / rows[linear.row]),
            products=products._replace(
                value=products.value * columns[products.first] * columns[products.second] / rows[products.row]
            ),
            terms=terms._replace(
                value=terms.value / rows[terms.row], scale=terms.scale * columns[terms.column]
            ),
            uses=uses._replace(value=uses.value * money / rows[uses.row]),
            curves={
                column: tuple(_scaled_segment(segment, float(columns[column]), money) for segment in curve)
                for column, curve in program.curves.items()
            },
        )

    def original_duals(self, duals: Floats) -> Floats:
        return duals * self.row_units[OBJECTIVE] / self.row_units


def _scaled_segment(segment: Segment, power: float, money: float) -> Segment:
    return segment._replace(
        low=segment.low / power,
        high=segment.high / power,
        const=segment.const / money,
        linear=segment.linear * power / money,
        quad=segment.quad * power**2 / money,
        valve_amp=segment.valve_amp / money,
        valve_freq=segment.valve_freq * power,
        valve_origin=segment.valve_origin / power,
    )


def _usual_sizes(program: Program, box: Box) -> Floats:
    """For each column, the usual magnitude of the columns that share its unit; zero where none is known."""
    linear = program.linear
    counts = (linear.row != OBJECTIVE) & (linear.value != 0) & ~program.integer[linear.column]
    row, column, value = take(linear, counts)
    order = np.lexsort((abs(value), row))
    row, column, value = row[order], column[order], abs(value[order])
    alike = (row[1:] == row[:-1]) & (value[1:] <= _ALIKE * value[:-1])
    group = groups(column[1:][alike], column[:-1][alike], program.width)

    # Limits may be written as 1e9, so no size counts for more than what the demands and minima force.
    demand = np.where(program.row_lower == program.row_upper, abs(program.row_lower), 0.0)
    forced = np.zeros(program.width)
    np.maximum.at(forced, group[column], demand[row] / value)
    np.maximum.at(forced, group, abs(np.clip(0.0, *box)))
    forced[forced <= TINY_ARGUMENT] = 0.0  # the least argument of a logarithm is no size
    given = abs(np.array([program.lower, program.upper]))
    smallest = np.full(program.width, np.inf)
    np.minimum.at(smallest, group, np.where(given > TINY_ARGUMENT, given, np.inf).min(axis=0))
    sizes = abs(np.array(box)).max(axis=0)
    usual = np.minimum(_medians(group, sizes, program.width), np.where(forced > 0, forced, np.inf))
    # Nor does a demand of nearly nothing make the units any smaller.
    usual = np.maximum(usual, np.where(np.isfinite(smallest), np.minimum(smallest, VALUES.low), 0.0))
    return np.where(program.integer, 0.0, usual[group])


def _medians(label: Ints, sizes: Floats, count: int) -> Floats:
    """By label, the lower median of the sizes that are above zero; zero where there are none."""
    label, sizes = label[sizes > 0], sizes[sizes > 0]
    counts = np.bincount(label, minlength=count)
    ordered = np.append(sizes[np.lexsort((sizes, label))], 0.0)
    return ordered[np.where(counts > 0, np.cumsum(counts) - counts + (counts - 1) // 2, -1)]


def _row_units(program: Program, column_units: Floats, reference: Floats) -> Floats:
    slopes = join(program.jacobian(reference), _curve_slopes(program, reference))
    row, column, slope = merged(slopes._replace(value=abs(slopes.value) * column_units[slopes.column]))
    # A fixed column has a say only in a row without a free one, and a big-M switch only among its like.
    rank = np.where(program.integer, 1, np.where(program.lower < program.upper, 3, 2))[column]
    rank *= (slope > 0) & np.isfinite(slope)
    highest = np.ones(program.height)
    np.maximum.at(highest, row, rank)
    decides = rank == highest[row]
    row, slope = row[decides], slope[decides]
    largest, least = np.zeros(program.height), np.full(program.height, np.inf)
    np.maximum.at(largest, row, slope)
    np.minimum.at(least, row, np.where(slope >= _MINOR * largest[row], slope, np.inf))
    units = _ROW_SLOPES.unit_of(least)
    limits = abs(np.array([program.row_lower, program.row_upper])).min(axis=0)
    units *= _CURVED_ROW_LIMITS.unit_of(np.where(program.nonlinear_rows, limits, 0.0) / units)
    units[OBJECTIVE] = _OBJECTIVE_SLOPES.unit_of(_medians(row, slope, program.height)[:1])[0]
    return units


def _curve_slopes(program: Program, x: Floats) -> Entries:
    """About how steep each use of a curve is."""
    segments, owner, _ = program.segment_table
    columns = program.curve_columns[owner]
    slopes = (
        abs(segments.linear) + abs(2 * segments.quad * x[columns]) + segments.valve_amp * segments.valve_freq
    )
    uses = program.uses
    return uses._replace(value=uses.value * _medians(columns, slopes, program.width)[uses.column])
