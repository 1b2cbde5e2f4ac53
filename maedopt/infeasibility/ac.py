"""Why the AC form has no dispatch, when the flows of real power alone do not show it."""

import math
from dataclasses import replace

import numpy as np

from maedopt.case import Case
from maedopt.case.dispatch import Dispatch
from maedopt.case.grid import Grid
from maedopt.checker.feasibility import violations
from maedopt.clock import Clock
from maedopt.exact.ac.cones import ConeRelaxation
from maedopt.exact.ac.layout import Layout
from maedopt.infeasibility.conflict import describe, find_conflict
from maedopt.infeasibility.requirements import Requirement, Requirements
from maedopt.program.compiler import Compiled

MAX_HINTS = 2
_OF_VOLTAGE = ("vmin", "vmax", "reactive_limit")


def conflict_in_cones(compiled: Compiled, clock: Clock) -> str:
    """The conflict in the cone relaxation, which needs the limits on voltage to prove anything."""
    requirements = Requirements(compiled)

    def conflicts(kept: list[Requirement]) -> bool:
        only, dropped = requirements.only(kept), np.ones(compiled.program.height, dtype=bool)
        dropped[requirements.kept_rows(kept)] = False
        program = requirements.program.with_rows_emptied(dropped)
        program = replace(program, lower=only.lower, upper=only.upper, curves=only.curves)
        return ConeRelaxation(Layout(replace(compiled, program=program))).solve(clock).bound == math.inf

    conflict = find_conflict(requirements, clock, conflicts)
    text = describe(conflict, "the limits on voltages and on the units' real and reactive power")
    hint = ac_hint(compiled.case) if compiled.is_as_built and not clock.expired else ""
    return f"{text}. {hint}" if hint else text


def ac_hint(case: Case) -> str:
    """What a plain power flow breaks. Limits on voltage come first: outputs do little to mend them."""
    dispatch = Dispatch.of(case, power=Grid(case).start_power)
    found = violations(case, dispatch, network="ac")
    if any(violation.where == "system" and violation.constraint == "power_flow" for violation in found):
        return "A power flow at the case's set points does not converge either, as in a voltage collapse."
    chosen = [violation for violation in found if violation.constraint in _OF_VOLTAGE]
    chosen = chosen or [
        violation for violation in found if violation.constraint in ("line_limit", "angle_limit")
    ]
    details = ", and ".join(violation.detail for violation in chosen[:MAX_HINTS])
    return f"In a power flow at the case's set points, {details}." if chosen else ""
