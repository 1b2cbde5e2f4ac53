"""The small quadratic rows of a program, each with the boxes among which its binaries choose.

A *switch* is a linear row of binaries and one other column. So each *choice* of values for the binaries that
switch a row's columns confines those columns to a box.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from maedopt.arrays import Floats, Ints, members, total
from maedopt.program.quadratics import QuadraticForm, split_products
from maedopt.program.rows import OBJECTIVE, Entries, Program, merged, take

_MAX_COLUMNS = 6  # of a row
_MAX_BINARIES = 6
_MAX_CHOICES = 8
_ROUNDING = 1e-9  # relative; a box that is empty by no more is kept


class Choice(NamedTuple):
    values: Floats  # of the binaries
    lower: Floats
    upper: Floats


class Disjunction(NamedTuple):
    """A quadratic row, as coefficients·x + form, over its columns and binaries."""

    form: QuadraticForm
    columns: Ints
    coefficients: Floats
    binaries: Ints
    choices: list[Choice]


def disjunctions(program: Program) -> Iterator[Disjunction]:
    """The quadratic rows that are small and bounded."""
    linear, products = merged(program.linear), program.products
    linear = take(linear, linear.value != 0)
    is_binary = program.integer & (program.lower >= 0) & (program.upper <= 1)
    entries = {int(linear.row[at[0]]): take(linear, at) for at in members(linear.row)}
    has_binary = total(linear.row, is_binary[linear.column], program.height) > 0
    is_switch = has_binary & (total(linear.row, ~is_binary[linear.column], program.height) == 1)
    is_switch &= ~program.nonlinear_rows
    is_switch[OBJECTIVE] = False
    switching = take(linear, is_switch[linear.row] & ~is_binary[linear.column])
    switches = {int(switching.column[at[0]]): switching.row[at].tolist() for at in members(switching.column)}

    rows = np.setdiff1d(products.row, np.concatenate([[OBJECTIVE], program.terms.row, program.uses.row]))
    is_limited = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
    rows = rows[is_limited[rows] & (np.bincount(products.row)[rows] <= _MAX_COLUMNS**2)]
    for form in split_products(take(products, np.isin(products.row, rows)), program.width, rows)[1]:
        own = entries.get(form.row, take(linear, slice(0)))
        columns = np.union1d(own.column, form.columns)
        if len(columns) > _MAX_COLUMNS or np.isinf(program.upper[columns] - program.lower[columns]).any():
            continue
        coefficients = total(np.searchsorted(columns, own.column), own.value, len(columns))
        found = [entries[row] for column in columns.tolist() for row in switches.get(column, ())]
        binaries = np.unique([c for switch in found for c in switch.column if is_binary[c]]).astype(np.intp)
        choices = _choices(program, columns, binaries, found) if len(binaries) <= _MAX_BINARIES else []
        if not 0 < len(choices) <= _MAX_CHOICES:  # the one box of the columns' own bounds holds them all
            binaries, choices = binaries[:0], _choices(program, columns, binaries[:0], [])
        yield Disjunction(form, columns, coefficients, binaries, choices)


def _choices(program: Program, columns: Ints, binaries: Ints, switches: list[Entries]) -> list[Choice]:
    values = np.array(list(product((0.0, 1.0), repeat=len(binaries))))
    lower, upper = (np.tile(bound[columns], (len(values), 1)) for bound in (program.lower, program.upper))
    for row, column, value in switches:
        is_binary = np.isin(column, binaries)
        held = values[:, np.searchsorted(binaries, column[is_binary])] @ value[is_binary]
        limits = np.array([program.row_lower[row[0]] - held, program.row_upper[row[0]] - held])
        low, high = np.sort(limits / value[~is_binary], axis=0)
        place = np.searchsorted(columns, column[~is_binary][0])
        lower[:, place], upper[:, place] = np.maximum(lower[:, place], low), np.minimum(upper[:, place], high)
    is_open = (lower - upper <= _ROUNDING * (1 + abs(upper))).all(axis=1)
    low, high = np.minimum(lower, upper), np.maximum(lower, upper)
    return [Choice(values[k], low[k], high[k]) for k in np.flatnonzero(is_open)]
