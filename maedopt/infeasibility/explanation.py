"""Why a model that is proven infeasible has no dispatch.

The case's own tests (causes.py) come first, since they say most. Where they find nothing, or the user's
changes may have made them untrue, the conflict is searched for in the compiled model.
"""

import math
from dataclasses import replace
from functools import reduce

import numpy as np

from maedopt.case import Case
from maedopt.clock import Clock
from maedopt.exact.ac.flows import flow_relaxation
from maedopt.exact.ac.layout import Layout
from maedopt.family import declared
from maedopt.family import families as all_families
from maedopt.infeasibility.ac import conflict_in_cones
from maedopt.infeasibility.causes import shortages, surpluses, zone_gaps
from maedopt.infeasibility.conflict import (
    conflicting_constraints,
    describe,
    find_conflict,
    is_proven_infeasible,
    least_slack,
)
from maedopt.infeasibility.family import Cause, FamilyCauses, Test
from maedopt.infeasibility.islands import cut_off
from maedopt.infeasibility.reach import Reach, stranded_units
from maedopt.infeasibility.requirements import BALANCE, USER_ROW, Requirement, Requirements
from maedopt.infeasibility.security import outage_cause
from maedopt.program.changes import edited_constraints
from maedopt.program.compiler import Compiled, compile_model
from maedopt.program.translation import Translated
from maedopt.wording import figure

MAX_CAUSES = 4
MAX_SECONDS = 10.0
OWN_MODEL_SECONDS = 2.0  # a modeler may solve in a loop, and often only asks whether
GRACE_SECONDS = 0.5  # a proof that ends at the time limit still gets its plain causes


def explain_infeasibility(compiled: Translated, clock: Clock) -> str:
    """The cause in the user's terms. It is true however little time is left, only less precise."""
    clock = Clock(GRACE_SECONDS) if clock.remaining < GRACE_SECONDS else clock.part(MAX_SECONDS)
    if not isinstance(compiled, Compiled):
        return _empty_variable(compiled) or conflicting_constraints(compiled, clock.part(OWN_MODEL_SECONDS))
    return outage_cause(compiled, clock) or _cause(compiled.holding(()), clock) + _outage_hint(compiled)


def _outage_hint(compiled: Compiled) -> str:
    for power in compiled.component("power").values():
        minimum, _ = compiled.changed_bounds.get(compiled.position(power), (0.0, 0.0))
        if minimum > 0 and (power.value if power.fixed else power.ub) == 0:
            return f". To take a unit out, set its in_service to false instead of holding {power.name} at 0"
    return ""


def _cause(compiled: Compiled, clock: Clock) -> str:
    families = _families(compiled)
    if found := case_causes(compiled, clock):
        texts = [cause.text for cause in found[:MAX_CAUSES]]
        texts += [f"and {len(found) - MAX_CAUSES} more of the kind"] * (len(found) > MAX_CAUSES)
        return ". ".join(filter(None, ["; ".join(texts), *(family.advice(found) for family in families)]))
    if text := _empty_variable(compiled):
        return text
    if any(variable is not None and variable.fixed for variable in compiled.variables):
        compiled = _unfixed(compiled)
    if compiled.network == "ac":  # only a relaxation can have proven it infeasible
        flows = flow_relaxation(Layout(compiled))
        if not is_proven_infeasible(flows, clock):
            return conflict_in_cones(compiled, clock)
        compiled = replace(compiled, program=flows)
    requirements = Requirements(compiled)
    for family in families:
        if text := family.cause_in_model(compiled, requirements, clock):
            return text
    conflict = find_conflict(requirements, clock.part(clock.remaining * 0.7))
    sentences = [describe(conflict), _miss(requirements, conflict, clock)]
    sentences.append(_surplus(compiled, requirements, conflict, clock))
    sentences += [family.advice_on(compiled, requirements, conflict, clock) for family in families]
    return ". ".join(filter(None, sentences))


def _families(compiled: Compiled) -> list[FamilyCauses]:
    return [causes(compiled.case) for causes in reversed(declared("causes", "Causes").values())]


def case_causes(compiled: Compiled, clock: Clock) -> list[Cause]:
    """The case's causes of the plainest kind that it has, if the model asks for all that the case does."""
    program, case, built = compiled.program, compiled.case, compiled.changed_bounds
    if edited_constraints(compiled) or any(
        program.lower[c] < low or program.upper[c] > high for c, (low, high) in built.items()
    ):
        return []
    if stranded := [Cause(text) for text in stranded_units(case)]:
        return stranded
    is_fed_by_units = compiled.network != "transport" and _feeding_families(case) <= {"shedding"}
    if is_fed_by_units and (islands := list(cut_off(case, compiled.network))):
        return islands
    if not _areas_tell_all(compiled):
        return []
    families = _families(compiled)
    periods = Reach.of_periods(
        case, lambda demand: reduce(lambda left, family: family.firm_demand(left), families, demand)
    )
    of_families = [[test] for family in families for test in family.tests(periods)]
    kinds: list[list[Test]] = [[shortages, surpluses], *of_families, [zone_gaps]]
    for tests in kinds:
        if found := [
            cause._replace(period=reach.period)
            for reach in periods
            if not clock.expired
            for test in tests
            for cause in test(reach)
        ]:
            return found
    return []


def _feeding_families(case: Case) -> set[str]:
    return {
        name
        for name, family in all_families().items()
        if family.is_used(case) and any(q.variable for q in family.quantities)
    }


def _areas_tell_all(compiled: Compiled) -> bool:
    """Whether the tests know all that feeds the areas. A network has other losses, so it must have none."""
    case, network = compiled.case, compiled.case.network
    feeding = _feeding_families(case)
    if compiled.network == "transport":
        return feeding <= {
            name for name, each in declared("causes", "Causes").items() if each.keeps_tests_true
        }
    return (
        network is not None
        and compiled.network == "dc"
        and not feeding
        and not any(area.loss for area in case.areas)
        and not any(tie.loss for tie in case.ties)
        and not any(bus.shunt_load for bus in network.buses)
        and not any(line.loss or line.fixed_loss for line in network.dc_lines)
    )


def _empty_variable(compiled: Translated) -> str:
    program = compiled.program
    for column in np.flatnonzero(program.lower > program.upper).tolist():
        if (variable := compiled.variables[column]) is not None:
            low, high = figure(program.lower[column]), figure(program.upper[column])
            return f"{variable.name} has no value: it must be at least {low} and at most {high}"
    return ""


def _unfixed(compiled: Compiled) -> Compiled:
    """A fixed variable compiles to a constant, which no filter could drop; equal bounds it can."""
    model = compiled.model.clone()
    for variable in compiled.variables:
        if variable is not None and variable.fixed:
            twin, column = model.find_component(variable), compiled.position(variable)
            twin.unfix()
            twin.bounds = float(compiled.program.lower[column]), float(compiled.program.upper[column])
    return compile_model(model)


def _miss(requirements: Requirements, conflict: list[Requirement], clock: Clock) -> str:
    """By how much the user's one constraint is missed when the rest of its conflict holds."""
    own = [requirement for requirement in conflict if requirement.kind == USER_ROW]
    if len(own) != 1:
        return ""
    row = requirements.kept_rows(conflict).searchsorted(own[0].rows[0])
    size = least_slack(requirements.only(conflict), [row, row], [1.0, -1.0], math.inf, clock)
    return f"At best, {own[0].name} is missed by {figure(size)}" if size else ""


def _surplus(
    compiled: Compiled, requirements: Requirements, conflict: list[Requirement], clock: Clock
) -> str:
    """How much supply is left over, if that is all that is wrong with the conflict's balances."""
    rows = [row for requirement in conflict if requirement.kind == BALANCE for row in requirement.rows]
    if not rows or not compiled.is_as_built:
        return ""
    rows_kept = requirements.kept_rows(conflict).searchsorted(rows)
    size = least_slack(requirements.only(conflict), rows_kept, -1.0, math.inf, clock)
    unit = compiled.case.power_unit + " over these periods" * (len({r.period for r in conflict}) > 1)
    return f"At best, supply exceeds demand by {figure(size)} {unit}" if size else ""
