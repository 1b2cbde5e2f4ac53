"""Values for the columns that a dispatch leaves open: the best that break the rows least."""

from dataclasses import replace
from typing import Any

import numpy as np

from maedopt.arrays import Floats
from maedopt.clock import Clock
from maedopt.exact.minimise import Plan, minimise
from maedopt.program.outcome import Outcome
from maedopt.program.rows import OBJECTIVE, Entries, Program, join, take
from maedopt.program.security import Limits, Security
from maedopt.tolerances import OWN_TOLERANCE_MW

_GAP = 1e-9
_NOISE = 1e-9
_EXCUSED_WEIGHT = 1e-3  # of a violation within its row's allowance


def complete(
    program: Program, x: Floats, known: Any, strict: Any, allowances: Floats, clock: Clock
) -> Floats | None:
    """x with its open columns filled in within their bounds; None if the solver finds no values.

    `known` masks the columns to keep. The rows that `strict` masks must hold. The others are broken as little
    as possible in sum, and where possible by no more than their `allowances`. Among such points, the one with
    the least objective is returned.
    """
    x, known = _with_definitions(program, x, known)
    if known.all():
        return x
    open_ = _held(program, x, known)
    soft = np.flatnonzero(~strict & (np.isfinite(open_.row_lower) | np.isfinite(open_.row_upper)))
    count = len(soft)
    slacks = program.width + np.arange(4 * count)
    signs, weights = np.repeat([1.0, -1.0, 1.0, -1.0], count), np.repeat([_EXCUSED_WEIGHT, 1.0], 2 * count)
    elastic = open_.extended(
        np.zeros(4 * count),
        np.concatenate([allowances[soft], allowances[soft], np.full(2 * count, np.inf)]),
        np.zeros(0),
        linear=join(open_.linear, Entries(np.tile(soft, 4), slacks, signs)),
    )
    bare = elastic.without_objective()
    violation = Entries(np.full(4 * count, OBJECTIVE), slacks, weights)
    least = _minimum(replace(bare, linear=join(bare.linear, violation)), clock, None)
    if least is None:
        return None
    if allowances[soft].any() and least[slacks[2 * count :]].max() > _NOISE:
        # Spreading a real violation over the allowances would only understate it.
        return complete(program, x, known, strict, np.zeros_like(allowances), clock)
    if _rows_in_use(open_)[OBJECTIVE]:
        # Scaled up, so that the solver's tolerance on this row buys no violation that anyone would see.
        budget = Entries(np.full(4 * count, elastic.height), slacks, weights / _EXCUSED_WEIGHT)
        spent = np.array([budget.value @ least[slacks] * (1 + 1e-12)])
        capped = elastic.extended(np.zeros(0), np.zeros(0), spent, linear=join(elastic.linear, budget))
        capped.row_lower[-1] = -np.inf
        best = _minimum(capped, clock, least)
        least = least if best is None else best
    return np.where(known, x, least[: program.width])


def secured(
    program: Program, security: Security, x: Floats, known: Any, strict: Any, allowances: Floats, clock: Clock
) -> Floats:
    """Another completion than x if that makes it secure and breaks no row further; or else x."""

    def attempt(limits: Limits) -> Outcome:
        if not limits:
            return Outcome(x)
        more = (0, len(limits))
        held = security.added_to(program, limits)
        return Outcome(
            complete(
                held, x, known, np.pad(strict, more, constant_values=True), np.pad(allowances, more), clock
            )
        )

    if (found := security.until_secure(attempt, clock).x) is None:
        return x
    before, after = program.violations(program.values(np.array([x, found])))
    return found if (after <= np.maximum(before, allowances) + OWN_TOLERANCE_MW).all() else x


def _minimum(program: Program, clock: Clock, start: Floats | None) -> Floats | None:
    return minimise(program, Plan(_GAP), clock, start).x


def _with_definitions(program: Program, x: Floats, known: Any) -> tuple[Floats, Any]:
    """A column that stands for an expression of known columns is known too."""
    known, entries, uses = known.copy(), program.jacobian(x), program.uses
    for column, row in program.definitions:
        known[column] = True
        known[column] = known[np.r_[entries.column[entries.row == row], uses.column[uses.row == row]]].all()
    return program.complete(x), known


def _held(program: Program, x: Floats, known: Any) -> Program:
    """The program with the known columns put in as constants. Rows of constants alone are set free."""
    linear, products, terms, uses = program.linear, program.products, program.terms, program.uses
    halves = [
        take(Entries(products.row, other, products.value * x[one]), known[one] & ~known[other])
        for one, other in ((products.first, products.second), (products.second, products.first))
    ]
    held = replace(
        program,
        lower=np.where(known, 0.0, program.lower),
        upper=np.where(known, 0.0, program.upper),
        integer=program.integer & ~known,
        offset=0.0,
        linear=join(take(linear, ~known[linear.column]), *halves),
        products=take(products, ~known[products.first] & ~known[products.second]),
        terms=take(terms, ~known[terms.column]),
        uses=take(uses, ~known[uses.column]),
        curves={column: curve for column, curve in program.curves.items() if not known[column]},
        definitions=(),
    )
    constants, in_use = program.values(x) - held.values(x), _rows_in_use(held)
    return replace(
        held,
        row_lower=np.where(in_use, program.row_lower - constants, -np.inf),
        row_upper=np.where(in_use, program.row_upper - constants, np.inf),
    )


def _rows_in_use(program: Program) -> Any:
    return program.nonlinear_rows | (np.bincount(program.linear.row, minlength=program.height) > 0)
