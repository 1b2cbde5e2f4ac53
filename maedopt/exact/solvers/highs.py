"""HiGHS, for linear, quadratic and mixed-integer problems.

Every call makes a new solver: options persist on one, and its time limits add up over re-solves.
"""

import math
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from maedopt.clock import Clock
from maedopt.errors import SolverError
from maedopt.exact.solvers.problem import ColumnMatrix, Problem, Solution

_TOLERANCE = 1e-9
_LP_OPTIONS = {"primal_feasibility_tolerance": _TOLERANCE, "dual_feasibility_tolerance": _TOLERANCE}
_PRIMAL_SIMPLEX = {"simplex_strategy": 4}
_MIP_OPTIONS = {
    "mip_rel_gap": 0.0,  # the default, 1e-4, is 12 $/h on 40 units
    "mip_feasibility_tolerance": 1e-7,
    # The caller brings good incumbents, and on small problems these heuristics take most of the time.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_effort": 0.0,
    # Nodes are cheap and many, so cuts and strong branching there cost more than they save.
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
}


def solve(problem: Problem, clock: Clock, **options: Any) -> Solution:
    """Solve a linear or convex quadratic problem."""
    if problem.hessian is not None:
        # The default regularisation biases the duals, and stalls on identical linear-cost units.
        size = len(problem.cost) + len(problem.row_lower)
        options |= {"qp_regularization_value": 0.0, "qp_iteration_limit": 200 + 10 * size}
    found = _solve_continuous(problem, clock, _LP_OPTIONS | options)
    if found.status == "stopped" and problem.hessian is None and not clock.expired:
        # The dual simplex method gives up on very large duals, such as a fuzzy objective's.
        return _solve_continuous(problem, clock, _LP_OPTIONS | options | _PRIMAL_SIMPLEX)
    return found


def _solve_continuous(problem: Problem, clock: Clock, options: dict[str, Any]) -> Solution:
    highs = _loaded(problem, clock, options)
    if len(problem.matrix.row) > 20_000:  # only a long run needs to notice Ctrl-C
        highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(clock.expired))
    highs.run()
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kInfeasible:
        return Solution("infeasible", bound=math.inf)
    if status != highspy.HighsModelStatus.kOptimal:
        return Solution("stopped")
    found = highs.getSolution()
    return Solution("optimal", np.array(found.col_value), np.array(found.row_dual), highs.getObjectiveValue())


def solve_integer(
    problem: Problem,
    clock: Clock,
    absolute_gap: float = 0.0,
    enough: Callable[[float], bool] | None = None,
    **options: Any,
) -> Solution:
    """Solve a mixed-integer problem. `enough` sees the bound as it moves, and stops the search if true.

    There is no cutoff: HiGHS ignores `objective_bound` here, and a row in its place slows the search.
    """
    if not problem.integer.any():
        return solve(problem, clock)
    highs = _loaded(problem, clock, _MIP_OPTIONS | {"mip_abs_gap": absolute_gap} | options)

    def poll(event: Any) -> None:
        event.interrupt(clock.expired or bool(enough and enough(event.data_out.mip_dual_bound)))

    highs.cbMipInterrupt.subscribe(poll)
    highs.run()
    status, info, states = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    if status == states.kInfeasible:
        return Solution("infeasible", bound=math.inf)
    if status not in (states.kOptimal, states.kInterrupt, states.kTimeLimit, states.kSolutionLimit):
        return Solution("stopped")
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    x = np.array(highs.getSolution().col_value) if found else None
    bound = -math.inf if math.isnan(info.mip_dual_bound) else info.mip_dual_bound
    return Solution("optimal" if status == states.kOptimal else "stopped", x, bound=bound)


def _loaded(problem: Problem, clock: Clock, options: dict[str, Any]) -> Any:
    highs = highspy.Highs()
    settings = {"output_flag": False, "small_matrix_value": 1e-12, "time_limit": max(clock.remaining, 1e-3)}
    for name, value in (settings | options).items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:  # an unknown one would pass silently
            raise SolverError(f"HiGHS refuses the option {name}={value}")
    height, width = len(problem.row_lower), len(problem.cost)
    matrix = ColumnMatrix.of(problem.matrix, height, width)[:3]
    hessian = ColumnMatrix.of(problem.hessian, width, width)[:3]
    integer = np.zeros(width) if problem.integer is None else problem.integer
    highs.passModel(
        *(width, height, len(matrix[2]), len(hessian[2])),
        *(int(highspy.MatrixFormat.kColwise), int(highspy.HessianFormat.kTriangular)),
        *(int(highspy.ObjSense.kMinimize), 0.0, problem.cost, problem.lower, problem.upper),
        *(problem.row_lower, problem.row_upper, *matrix, *hessian, integer.astype(np.int32)),
    )
    return highs
