"""A proven bound on a program whose points also lie in some second-order cones.

The objective's convex squares are kept, and a limit on a sum of squares becomes a cone. All else that is
curved gives way to the proof's linear envelope, and whole numbers to their ranges.
"""

import math
from dataclasses import replace

import numpy as np

from maedopt.arrays import Floats, spread
from maedopt.clock import Clock
from maedopt.exact.bounds.estimators import estimators
from maedopt.exact.bounds.intervals import pieces
from maedopt.exact.proof.relaxation import Relaxation
from maedopt.program.outcome import Outcome
from maedopt.program.propagation import Box, implied_box
from maedopt.program.quadratics import separable, split_products
from maedopt.program.rows import OBJECTIVE, Entries, Program, take
from maedopt.solvers import interior
from maedopt.solvers.certificate import certified_in_cones
from maedopt.solvers.problem import Cones

_MOST_PARTS = 32  # of one piece of curve; the envelope errs by the square of a part's width
_PARTS_IN_ALL = 20_000


def conic_bound(program: Program, cones: Cones, box: Box, units: Floats, clock: Clock) -> Outcome:
    """The bound, with the relaxation's point. `box` holds every feasible point, and `units` are the
    columns' usual sizes. The outcome is `convex` if the solver converged and no bend was given up."""
    lower, upper = implied_box(replace(program, lower=box[0], upper=box[1]))
    program, balls = _without_balls(program)
    squares, forms = split_products(program.products, program.width)
    is_kept = (squares.row == OBJECTIVE) & (squares.value > 0)
    hessian = Entries(squares.first[is_kept], squares.first[is_kept], 2 * squares.value[is_kept])
    within_box = separable(replace(program, lower=lower, upper=upper), take(squares, ~is_kept), forms)
    envelope, is_straight = _envelope(within_box)
    width, cones = program.width, cones.joined(balls)
    boxed = replace(envelope.problem, hessian=hessian)
    # The envelope and the certificate need the box, but it would only slow the solver.
    lower, upper = (
        np.append(program.lower, boxed.lower[width:]),
        np.append(program.upper, boxed.upper[width:]),
    )
    units = np.append(units, np.ones(len(lower) - width))
    found = interior.solve_in_cones(replace(boxed, lower=lower, upper=upper), cones, units, clock)
    bound = envelope.to_objective(certified_in_cones(boxed, cones, found))
    if found.status != "optimal" or found.x is None:
        return Outcome(bound=bound)
    return Outcome(found.x[:width], bound=bound, convex=is_straight and bound > -math.inf)


def _without_balls(program: Program) -> tuple[Program, Cones]:
    """The rows Σ a·x² ≤ b with a, b > 0, as the cones 1 ≥ ‖√(a/b)·x‖."""
    products = program.products
    is_ball = np.isinf(program.row_lower) & np.isfinite(program.row_upper) & (program.row_upper > 0)
    is_ball &= np.isin(np.arange(program.height), products.row)
    is_ball[products.row[(products.first != products.second) | (products.value < 0)]] = False
    is_ball[np.concatenate([[OBJECTIVE], program.linear.row, program.terms.row, program.uses.row])] = False
    squares = take(products, is_ball[products.row])
    squares = take(squares, np.argsort(squares.row, kind="stable"))
    rows, counts = np.unique(squares.row, return_counts=True)
    _, place = spread(counts + 1)
    matrix = Entries(
        np.flatnonzero(place), squares.first, np.sqrt(squares.value / program.row_upper[squares.row])
    )
    return program.with_rows_emptied(rows), Cones(matrix, (place == 0).astype(float), counts + 1)


def _envelope(program: Program) -> tuple[Relaxation, bool]:
    """The linear relaxation, and whether every piece of curve was straight already."""
    mesh = pieces(program, np.flatnonzero(program.nonlinear_columns), np.zeros(program.width))
    estimate = estimators(program, mesh)
    is_straight = abs(estimate.height) <= 1e-12 * (abs(estimate.left) + abs(estimate.right))
    is_bent = np.isin(np.arange(mesh.size), estimate.interval[~is_straight])
    parts = min(math.ceil(_PARTS_IN_ALL / max(int(is_bent.sum()), 1)), _MOST_PARTS)
    mesh = mesh.divide(np.where(is_bent, parts, 1))
    return Relaxation(program, mesh, np.ones(program.height)), not is_bent.any()
