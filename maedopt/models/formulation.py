"""What `build` leaves on a model, so that solvers can tell its own parts from a user's."""

from dataclasses import dataclass
from typing import Any

import pyomo.core as pyo

from maedopt.errors import InputError
from maedopt.models.indexing import Index, Model
from maedopt.system import Case
from maedopt.system.goal import Goal
from maedopt.system.scenarios import with_area_demands


@dataclass(frozen=True)
class Formulation:
    """Stored as `model.formulation`. It survives cloning and pickling with the model."""

    case: Case
    goal: Goal
    network: str
    expressions: list[tuple[Any, Any]]  # each constraint, named expression and objective, with its `expr`
    variables: list[Any]  # the Var components
    curve_bounds: list[tuple[Any, Any]]  # each variable of `model.curves`, with its bounds

    @classmethod
    def of(cls, model: Model, case: Case, goal: Goal, network: str) -> "Formulation":
        owners = model.component_objects((pyo.Constraint, pyo.Expression, pyo.Objective))
        return cls(
            case,
            goal,
            network,
            [(part, part.expr) for owner in owners for part in owner.values()],
            list(model.component_objects(pyo.Var)),
            [(variable, variable.bounds) for variable in model.curves.component_data_objects(pyo.Var)],
        )


def formulation_of(model: Model) -> Formulation:
    formulation = getattr(model, "formulation", None)
    if not isinstance(formulation, Formulation):
        raise InputError(f"expected a case, or a model from maedopt.build, not {type(model).__name__}")
    return formulation


def current_case(model: Model) -> Case:
    """The model's case, with the demands that `model.demand` holds now."""
    case = formulation_of(model).case
    index = Index(case)
    changed: dict[str, float | tuple[float, ...]] = {}
    for area in case.areas:
        demands = tuple(float(model.demand[index.key(area.name, t)].value) for t in index.periods)
        if demands != tuple(area.demand_in(t) for t in index.periods):
            changed[area.name] = demands if index.multi_period else demands[0]
    return with_area_demands(case, changed) if changed else case
