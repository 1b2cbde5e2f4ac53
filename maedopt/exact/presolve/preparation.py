"""Presolve: from a program as it was written to the one that the methods see.

Columns and rows keep their numbers throughout, so a point or a dual goes back by its unit alone.
"""

import math
from dataclasses import replace

import numpy as np

from maedopt.arrays import Floats, Ints, groups, total
from maedopt.case.curves import Segment
from maedopt.exact.presolve.scaling import VALUES, Scaling
from maedopt.program.propagation import implied_box, with_box, with_small_big_ms
from maedopt.program.rows import OBJECTIVE, Entries, Program, join, merged, take

_ROUNDING = 1e-11  # relative; limits that miss each other by no more are meant to meet


def presolved(
    program: Program, balance_rows: Ints, best: Floats | None = None, column_units: Floats | None = None
) -> tuple[Program, Scaling]:
    """The program, tightened and scaled. With a feasible point, only what may beat it is kept."""
    program = _without_fixed_columns(_with_limits_that_meet(program))
    cutoff = math.inf
    if best is not None:
        objective = program.with_rows([OBJECTIVE])
        cutoff = objective.values(best)[OBJECTIVE] + 1e-6 * objective.magnitudes(best)[OBJECTIVE]
    box = implied_box(_with_island_balances(program, balance_rows), cutoff)
    scaling = Scaling.of(program, box, best, column_units)
    program = with_small_big_ms(with_box(program, box, VALUES.target * scaling.column_units))
    return scaling.applied_to(program), scaling


def widened(program: Program, column_margins: Floats, row_margins: Floats) -> Program:
    """The program with every limit, bound and edge of a prohibited zone moved outwards."""
    margins = np.where(program.integer, 0.0, column_margins)
    return replace(
        program,
        lower=program.lower - margins,
        upper=program.upper + margins,
        row_lower=program.row_lower - row_margins,
        row_upper=program.row_upper + row_margins,
        curves={c: _widened_curve(curve, float(margins[c])) for c, curve in program.curves.items()},
    )


def _widened_curve(curve: tuple[Segment, ...], margin: float) -> tuple[Segment, ...]:
    """An end at which another segment takes over stays."""
    lows, highs = ({getattr(s, end) for s in curve if s.low < s.high} for end in ("low", "high"))
    return tuple(
        s._replace(low=s.low - margin * (s.low not in highs), high=s.high + margin * (s.high not in lows))
        for s in curve
    )


def _with_island_balances(program: Program, balance_rows: Ints) -> Program:
    """The program with the sum of each set of balances that ties join. Unlimited ties cancel in it."""
    rows = balance_rows[program.row_lower[balance_rows] == program.row_upper[balance_rows]]
    row, column, _ = take(program.linear, np.isin(program.linear.row, rows))
    island = groups(row, program.height + column, program.height + program.width)[rows]
    islands, number = np.unique(island, return_inverse=True)
    if len(islands) == len(rows):
        return program
    sums = program.with_rows(rows)
    tables = {}
    for name in ("linear", "products", "terms", "uses"):
        added = getattr(sums, name)
        added = added._replace(row=program.height + number[added.row])
        tables[name] = join(getattr(program, name), merged(added) if name == "linear" else added)
    tables["linear"] = take(tables["linear"], tables["linear"].value != 0)
    return program.extended(np.zeros(0), np.zeros(0), total(number, sums.row_lower, len(islands)), **tables)


def _with_limits_that_meet(program: Program) -> Program:
    """Move a bound that rounding has put past the other one, or just short of a segment of its curve."""
    lower = np.where(program.integer, np.ceil(program.lower - 1e-9), program.lower)
    upper = np.where(program.integer, np.floor(program.upper + 1e-9), program.upper)
    lower = np.where(lower - upper <= _ROUNDING * abs(upper), np.minimum(lower, upper), lower)
    segments, owner, _ = program.segment_table
    column = program.curve_columns[owner]
    reached = segments.low - upper[column] <= _ROUNDING * abs(segments.low)
    np.maximum.at(upper, column[reached], segments.low[reached])
    reached = lower[column] - segments.high <= _ROUNDING * abs(segments.high)
    np.minimum.at(lower, column[reached], segments.high[reached])
    return replace(program, lower=lower, upper=upper)


def _without_fixed_columns(program: Program) -> Program:
    """Put the columns that cannot move into the curved parts as constants. Their linear entries stay."""
    fixed = program.lower == program.upper
    x = np.where(fixed, program.lower, 0.0)
    fixed &= program.column_violations(x) == 0  # one that is off its curve keeps it, and stays infeasible
    if not (fixed & program.nonlinear_columns).any():
        return program
    products, terms, uses = program.products, program.terms, program.uses
    first_fixed, second_fixed = fixed[products.first], fixed[products.second]
    on_second = Entries(products.row, products.second, products.value * x[products.first])
    on_first = Entries(products.row, products.first, products.value * x[products.second])
    halves = join(take(on_second, first_fixed), take(on_first, second_fixed & ~first_fixed))
    with np.errstate(all="ignore"):
        values = program.univariate_values(x)
    values = take(values, fixed[values.column])
    constants = total(values.row, values.value, program.height)
    linear = merged(join(program.linear, halves))
    return replace(
        program,
        row_lower=program.row_lower - constants,
        row_upper=program.row_upper - constants,
        offset=program.offset + constants[OBJECTIVE],
        linear=take(linear, linear.value != 0),
        products=take(products, ~first_fixed & ~second_fixed),
        terms=take(terms, ~fixed[terms.column]),
        uses=take(uses, ~fixed[uses.column]),
        curves={column: curve for column, curve in program.curves.items() if not fixed[column]},
    )
