"""Ipopt through cyipopt, for smooth programs. It needs no ASL library: the derivatives are the program's."""

from dataclasses import replace
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

from maedopt.arrays import Floats, Ints, total
from maedopt.clock import Clock
from maedopt.program.propagation import implied_box, row_ranges
from maedopt.program.rows import OBJECTIVE, Entries, Program, join

_OPTIONS = {
    "sb": "yes",
    "print_level": 0,
    "option_file_name": "",  # or it would obey any ipopt.opt in the working directory
    "bound_relax_factor": 0.0,  # by default Ipopt oversteps bounds
    "tol": 1e-9,
    "constr_viol_tol": 1e-8,
    "acceptable_tol": 1e-7,
    "acceptable_constr_viol_tol": 1e-7,
    "mu_strategy": "adaptive",
    "mu_oracle": "loqo",  # the default takes two more solves of the linear system in each step
    "max_iter": 500,
    # Plain minimum-degree ordering without scaling nearly halves the time on large networks.
    "mumps_pivot_order": 0,
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
    "mumps_mem_percent": 50,  # spare memory, which Ipopt doubles as needed; by default ten times the estimate
    "min_refinement_steps": 0,  # refine a step only if its residual asks for it, which saves a quarter
}
_DUAL_RESIDUAL = 1e-4  # of the objective's steepest slope
_CONVERGED = (0, 1)
# Added to the second derivatives of unbounded columns. It moves no optimum, but without it two that can
# offset each other, like unlimited reactive outputs at one bus, drift apart until rounding hides their sum.
_DAMPING = 1e-9
HOW_TO_INSTALL = (
    'install cyipopt with "conda install -c conda-forge cyipopt", or maedopt with its "ipopt" extra'
)


@cache
def why_unavailable() -> str:
    """Empty when Ipopt can be used. A cyipopt that cannot find its libraries counts as absent."""
    if find_spec("cyipopt") is None:
        return HOW_TO_INSTALL
    try:
        import_module("cyipopt")
    except Exception as error:  # a broken binary raises ImportError, OSError or ValueError
        return f"cyipopt is installed, but fails to import ({error}); {HOW_TO_INSTALL}"
    return ""


def available() -> bool:
    return not why_unavailable()


class _Pattern:
    """Sums repeated entries into the fixed sparsity pattern that Ipopt asks for once."""

    def __init__(self, entries: Entries, width: int) -> None:
        keys, self._position = np.unique(entries.row * width + entries.column, return_inverse=True)
        self.row, self.column = keys // width, keys % width

    def values(self, entries: Entries) -> Floats:
        return total(self._position, entries.value, len(self.row))


class _Callbacks:
    def __init__(self, program: Program, start: Floats, clock: Clock) -> None:
        self._program, self._clock = program, clock
        self._objective = program.with_rows([OBJECTIVE])
        self._constraints = program.without_objective()
        self._jacobian = _Pattern(self._constraints.jacobian(start), program.width)
        free = np.flatnonzero(np.isinf(program.lower) & np.isinf(program.upper))
        self._damping = Entries(free, free, np.full(len(free), _DAMPING))
        curvature = program.hessian(start, np.ones(program.height))
        self._hessian = _Pattern(join(curvature, self._damping), program.width)

    def objective(self, x: Floats) -> float:
        return float(self._objective.values(x)[OBJECTIVE])

    def gradient(self, x: Floats) -> Floats:
        slopes = self._objective.jacobian(x)
        return total(slopes.column, slopes.value, len(x))

    def constraints(self, x: Floats) -> Floats:
        return self._constraints.values(x)[1:]

    def jacobianstructure(self) -> tuple[Any, Any]:
        return self._jacobian.row - 1, self._jacobian.column

    def jacobian(self, x: Floats) -> Floats:
        return self._jacobian.values(self._constraints.jacobian(x))

    def hessianstructure(self) -> tuple[Any, Any]:
        return self._hessian.row, self._hessian.column

    def hessian(self, x: Floats, multipliers: Floats, objective_weight: float) -> Floats:
        curvature = self._program.hessian(x, np.concatenate([[objective_weight], multipliers]))
        return self._hessian.values(join(curvature, self._damping))

    def intermediate(self, *_: Any) -> bool:
        return not self._clock.expired


def _implied_rows(program: Program) -> Ints:
    """Inequalities that those with products keep from binding, as a line's rating does its angle limits."""
    is_inequality = program.row_lower < program.row_upper
    has_products = np.isin(np.arange(program.height), program.products.row)
    lower, upper = implied_box(program.with_rows_emptied(~(is_inequality & has_products)))
    least, most = row_ranges(replace(program, lower=lower, upper=upper))
    is_slack = (least > program.row_lower) | np.isinf(program.row_lower)
    is_slack &= (most < program.row_upper) | np.isinf(program.row_upper)
    return np.flatnonzero(is_slack & ~has_products)


def solve(program: Program, start: Floats, clock: Clock) -> tuple[Floats, Floats | None]:
    """The point at which Ipopt stops, with the rows' duals if it converged there."""
    import cyipopt

    # Ipopt counts an equality with no free variable in it against its degrees of freedom.
    slopes = program.jacobian(start)
    free = program.lower[slopes.column] < program.upper[slopes.column]
    rows = np.union1d([OBJECTIVE], np.setdiff1d(slopes.row[free], _implied_rows(program)))
    live = program if len(rows) == program.height else program.with_rows(rows)
    problem = cyipopt.Problem(
        n=live.width,
        m=live.height - 1,
        problem_obj=_Callbacks(live, start, clock),
        lb=live.lower,
        ub=live.upper,
        cl=live.row_lower[1:],
        cu=live.row_upper[1:],
    )
    # Ipopt's own test is relative to the duals, so a few vast ones would excuse wrong values of the rest.
    steepest = float(np.nan_to_num(abs(slopes.value[slopes.row == OBJECTIVE])).max(initial=1.0))
    residuals = dict.fromkeys(("dual_inf_tol", "acceptable_dual_inf_tol"), _DUAL_RESIDUAL * steepest)
    for name, value in (_OPTIONS | residuals).items():
        problem.add_option(name, value)
    x, info = problem.solve(start)
    duals = np.zeros(program.height)
    duals[rows[1:]] = -info["mult_g"]
    return x, duals if info["status"] in _CONVERGED else None
