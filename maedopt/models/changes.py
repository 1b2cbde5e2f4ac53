"""What a user has changed on a built model, beyond the parts that `Compiled` lists."""

import math
from typing import Any

from maedopt.models.builder import formulate
from maedopt.models.compiler import Compiled

_COST_PARTS = ("objective", "total_cost", "unit_cost")
_EMISSION_PARTS = ("total_emission", "unit_emission")


def edited_constraints(compiled: Compiled) -> list[Any]:
    """The edited parts that may change which dispatches are feasible."""
    harmless = _COST_PARTS + (_EMISSION_PARTS if compiled.goal.emission_cap is None else ())
    return [part for part in compiled.edited if part.parent_component().local_name not in harmless]


def changed_bounds(compiled: Compiled) -> dict[int, tuple[float, float]]:
    """The built-in columns that were fixed or given other bounds, each with the bounds it was built with."""
    fresh = formulate(compiled.case, compiled.goal, compiled.network)
    program, changed = compiled.program, {}
    for component in fresh.formulation.variables:
        twin = compiled.model.find_component(component.name)
        for key, variable in component.items():
            column = compiled.position(twin[key]) if twin is not None and key in twin else -1
            low, high = variable.bounds
            built = -math.inf if low is None else low, math.inf if high is None else high
            if variable.fixed:
                built = variable.value, variable.value
            if column >= 0 and built != (program.lower[column], program.upper[column]):
                changed[column] = built
    return changed


def objective_is_cost(compiled: Compiled) -> bool:
    """Whether the model minimises the case's cost and nothing else."""
    goal, edited = compiled.goal, {part.parent_component().local_name for part in compiled.edited}
    return goal.objective == "cost" and not goal.emission_price and edited.isdisjoint(_COST_PARTS)
