"""HiGHS, for linear, quadratic and mixed-integer problems.

Every problem gets a new solver: options persist on one, and its time limits add up over re-solves.
"""

import math
import os
import sys
import traceback
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from maedopt.arrays import Floats, Ints, total
from maedopt.clock import Clock
from maedopt.errors import SolverError
from maedopt.program.rows import take
from maedopt.solvers.problem import ColumnMatrix, Solution, Subproblem

_TOLERANCE = 1e-9
_FAR = 1e7
_LP_OPTIONS = {"primal_feasibility_tolerance": _TOLERANCE, "dual_feasibility_tolerance": _TOLERANCE}
_PRIMAL_SIMPLEX = {"simplex_strategy": 4}
_MIP_OPTIONS = {
    "mip_rel_gap": 0.0,  # the default, 1e-4, is 12 $/h on 40 units
    "mip_feasibility_tolerance": 1e-7,
}
LEAN_SEARCH: dict[str, Any] = {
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


def solve(problem: Subproblem, clock: Clock, **options: Any) -> Solution:
    """Solve a linear or convex quadratic problem. The answer is HiGHS's word, and carries no bound."""
    found = solve_once(problem, clock, **options)
    if found.status == "stopped" and problem.hessian is None and not clock.expired:
        # The dual simplex method gives up on very large duals, such as a fuzzy objective's.
        return Solver(_without_held_big_ms(problem), clock, **options | _PRIMAL_SIMPLEX).run()
    return found


def solve_once(problem: Subproblem, clock: Clock, **options: Any) -> Solution:
    """The same, without trying a second method when the first gives up."""
    if problem.hessian is not None:
        # The default regularisation biases the duals, and stalls on identical linear-cost units.
        size = len(problem.cost) + len(problem.row_lower)
        options |= {"qp_regularization_value": 0.0, "qp_iteration_limit": 200 + 10 * size}
    problem = _without_held_big_ms(problem)
    near = _without_far_limits(problem)
    found = Solver(near, clock, **options).run()
    if near is not problem and found.status != "infeasible" and not _is_near(problem, found.x):
        found = Solver(problem, clock, **options).run()
    return found


class Solver:
    """A continuous problem in HiGHS. After a change of bounds, it starts from its last basis."""

    def __init__(self, problem: Subproblem, clock: Clock, **options: Any) -> None:
        self._highs = _loaded(replace(problem, integer=None), clock, _LP_OPTIONS | options)
        self._is_linear = problem.hessian is None
        if len(problem.matrix.row) > 20_000:  # only a long run needs to notice Ctrl-C
            for callback in (self._highs.cbSimplexInterrupt, self._highs.cbIpmInterrupt):
                callback.subscribe(lambda event: event.interrupt(clock.expired))

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def run(self) -> Solution:
        highs = self._highs
        highs.run()
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            has_ray = self._is_linear and highs.getDualRayExist()[1]
            return Solution("infeasible", duals=np.array(highs.getDualRay()[2]) if has_ray else None)
        if status != highspy.HighsModelStatus.kOptimal:
            return Solution("stopped")
        found = highs.getSolution()
        return Solution("optimal", np.array(found.col_value), np.array(found.row_dual))


def _without_held_big_ms(problem: Subproblem) -> Subproblem:
    """A fixed column's large entries become constants. HiGHS would refuse them, or scale the row by them."""
    row, column, value = problem.matrix
    held = (abs(value) > _FAR) & (problem.lower == problem.upper)[column]
    if not held.any():
        return problem
    constants = total(row[held], value[held] * problem.lower[column[held]], len(problem.row_lower))
    lower, upper = problem.row_lower - constants, problem.row_upper - constants
    return replace(problem, matrix=take(problem.matrix, ~held), row_lower=lower, row_upper=upper)


def _without_far_limits(problem: Subproblem) -> Subproblem:
    """Users write 1e9 for "unlimited". A vertex out there would round away the figures that matter."""
    limits: dict[str, Any] = {}
    for name, sign in (("lower", -1), ("upper", 1), ("row_lower", -1), ("row_upper", 1)):
        limit = getattr(problem, name)
        if (far := np.isfinite(limit) & (sign * limit > _FAR)).any():
            limits[name] = np.where(far, sign * np.inf, limit)
    return replace(problem, **limits) if limits else problem


def _is_near(problem: Subproblem, x: Floats | None) -> bool:
    if x is None:
        return False
    row, column, value = problem.matrix
    return bool(abs(np.append(x, total(row, value * x[column], 1))).max() <= _FAR)


def solve_integer(
    problem: Subproblem,
    clock: Clock,
    absolute_gap: float = 0.0,
    enough: Callable[[float], bool] | None = None,
    start: tuple[Ints, Floats] | None = None,
    **options: Any,
) -> Solution:
    """Solve a mixed-integer problem. `enough` sees the bound as it moves, and stops the search if true.

    `start` has some columns and their values in a solution, which HiGHS completes.

    The bound is HiGHS's own: it hands out no duals from which to derive it. There is no cutoff: HiGHS ignores
    `objective_bound` here, and a row in its place slows the search.
    """
    highs = _loaded(problem, clock, _MIP_OPTIONS | {"mip_abs_gap": absolute_gap} | options)
    if start is not None:
        highs.setSolution(len(start[0]), start[0].astype(np.int32), start[1])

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
    return Solution("optimal" if status == states.kOptimal else "limit", x, bound=bound)


def _loaded(problem: Subproblem, clock: Clock, options: dict[str, Any]) -> Any:
    highs = highspy.Highs()
    settings = {"output_flag": False, "small_matrix_value": 1e-12, "time_limit": max(clock.remaining, 1e-3)}
    for name, value in (settings | options).items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:  # an unknown one would pass silently
            raise SolverError(f"HiGHS refuses the option {name}={value}")
    height, width = len(problem.row_lower), len(problem.cost)
    matrix = ColumnMatrix.of(problem.matrix, height, width)[:3]
    hessian = ColumnMatrix.of(problem.hessian, width, width)[:3]
    integer = np.zeros(width) if problem.integer is None else problem.integer
    passed = highs.passModel(
        *(width, height, len(matrix[2]), len(hessian[2])),
        *(int(highspy.MatrixFormat.kColwise), int(highspy.HessianFormat.kTriangular)),
        *(int(highspy.ObjSense.kMinimize), 0.0, problem.cost, problem.lower, problem.upper),
        *(problem.row_lower, problem.row_upper, *matrix, *hessian, integer.astype(np.int32)),
    )
    if passed == highspy.HighsStatus.kError:  # numbers beyond its range; an empty model ends as "stopped"
        highs.clearModel()
    return highs


def _stop_threads() -> None:
    """HiGHS's threads do not survive a fork, and a child that solved would wait for them for ever."""
    callers = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(sys._getframe()))
    # A fork from one of HiGHS's callbacks must leave the threads to the solve that is using them.
    if not any(name.startswith("highspy") for name in callers):
        highspy.Highs.resetGlobalScheduler(True)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_stop_threads)
