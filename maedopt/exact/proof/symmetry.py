"""Interchangeable columns, such as identical units in one area."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from maedopt.arrays import groups, members
from maedopt.program.rows import OBJECTIVE, Entries, Program, take

_SHORT_ROW = 4  # linear entries; such a row ties its columns into a block
_MAX_BLOCK = 24  # columns; an order on one column of a larger block gains little


def ordered_pairs(program: Program) -> list[tuple[int, int]]:
    """Pairs (a, b) such that some optimum has x[a] ≤ x[b] in all of them."""
    return [pair for columns in (*twins(program), *_twin_blocks(program)) for pair in pairwise(columns)]


def twins(program: Program) -> list[list[int]]:
    """The sets of two or more columns with curves in which swapping any two values changes no row."""
    roles: dict[int, list[Any]] = {column: [] for column in program.curves}
    rows, first, second, value = program.products
    squares = take(Entries(rows, first, value), first == second)
    for column in np.union1d(first[first != second], second[first != second]).tolist():
        roles.pop(column, None)
    for number, source in enumerate((program.linear, program.terms, program.uses, squares)):
        for row, column, *numbers in zip(*(field.tolist() for field in source), strict=True):
            if column in roles:
                roles[column].append((number, row, *numbers))
    alike = defaultdict(list)
    for column, role in roles.items():
        curve = program.curves[column]
        # A cost that differs by the same constant everywhere makes no difference to a swap.
        shape = tuple(segment._replace(const=segment.const - curve[0].const, fuel=None) for segment in curve)
        bounds = (program.lower[column], program.upper[column], program.integer[column])
        alike[shape, bounds, tuple(sorted(role))].append(column)
    return [columns for columns in alike.values() if len(columns) > 1]


def _twin_blocks(program: Program) -> list[list[int]]:
    """For each set of blocks that can be swapped whole, the same column of each: an integer, if it has any.

    Two blocks can be swapped if, column for column, they have equal entries in the rows that they share with
    the rest, and equal rows of their own. The program must be separable.
    """
    width, linear = program.width, take(program.linear, program.linear.row != OBJECTIVE)
    short = take(linear, (np.bincount(linear.row) <= _SHORT_ROW)[linear.row])
    block = groups(short.column, width + short.row, width + program.height)[:width]
    rank = 2 * program.integer + program.nonlinear_columns
    blocks = [columns for columns in members(block) if 1 < len(columns) <= _MAX_BLOCK and rank[columns].any()]
    if len(blocks) < 2:
        return []

    place = {column: number for columns in blocks for number, column in enumerate(columns.tolist())}
    in_row: dict[int, dict[int, list[Any]]] = defaultdict(lambda: defaultdict(list))  # by row, then block
    for number, source in enumerate((program.linear, program.terms, program.uses)):
        for row, column, *numbers in zip(*(field.tolist() for field in source), strict=True):
            in_row[row][int(block[column])].append((number, place.get(column, -1), *numbers))
    roles = defaultdict(list)
    for row, by_block in in_row.items():
        is_own = len(by_block) == 1 and row != OBJECTIVE
        for label, entries in by_block.items():
            limits = program.row_lower[row], program.row_upper[row]
            roles[label].append((-1 if is_own else row, *limits, *sorted(entries)))
    alike = defaultdict(list)
    for columns in blocks:
        domains = (part[columns].tobytes() for part in (program.lower, program.upper, program.integer))
        curves = (program.curves.get(column) for column in columns.tolist())
        role = sorted(roles[int(block[columns[0]])])
        alike[*domains, *curves, *role].append(int(columns[rank[columns].argmax()]))
    return [columns for columns in alike.values() if len(columns) > 1]
