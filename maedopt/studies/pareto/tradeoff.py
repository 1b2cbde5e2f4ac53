"""One case or extended model, solved under each of the goals that a front needs."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from pyomo.common.modeling import unique_component_name

from maedopt.arrays import Floats
from maedopt.case.goal import FuzzyLimits, Goal
from maedopt.clock import Clock
from maedopt.errors import InputError
from maedopt.exact.optimize import GRACE_SECONDS, optimize
from maedopt.formulation.built import formulation_of
from maedopt.formulation.indexing import Model
from maedopt.formulation.objective import add_objective
from maedopt.program.compiler import Compiled, compile_model
from maedopt.results.checked import checked_result
from maedopt.results.result import Result


class Aim(NamedTuple):
    """What one solve minimises. "Cost" is the model's own objective, with any term that a user added."""

    objective: str = "cost"
    cap: float | None = None
    price: float = 0.0
    limits: FuzzyLimits | None = None
    gap: float | None = None  # where it must be finer than the front's


ENDS = (Aim("cost"), Aim("emission"))


class Found(NamedTuple):
    """A solve's result, with its place between the two objectives; infinite when it has no dispatch."""

    aim: Aim
    result: Result
    cost: float
    emission: float
    values: dict[str, float]  # of the variables, by name, from which another solve can start


@dataclass(frozen=True)
class Tradeoff:
    """Solves copies of a model, which itself is never changed."""

    model: Model
    gap: float

    @classmethod
    def of(cls, model: Model, gap: float) -> "Tradeoff":
        compiled = compile_model(model.clone())
        if not compiled.case.has_emission:
            raise InputError("no unit of the case has an emission curve")
        if compiled.goal.objective != "cost":
            raise InputError("a front starts from a model whose objective is cost; build it with the default")
        return cls(model, gap)

    def solve(self, aim: Aim, clock: Clock, start: Found | None = None) -> Found:
        model, cost = self.aimed(aim)
        compiled = compile_model(model)
        gap = self.gap if aim.gap is None else min(aim.gap, self.gap)
        # Only the ends, on which every other point rests, are worth missing the front's limit for.
        grace = GRACE_SECONDS
        if aim not in ENDS and clock.remaining < math.inf:
            grace = min(grace, clock.overtime(math.inf).remaining - clock.remaining)
        x = start and _point(compiled, aim, start)
        outcome = optimize(compiled, gap, clock, start=x, grace_seconds=grace)
        result = checked_result(compiled, outcome, "exact", gap, clock)
        if result.emission is None:
            return Found(aim, result, math.inf, math.inf, {})
        # An edited model's total cost may hold more than the case's units and ties.
        value = float(pyo.value(cost)) if compiled.edited or cost is not model.total_cost else result.cost
        values = {variable.name: variable.value for variable in compiled.variables if variable is not None}
        return Found(aim, result, value or 0.0, result.emission, values)

    def aimed(self, aim: Aim) -> tuple[Model, Any]:
        """A copy as `build` would have made it for the aim, with the user's changes; and its cost."""
        model = self.model.clone()
        built = formulation_of(model)
        (objective,) = model.component_data_objects(pyo.Objective, active=True)
        own_cost = not any(e.part is objective and e.expression is objective.expr for e in built.expressions)
        own_cost = own_cost or bool(built.goal.emission_price)
        cost = objective.expr if own_cost else model.total_cost
        objective.deactivate()

        caps = [aim.cap, built.goal.emission_cap]
        goal = Goal(
            objective=aim.objective,
            emission_cap=min((cap for cap in caps if cap is not None), default=None),
            emission_price=aim.price,
            fuzzy_limits=aim.limits,
            secure=built.goal.secure,
        )
        kept = [entry for entry in built.expressions if entry.component != "objective"]
        model.del_component("objective")
        before = {id(component) for component in model.component_objects()}
        if aim.cap is not None:
            name = unique_component_name(model, "emission_cap")
            model.add_component(name, pyo.Constraint(expr=model.total_emission <= aim.cap))
        add_objective(model, goal)
        added = [component for component in model.component_objects() if id(component) not in before]
        model.formulation = replace(built, goal=goal, expressions=kept).including(added)
        if own_cost:
            _substitute_cost(model, cost, aim)
        return model, cost


def _point(compiled: Compiled, aim: Aim, start: Found) -> Floats:
    """Another solve's dispatch in this program's columns."""
    values, program = dict(start.values), compiled.program
    if aim.limits is not None:
        grades = aim.limits.grades(start.cost, start.emission)
        values |= {v.name: grade for v, grade in zip(compiled.model.membership.values(), grades, strict=True)}
    x = np.array([0.0 if v is None else values.get(v.name) or 0.0 for v in compiled.variables])
    return program.complete(np.clip(x, program.lower, program.upper))


def _substitute_cost(model: Model, cost: Any, aim: Aim) -> None:
    if aim.limits is not None:
        grade = aim.limits.grades(cost, model.total_emission)[0]
        model.satisfaction["cost"] = model.membership["cost"] <= grade
    elif aim.objective == "cost":
        model.objective.expr = cost + aim.price * model.total_emission if aim.price else cost
