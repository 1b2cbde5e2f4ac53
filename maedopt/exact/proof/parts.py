"""Prove one at a time the parts of a program that share no row, such as hours without ramps.

Their optima add up, and so do their bounds. One MILP for them all would multiply their trees.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from maedopt.arrays import Floats, Ints, groups, members
from maedopt.exact.proof.search import Search, Structure
from maedopt.program.rows import OBJECTIVE, Program, take

_GAP_SHARE = 0.9  # the parts' costs may still fall, and with them the gap allowed
_SHARES_OF_TIME = 2  # a part may take this many, since most need less than one


def independent_parts(program: Program) -> list[tuple[Ints, Ints]]:
    """The columns and rows of each. Those that are only linear count as one."""
    width, products = program.width, program.products
    entries = [(table.row, table.column) for table in (program.linear, program.terms, program.uses)]
    row, column = np.hstack([*entries, (products.row, products.first)])
    first = np.append(column[row != OBJECTIVE], products.first)
    second = np.append(width + row[row != OBJECTIVE], products.second)
    label = groups(first, second, width + program.height)
    curved = label[:width][program.nonlinear_columns | program.integer]
    label[~np.isin(label, curved)] = curved[0] if len(curved) else 0
    return [(at[at < width], at[at > width + OBJECTIVE] - width) for at in members(label)]


def prove_parts(search: Search, prove: Callable[[Search, Floats | None], None]) -> None:
    """Raise the bound and improve the incumbent, by a search of its own for each part."""
    program, parts = search.program, independent_parts(search.program)
    best = search.incumbent
    x, bound = np.zeros(program.width) if best is None else best.x.copy(), program.offset
    for done, (columns, rows) in enumerate(parts):
        if search.clock.expired:
            break
        own, start = _restricted(program, columns, rows), None if best is None else best.x[columns]
        if start is not None:  # parts that are made to cost the same have equal shares of the gap
            own = replace(own, offset=search.size / len(parts) - own.values(start)[OBJECTIVE])
        structure = Structure(*(1 + np.flatnonzero(np.isin(rows, kind)) for kind in search.structure))
        clock = search.clock.part(search.clock.remaining * min(_SHARES_OF_TIME / (len(parts) - done), 1.0))
        part = Search(
            own,
            structure,
            _GAP_SHARE * search.gap,
            clock,
            progress=lambda *_: search.raise_bound(search.bound),  # which says that the search still goes on
            use_filter=search.use_filter,
            trusts_highs=search.trusts_highs,
        )
        prove(part, start)
        if part.bound == np.inf:
            search.raise_bound(np.inf)
            return
        bound += part.bound - own.offset
        if part.incumbent is not None:
            x[columns] = part.incumbent.x
    else:
        search.raise_bound(bound)
    search.try_from(x)
    search.note(f"{len(parts)} parts")


def _restricted(program: Program, columns: Ints, rows: Ints) -> Program:
    """One part, with its share of the objective but for the constant."""
    whole, number = program.with_rows([OBJECTIVE, *rows]), np.full(program.width, -1)
    number[columns] = np.arange(len(columns))
    tables = {}
    for name in ("linear", "products", "terms", "uses"):
        table, fields = getattr(whole, name), ("first", "second") if name == "products" else ("column",)
        table = table._replace(**{field: number[getattr(table, field)] for field in fields})
        tables[name] = take(table, getattr(table, fields[0]) >= 0)
    return replace(
        whole,
        lower=program.lower[columns],
        upper=program.upper[columns],
        integer=program.integer[columns],
        offset=0.0,
        curves={int(number[c]): program.curves[c] for c in columns.tolist() if c in program.curves},
        definitions=tuple((int(number[column]), row) for column, row in whole.definitions),
        **tables,
    )
