"""Whether a dispatch may be shown: the checker judges the case's constraints, and Pyomo the user's.

A user who changes one of the model's own constraints or bounds takes it over from the case.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from maedopt.errors import SolverError, UnsupportedError
from maedopt.models.changes import changed_bounds
from maedopt.models.compiler import ABSENT, Compiled
from maedopt.models.indexing import Index
from maedopt.system.dispatch import Dispatch, Floats
from maedopt.verify.feasibility import OWN_TOLERANCE_MW, Violation, violations
from maedopt.verify.operating import OperatingPoint

# For each of the checker's constraints, the components that state it: at its own place, or anywhere.
_STATED_AT_PLACE = {
    "balance": ("balance", "loss", "net_export"),
    "ramp_up": ("ramp",),
    "ramp_down": ("ramp",),
    "contingency_reserve": ("contingency_reserve", "headroom"),
    "bus_balance": ("bus_balance", "bus_load"),
    "reactive_balance": ("reactive_balance", "reactive_load"),
    "line_limit": ("rating", "rating_to"),
    "angle_limit": ("angle_limit", "angle_above", "angle_below"),
}
_STATED_ANYWHERE = {
    "reserve": ("reserve", "reserve_room", "reserve_import", "headroom"),
    "pool_reserve": ("pool_reserve", "headroom"),
    "emission_cap": ("emission_cap", "total_emission", "unit_emission"),
}


def refuse_unseen_bounds(compiled: Compiled) -> None:
    """Solvers keep a unit on its curve, so bounds widened beyond a rippled curve would be ignored."""
    index = Index(compiled.case)
    for unit, _, key in index.each(u for u in compiled.case.units if u.in_service):
        power = compiled.model.power[key]
        if len(curve := compiled.program.curves.get(column := compiled.position(power), ())) == 1:
            low, high = compiled.program.lower[column], compiled.program.upper[column]
            if low < curve[0].low or high > curve[0].high:
                raise UnsupportedError(
                    f"cannot honour the bounds of {power.name} beyond the cost curve of {unit.name}; "
                    "change the unit in the case instead"
                )


def require_feasible(compiled: Compiled, dispatch: Dispatch, point: OperatingPoint | None) -> None:
    fed = _injection(compiled, point)
    found = violations(compiled.case, dispatch, goal=compiled.goal, network=compiled.network, injection=fed)
    if found := [violation for violation in found if not _restated(compiled, violation)]:
        _require_new_bounds(compiled, found)
    rows = compiled.added_rows + [compiled.position(part) for part in compiled.edited]
    for constraint in (compiled.owners[row] for row in rows if row > 0):
        size = max(1.0, abs(pyo.value(constraint.body)) * 1e-3)
        if not constraint.slack() >= -OWN_TOLERANCE_MW * size:
            raise SolverError(f"the dispatch breaks {constraint.name} by {-constraint.slack():.3g}")


def _injection(compiled: Compiled, point: OperatingPoint | None) -> Floats | None:
    """What the user's extension feeds into each area, or into each bus of a network."""
    if not compiled.edited:
        return None
    index = Index(compiled.case)

    def values(component: Any, parts: Sequence[Any]) -> Floats:
        return np.array([[pyo.value(component[index.key(p.name, t)]) for p in parts] for t in index.periods])

    into_areas = values(compiled.model.injection, compiled.case.areas)
    if point is None:
        return into_areas
    grid = point.grid
    return values(compiled.model.bus_injection, grid.buses) + into_areas[:, grid.area] * grid.shares[0]


def _restated(compiled: Compiled, violation: Violation) -> bool:
    """Whether the user changed, switched off or deleted the model's form of a constraint."""
    if not compiled.edited:
        return False
    key = Index(compiled.case).key(violation.where, violation.period or 0)
    at_place = violation.constraint in _STATED_AT_PLACE
    edited = {id(part) for part in compiled.edited}
    deleted = any(part.parent_component() is None or part.parent_block() is None for part in compiled.edited)
    for name in (_STATED_AT_PLACE if at_place else _STATED_ANYWHERE).get(violation.constraint, ()):
        component = compiled.model.component(name)
        parts = []
        if component is not None:
            parts = ([component[key]] if key in component else []) if at_place else list(component.values())
        if any(id(part) in edited for part in parts) or (
            deleted and not parts and name == violation.constraint
        ):
            return True
    return False


def _require_new_bounds(compiled: Compiled, found: list[Violation]) -> None:
    """Each violation must be of a bound that the user has moved."""
    moved = changed_bounds(compiled)
    for violation in found:
        if _bounded_column(compiled, violation) not in moved:
            if compiled.edited or moved:
                raise UnsupportedError(
                    f"cannot honour a change to the model that breaks its case ({violation.detail}); "
                    "change the case instead"
                )
            raise SolverError(f"the checker rejects the dispatch: {violation.detail}")


def _bounded_column(compiled: Compiled, violation: Violation) -> int:
    """The column whose bounds state the violated constraint, provided that its value is within them."""
    name = violation.bounded_variable
    key = Index(compiled.case).key(violation.where, violation.period or 0)
    if name is None or key not in compiled.model.component(name):
        return ABSENT
    variable = compiled.model.component(name)[key]
    column, program = compiled.position(variable), compiled.program
    inside = (
        program.lower[column] - OWN_TOLERANCE_MW <= variable.value <= program.upper[column] + OWN_TOLERANCE_MW
    )
    return column if inside else ABSENT
