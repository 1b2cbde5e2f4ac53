"""Which rows are balances and which are ramps, by their shape.

Any choice is safe: the filter tests each row again, and a poor choice only makes it discard less.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from maedopt.arrays import Floats, Ints, members, total
from maedopt.exact.proof.search import Structure
from maedopt.program.propagation import row_ranges
from maedopt.program.rows import OBJECTIVE, Entries, Program, join, take

_LINEAR_LOSS = 0.2  # the largest share of an output that is taken for one
_ALIKE = 2.0  # the ratio within which the entries of a balance of links alone must lie


def structure_of(program: Program) -> Structure:
    balances = _balances(program)
    return Structure(balances[program.row_lower[balances] == program.row_upper[balances]], _ramps(program)[0])


def in_standard_form(program: Program) -> Program:
    """Each balance as an equation in which outputs count positive, and each ramp as later less earlier."""
    balances, (ramps, first, second) = _balances(program), _ramps(program)
    row, column, value = program.linear
    units = np.ones(program.height)
    outputs = np.flatnonzero(np.isin(row, balances) & program.nonlinear_columns[column])
    for at in members(row[outputs]):
        units[row[outputs[at[0]]]] = np.sort(value[outputs[at]])[len(at) // 2]
    # Linear losses take a little off the outputs. A tie must still give just what it takes.
    in_balance = np.isin(row, balances)
    is_link = in_balance & (np.bincount(column[in_balance], minlength=program.width) == 2)[column]
    links = np.flatnonzero(is_link & (abs(abs(value / units[row]) - 1) < _LINEAR_LOSS))
    units[row[links]] = np.copysign(value[links], units[row[links]])
    period = np.zeros(program.width, dtype=np.intp)
    period[column[in_balance]] = row[in_balance]
    units[ramps] = value[np.where(period[column[first]] < period[column[second]], second, first)]
    program = _divided(program, units)

    # What an inequality has to spare is a column, which takes its place among the outputs.
    loose = balances[program.row_lower[balances] < program.row_upper[balances]]
    least, most = (side[loose] for side in row_ranges(program))
    low, high = program.row_lower[loose], program.row_upper[loose]
    target = np.where(np.isfinite(low), low, high)
    spare = program.width + np.arange(len(loose))
    margin = 1.0 + abs(target)  # so that only the row's own limits ever bind
    lower, upper = np.maximum(low, least - margin) - target, np.minimum(high, most + margin) - target
    entries = join(program.linear, Entries(loose, spare, -np.ones(len(loose))))
    definitions = (*program.definitions, *zip(spare.tolist(), loose.tolist(), strict=True))
    program = program.extended(lower, upper, np.zeros(0), linear=entries, definitions=definitions)
    program.row_lower[loose] = program.row_upper[loose] = target
    return program


def _divided(program: Program, units: Floats) -> Program:
    tables = {name: getattr(program, name) for name in ("linear", "products", "terms", "uses")}
    limits = np.array([program.row_lower, program.row_upper]) / units
    low, high = np.where(units > 0, limits, limits[::-1])
    scaled = {name: table._replace(value=table.value / units[table.row]) for name, table in tables.items()}
    return replace(program, row_lower=low, row_upper=high, **scaled)


def _plain_rows(program: Program) -> Any:
    """A mask of the limited rows with no function, no integer, and no column to define."""
    plain = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
    linear = program.linear
    plain[
        np.concatenate([program.terms.row, program.uses.row, linear.row[program.integer[linear.column]]])
    ] = False
    curved = program.nonlinear_columns
    plain[[row for column, row in program.definitions if curved[column]]] = False
    return plain


def _ramps(program: Program) -> tuple[Ints, Ints, Ints]:
    """The inequalities on a difference of two columns, and the places of their two entries."""
    row, _, value = program.linear
    is_pair = _plain_rows(program) & ~program.nonlinear_rows & (program.row_lower < program.row_upper)
    entries = np.flatnonzero((is_pair & (np.bincount(row, minlength=program.height) == 2))[row])
    first, second = entries[np.argsort(row[entries], kind="stable")].reshape(-1, 2).T
    opposed = value[first] == -value[second]
    return row[first[opposed]], first[opposed], second[opposed]


def _balances(program: Program) -> Ints:
    """Rows that share no curved column, cover as many as they can, and meet each other only in links."""
    usable = _plain_rows(program)
    usable[_ramps(program)[0]] = False
    entries = take(program.linear, usable[program.linear.row])
    is_curved, is_equation = program.nonlinear_columns, program.row_lower == program.row_upper
    in_rows = total(program.linear.column, program.linear.row != OBJECTIVE, program.width)
    is_priced = total(program.linear.column, program.linear.row == OBJECTIVE, program.width) > 0
    with_outputs, of_links = [], []
    for at in members(entries.row):
        row, columns, values = int(entries.row[at[0]]), entries.column[at], entries.value[at]
        outputs = is_curved[columns]
        if outputs.any():
            # Supply must reach the demand. A row that caps outputs is a reserve or an emission limit.
            supplies = np.isfinite(program.row_lower if values[outputs].sum() > 0 else program.row_upper)[row]
            with_outputs += [(row, columns, set(columns[outputs].tolist()))] * bool(supplies)
        elif is_equation[row] and abs(values).max() <= _ALIKE * abs(values).min():
            is_definition = (in_rows[columns] == 1).any() and not is_priced[
                columns[in_rows[columns] == 1]
            ].any()
            of_links += [(row, columns)] * (not is_definition)

    choices = []
    for direction in (1, -1):  # the smaller rows first, or the larger
        claimed: set[int] = set()
        chosen = []
        for row, columns, outputs in sorted(
            with_outputs, key=lambda r: (not is_equation[r[0]], direction * len(r[2]))
        ):
            if claimed.isdisjoint(outputs):
                claimed |= outputs
                chosen.append((row, columns))
        choices.append(((len(claimed), sum(is_equation[row] for row, _ in chosen)), chosen))
    chosen, ends = max(choices, key=lambda choice: choice[0])[1], np.zeros(program.width, dtype=int)
    for _, columns in chosen:
        ends[columns] += 1
    for row, columns in of_links:
        if ends[columns].max() < 2:
            ends[columns] += 1
            chosen.append((row, columns))
    return np.array(sorted(row for row, _ in chosen), dtype=np.intp)
