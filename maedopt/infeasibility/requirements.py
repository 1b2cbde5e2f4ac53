"""A model as requirements that can be dropped one at a time, over what always holds."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from maedopt.arrays import Ints
from maedopt.formulation.components import components, with_role
from maedopt.formulation.family import Role
from maedopt.program.compiler import Compiled
from maedopt.program.rows import Program
from maedopt.wording import figure

USER_ROW, USER_BOUND, BALANCE = "constraint", "bound", "balance"

# What each kind of requirement is called, for one name and for several.
PHRASES = {
    USER_ROW: ("the constraint {}", "the constraints {}"),
    USER_BOUND: ("the bound {}", "the bounds {}"),
    "variable": ("the bounds of {}", "the bounds of {}"),
    "tie": ("the limit of tie {}", "the limits of ties {}"),
    "schedule": ("the schedule of tie {}", "the schedules of ties {}"),
    "line": ("the limit of line {}", "the limits of lines {}"),
    "zone": ("the prohibited zones of {}", "the prohibited zones of {}"),
} | {name: tuple(component.phrases) for name, component in components().items() if component.phrases}
# The AC form's rows that state what another form has a phrase for.
_AC_KINDS = {
    **dict.fromkeys(("rating", "rating_to"), "line"),
    **dict.fromkeys(("angle_above", "angle_below"), "angle_limit"),
    "reactive_balance": "bus_balance",
}

Place = tuple[str, int | None]  # a name and a period


class Requirement(NamedTuple):
    kind: str
    name: str
    period: int | None = None
    rows: Sequence[int] = ()
    bounds: Sequence[tuple[int, float, float]] = ()  # column, low, high
    curves: Sequence[int] = ()


class Requirements:
    def __init__(self, compiled: Compiled) -> None:
        self._compiled = compiled
        self.program = program = compiled.program.without_objective()
        self._floor, self._ceiling = program.lower.copy(), program.upper.copy()
        for column, (low, high) in compiled.changed_bounds.items():
            self._floor[column] = min(low, program.lower[column])
            self._ceiling[column] = max(high, program.upper[column])
        self.all = [*self._user_rows(), *self._user_bounds(), *self._zones(), *self._limits(), *self._rows()]
        for requirement in self.all:
            for column, _, _ in requirement.bounds if requirement.kind != USER_BOUND else ():
                one_way = compiled.variables[column].parent_component().name in ("forward", "backward")
                self._floor[column], self._ceiling[column] = 0.0 if one_way else -math.inf, math.inf

    def can_drop(self, requirement: Requirement) -> bool:
        """Not if it would live on: in a curve that a row uses, or in the bounds of a nested expression."""
        in_use = np.isin(requirement.curves, self.program.uses.column).any() if requirement.curves else False
        return not (in_use or (requirement.bounds and self.program.definitions))

    def only(self, kept: Sequence[Requirement]) -> Program:
        """The program that asks for these, and for the units' limits and the laws that define its columns."""
        program, lower, upper = self.program, self._floor.copy(), self._ceiling.copy()
        curves = set(program.uses.column.tolist())
        for requirement in kept:
            curves.update(requirement.curves)
            for column, low, high in requirement.bounds:
                lower[column], upper[column] = max(lower[column], low), min(upper[column], high)
        smaller = program.with_rows(self.kept_rows(kept))
        return replace(
            smaller, lower=lower, upper=upper, curves={c: program.curves[c] for c in sorted(curves)}
        )

    def kept_rows(self, kept: Sequence[Requirement]) -> Ints:
        """For each row of `only(kept)`, its row in the whole program."""
        mask = np.ones(self.program.height, dtype=bool)
        mask[[row for requirement in self.all for row in requirement.rows]] = False
        mask[[row for requirement in kept for row in requirement.rows]] = True
        return np.flatnonzero(mask)

    def _parts(self, name: str) -> list[Any]:
        component = self._compiled.component(name)
        return [] if component is None else list(component.values())

    def _place(self, part: Any) -> Place:
        key, multi_period = part.index(), self._compiled.case.multi_period
        if isinstance(key, tuple):
            return key[0], key[1]
        return (key, None) if isinstance(key, str) else ("", key if multi_period else None)

    def _user_rows(self) -> Iterator[Requirement]:
        for row in self._compiled.added_rows:
            yield Requirement(USER_ROW, self._compiled.owners[row].name, rows=[row])

    def _user_bounds(self) -> Iterator[Requirement]:
        program, variables = self.program, self._compiled.variables
        for column, (built_low, built_high) in self._compiled.changed_bounds.items():
            name, low, high = variables[column].name, program.lower[column], program.upper[column]
            if low == high:
                yield Requirement(USER_BOUND, f"{name} = {figure(low)}", bounds=[(column, low, high)])
                continue
            if low > built_low:
                yield Requirement(USER_BOUND, f"{name} ≥ {figure(low)}", bounds=[(column, low, math.inf)])
            if high < built_high:
                yield Requirement(USER_BOUND, f"{name} ≤ {figure(high)}", bounds=[(column, -math.inf, high)])
        added = defaultdict(list)
        for column in self._compiled.added_columns:
            if np.isfinite([program.lower[column], program.upper[column]]).any():
                added[variables[column].parent_component().name].append(self._bounds(column))
        for name, bounds in added.items():
            yield Requirement("variable", name, bounds=bounds)

    def _bounds(self, column: int) -> tuple[int, float, float]:
        return column, self._floor[column], self._ceiling[column]

    def _zones(self) -> Iterator[Requirement]:
        for column, curve in self.program.curves.items():
            variable, ordered = self._compiled.variables[column], sorted(curve, key=lambda s: s.low)
            if variable is not None and any(left.high < right.low for left, right in pairwise(ordered)):
                yield Requirement("zone", *self._place(variable), curves=[column])

    def _limits(self) -> Iterator[Requirement]:
        compiled = self._compiled
        limited = {t.name for t in compiled.case.ties if t.flow_range() != (-math.inf, math.inf)}
        scheduled = {t.name for t in compiled.case.ties if t.scheduled_flow() is not None}
        limited |= scheduled
        ties: dict[Place, tuple[list[Any], list[Any]]] = defaultdict(lambda: ([], []))
        for name in with_role(Role.TIE_LIMIT):
            for part in self._parts(name):
                at = compiled.position(part)
                if at >= 0 and self._place(part)[0] in limited:
                    rows, bounds = ties[self._place(part)]
                    if part.is_variable_type():
                        bounds.append(self._bounds(at))
                    else:
                        rows.append(at)
        for place, (rows, bounds) in ties.items():
            yield Requirement("schedule" if place[0] in scheduled else "tie", *place, rows, bounds)
        # No law joins the two ends of an open AC line, so without its limits each would be a source.
        lines = compiled.case.network.lines if compiled.case.network and compiled.network == "ac" else ()
        open_lines = {line.name for line in lines if not line.in_service}
        for part in (*self._parts("line_flow"), *self._parts("line_flow_to")):
            at = compiled.position(part)
            if (
                at >= 0
                and self._place(part)[0] not in open_lines
                and np.isfinite([self._floor[at], self._ceiling[at]]).any()
            ):
                yield Requirement("line", *self._place(part), bounds=[self._bounds(at)])

    def _rows(self) -> Iterator[Requirement]:
        compiled = self._compiled
        # What is declared last is dropped first, so that a conflict keeps to the balances where it can.
        for component in [
            c.name for c in reversed(components().values()) if c.phrases or c.name in _AC_KINDS
        ]:
            kind, groups = _AC_KINDS.get(component, component), defaultdict(list)
            for part in self._parts(component):
                row, (name, period) = compiled.position(part), self._place(part)
                if row > 0:
                    groups["" if kind == "bus_balance" else name, period].append(row)
            for place, rows in groups.items():
                yield Requirement(kind, *place, rows)
