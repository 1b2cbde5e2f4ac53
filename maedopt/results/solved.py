"""A solved model, read by component: its values, duals and reduced costs."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.core as pyo

from maedopt.arrays import Floats, total
from maedopt.formulation.components import with_role
from maedopt.formulation.family import FamilyModel, Role, blocks
from maedopt.program.compiler import ABSENT, Compiled
from maedopt.program.rows import OBJECTIVE
from maedopt.results.as_modelled import values_of
from maedopt.results.edited_prices import dual_as_built


class SolvedModel:
    """The model must hold the point's values. Arrays are periods by a component's parts, or by `parts`."""

    def __init__(self, compiled: Compiled, x: Floats, duals: Floats | None) -> None:
        self.compiled, self.x = compiled, x
        self.duals = np.zeros(compiled.program.height) if duals is None else duals
        self.families: list[FamilyModel] = blocks(
            compiled.model, compiled.case, compiled.goal, compiled.network
        )

    def has_edited(self, *components: str) -> bool:
        return self.compiled.has_edited(*components)

    def value(self, component: str) -> Floats:
        is_expression = isinstance(self.compiled.component(component), pyo.Expression)
        return values_of(self.compiled, component) if is_expression else self.compiled.pick(self.x, component)

    def dual(self, constraint: str, parts: Sequence[Any] | None = None) -> Floats:
        """In the sense in which the constraint was built; NaN where an edit has taken that sense away."""
        compiled = self.compiled
        duals = compiled.pick(self.duals, constraint, parts)
        for edit in (edit for edit in compiled.edited if edit.component == constraint):
            if isinstance(edit.key, int):  # it is indexed by period alone
                duals[edit.key] = dual_as_built(compiled, self.duals, edit)
                continue
            name, period = edit.key if isinstance(edit.key, tuple) else (edit.key, 0)
            here = [part.name == name for part in (compiled.parts_of(constraint) if parts is None else parts)]
            duals[period, here] = dual_as_built(compiled, self.duals, edit)
        return duals

    def reduced_cost(self, variable: str, parts: Sequence[Any] | None = None) -> Floats:
        return self.compiled.pick(self.reduced_costs, variable, parts)

    def saving_after_outages(self, kind: str, parts: Sequence[Any]) -> Floats:
        """What one more MW of the limit of each "link" or "interface" would save where it binds after one."""
        compiled, position = self.compiled, {part.name: number for number, part in enumerate(parts)}
        saving = np.zeros((compiled.case.periods, len(parts)))
        for row, limit in zip(compiled.outage_rows, compiled.outage_limits, strict=True):
            for of, name, share in limit.eased_by:
                if of == kind and name in position:
                    saving[limit.period, position[name]] += share * abs(self.duals[row])
        return saving

    @cached_property
    def reduced_costs(self) -> Floats:
        """By column, without the rows that move with a link's limit, as those do not hold its flow back."""
        weights = -self.duals
        weights[OBJECTIVE] = 1.0
        for rows in map(self.compiled.positions_of, with_role(Role.ONE_WAY | Role.TIE_ROOM)):
            weights[rows[rows != ABSENT]] = 0.0
        slopes = self.compiled.program.jacobian(self.x)
        return total(slopes.column, slopes.value * weights[slopes.row], len(self.x))
