"""Derive the numeric `Program` from a built model, as it stands after the user's changes."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr.numvalue import NumericConstant

from maedopt.errors import UnsupportedError
from maedopt.models.allocation import without_collection
from maedopt.models.costs import load_curve_values
from maedopt.models.expressions import Form, Translator, Untranslatable
from maedopt.models.formulation import Formulation, current_case, formulation_of
from maedopt.models.indexing import Index, Model
from maedopt.models.program import Program
from maedopt.system import Case
from maedopt.system.curves import Segment
from maedopt.system.dispatch import Dispatch, Floats, Ints
from maedopt.system.goal import Goal

ABSENT = -1
_UNDERSTOOD = (
    *(pyo.Block, pyo.Set, pyo.SetOf, pyo.RangeSet, pyo.Param, pyo.Var, pyo.Expression),
    *(pyo.Constraint, pyo.Objective, pyo.Suffix, pyo.BuildAction, pyo.BuildCheck),
)


@dataclass(frozen=True)
class Compiled:
    """A program, with the way back to the model and the case that it came from."""

    model: Model
    case: Case
    goal: Goal
    network: str
    program: Program
    variables: list[Any]  # per column; None for a column that stands for a nested expression
    owners: list[Any]  # per row: the objective, a constraint, or None for such a column's definition
    added_rows: list[int]  # the user's constraints
    added_columns: list[int]  # the user's variables
    edited: list[Any]  # built-in constraints, expressions and objective that were changed or switched off
    positions: dict[int, int] = field(repr=False)  # the column or row, by id of variable or constraint

    def position(self, part: Any) -> int:
        """The column of a variable or the row of a constraint, or ABSENT."""
        return self.positions.get(id(part), ABSENT)

    def grid(self, component: str, parts: Sequence[Any]) -> Ints:
        """The columns or rows of a component, periods by parts, with ABSENT where it has none."""
        index, owner = Index(self.case), self.model.find_component(component)
        grid = np.full((len(index.periods), len(parts)), ABSENT, dtype=np.intp)
        if owner is not None and len(owner):
            found = {key: self.position(entry) for key, entry in owner.items()}
            for period in index.periods:
                grid[period] = [found.get(index.key(part.name, period), ABSENT) for part in parts]
        return grid

    def pick(self, values: Floats, component: str, parts: Sequence[Any]) -> Floats:
        """From a value per column or row, a component's values, periods by parts; zero where it has none."""
        grid = self.grid(component, parts)
        return np.where(grid == ABSENT, 0.0, values[grid])

    def dispatch(self, x: Floats) -> Dispatch:
        case = self.case
        return Dispatch(
            self.pick(x, "power", case.units),
            self.pick(x, "flow", case.ties),
            self.pick(x, "shed", case.areas),
        )

    def load(self, x: Floats) -> None:
        """Put a point's values into the model's variables."""
        for variable, number in zip(self.variables, x.tolist(), strict=True):
            if variable is not None and not variable.fixed:
                variable.set_value(number, skip_validation=True)
        load_curve_values(self.model, self.case)


@without_collection()
def compile_model(model: Model) -> Compiled:
    """Translate every active component, or refuse it by name."""
    formulation, case = formulation_of(model), current_case(model)
    _refuse_unknown_components(model)
    constraints = [
        c for owner in model.component_objects(pyo.Constraint, active=True) for c in owner.values()
    ]
    constraints = [constraint for constraint in constraints if constraint.active]
    objective = _only_objective(model)
    active = {id(part) for part in (*constraints, objective)}
    edited = [
        part
        for part, expression in formulation.expressions
        if not _same(part.expr, expression) or (part.ctype is not pyo.Expression and id(part) not in active)
    ]
    _refuse_curve_edits(model, formulation, edited)

    translator = Translator()
    translator.hidden = {id(variable) for variable, _ in formulation.curve_bounds}
    for variable in (*model.power.values(), *model.flow.values()):
        with _naming(variable):
            translator.column(variable)
    _recognise_curves(translator, model, case, {id(part) for part in edited})
    with _naming(objective):
        translator.set_objective(objective)

    built_in = {id(part) for part, _ in formulation.expressions}
    rows = {}
    for constraint in constraints:
        if id(constraint) not in built_in or constraint.parent_block() is not model.curves:
            with _naming(constraint):
                rows[id(constraint)] = translator.add_constraint(constraint)

    own = {id(owner) for owner in formulation.variables}
    return Compiled(
        model=model,
        case=case,
        goal=formulation.goal,
        network=formulation.network,
        program=translator.program(),
        variables=translator.variables,
        owners=translator.owners,
        added_rows=[row for identity, row in rows.items() if identity not in built_in],
        added_columns=[
            column
            for column, variable in enumerate(translator.variables)
            if variable is not None and id(variable.parent_component()) not in own
        ],
        edited=edited,
        positions=translator.columns | rows,
    )


def _same(now: Any, original: Any) -> bool:
    # Cloning and pickling keep the identity of expressions, but not of constants.
    constants = isinstance(now, NumericConstant) and isinstance(original, NumericConstant)
    return now is original or (constants and now.value == original.value)


@contextmanager
def _naming(part: Any) -> Iterator[None]:
    try:
        yield
    except Untranslatable as reason:
        raise UnsupportedError(f"cannot honour {part.name}: {reason}") from None


def _refuse_unknown_components(model: Model) -> None:
    for component in model.component_objects(active=True):
        if component.ctype not in _UNDERSTOOD:
            raise UnsupportedError(
                f"cannot honour {component.name}: a {component.ctype.__name__} must first be written as "
                "variables and constraints, for instance by a Pyomo transformation"
            )


def _only_objective(model: Model) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        names = ", ".join(objective.name for objective in objectives) or "none"
        raise UnsupportedError(f"the model needs one active objective; it has {names}")
    if objectives[0].sense != pyo.minimize:
        raise UnsupportedError(f"cannot honour {objectives[0].name}: it maximises; minimise its negative")
    return objectives[0]


def _refuse_curve_edits(model: Model, formulation: Formulation, edited: list[Any]) -> None:
    changed = [part for part in edited if part.parent_block() is model.curves]
    changed += [v for v, bounds in formulation.curve_bounds if v.fixed or v.bounds != bounds]
    if changed:
        raise UnsupportedError(
            f"cannot honour the change to {changed[0].name}: change the unit in the case, or bound its power"
        )


def _recognise_curves(translator: Translator, model: Model, case: Case, edited: set[int]) -> None:
    """Stand the units' curves in for `model.curves`, whose binaries hide what the proof relies on."""
    index = Index(case)
    for unit in case.units:
        if not unit.in_service:
            continue
        segments = tuple(unit.segments())
        parabola = len(segments) == 1 and not segments[0].valve_amp
        for period in index.periods:
            key = index.key(unit.name, period)
            column, cost = translator.column(model.power[key]), model.unit_cost[key]
            if not parabola:
                translator.curves[column] = segments
            if id(cost) not in edited:
                shortcut = (
                    partial(_add_parabola, column, segments[0]) if parabola else partial(_add_curve, column)
                )
                translator.shortcuts[id(cost)] = shortcut


def _add_parabola(column: int, segment: Segment, factor: float, form: Form) -> None:
    form.constant += factor * segment.const
    form.linear[column] += factor * segment.linear
    form.products[column, column] += factor * segment.quad


def _add_curve(column: int, factor: float, form: Form) -> None:
    form.uses[column] += factor
