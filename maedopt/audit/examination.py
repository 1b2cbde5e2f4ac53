"""Someone's dispatch as a point of a compiled model, with the constraints that it breaks."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np

from maedopt.arrays import Floats, total
from maedopt.audit.completion import complete, secured
from maedopt.audit.rounding import Rounding
from maedopt.case import Case
from maedopt.case.dispatch import Dispatch
from maedopt.case.goal import Goal
from maedopt.case.grid import Grid
from maedopt.checker.family import Violation
from maedopt.checker.feasibility import outage_violations, violations
from maedopt.clock import Clock
from maedopt.errors import InputError
from maedopt.family import FLOWS, decisions, family_decisions
from maedopt.formulation.builder import formulate
from maedopt.formulation.built import current_case
from maedopt.formulation.components import with_role
from maedopt.formulation.family import Role
from maedopt.formulation.indexing import Index, Model
from maedopt.io.dispatch.documents import GivenDispatch
from maedopt.io.dispatch.reading import read_dispatch
from maedopt.io.loading import load
from maedopt.powerflow.operating_point import OperatingPoint, has_state
from maedopt.powerflow.running import Controls, with_power_flow
from maedopt.program.changes import edited_constraints, is_restated
from maedopt.program.compiler import ABSENT, Compiled, compile_model
from maedopt.program.placing import flow_tables, network_tables, placed
from maedopt.program.rows import OBJECTIVE, Entries, join, merged
from maedopt.wording import figure

DEFAULT_TOLERANCE_MW = 1e-3
_NOISE_MW = 1e-9
_MIN_COMPLETION_SECONDS = 5.0  # there is no verdict without the open values, so a spent clock still gets this


class Audit:
    """`tol` None means the default tolerance, or more where the figures' rounding explains a violation."""

    def __init__(
        self, problem: Any, source: Any, tol: float | None, clock: Clock, formulation: dict[str, Any]
    ) -> None:
        if tol is not None and not 0 <= tol < math.inf:
            raise InputError(f"tol must be a finite number of at least 0, not {tol}")
        problem = load(problem) if isinstance(problem, str | PathLike) else problem
        self.extended = not isinstance(problem, Case)
        self.case: Case = current_case(problem) if self.extended else problem
        self.given = read_dispatch(source, self.case)
        self.compiled = _compiled(problem, self.given, formulation)
        self.rounding = Rounding.of(self.case, self.given)
        self.tolerance = DEFAULT_TOLERANCE_MW if tol is None else tol
        self.tolerance_given = tol is not None
        self.allows_rounding = tol is None and self.rounding.is_fine
        self.clock = clock

    @cached_property
    def x(self) -> Floats:
        """The dispatch's figures, and the best values for the columns that it leaves open."""
        return self._completed(*self._figures, self.row_errors, must_be_secure=self.extended)

    def _completed(self, x: Floats, known: Any, row_errors: Floats, must_be_secure: bool) -> Floats:
        compiled, program = self.compiled, self.compiled.program
        strict = self._identities | [owner is None for owner in compiled.owners]
        if compiled.goal.objective == "emission":  # which leaves the flows to be chosen by their charges
            charges = np.array([tie.cost for tie in self.case.ties])
            columns = placed(compiled, {"forward": charges, "backward": charges}, np.nan)
            chosen = np.flatnonzero(~np.isnan(columns) & ~known)
            charged = Entries(np.full(len(chosen), OBJECTIVE), chosen, columns[chosen])
            program = replace(program, linear=join(program.linear, charged))
        allowances = np.maximum(self.tolerance, row_errors * self.allows_rounding) * (1 - 1e-3)
        clock = Clock(max(self.clock.remaining / 2, _MIN_COMPLETION_SECONDS))
        completed = complete(program, x, known, strict, allowances, clock)
        if completed is not None and compiled.security is not None and must_be_secure:
            completed = secured(program, compiled.security, completed, known, strict, allowances, clock)
        return program.complete(x) if completed is None else completed

    @cached_property
    def _identities(self) -> Any:
        return self.compiled.belongs_to(self.compiled.owners, with_role(Role.IDENTITY))

    @cached_property
    def dispatch(self) -> Dispatch:
        given = self.given.dispatch
        if self._chooses and self._power_flow is not None:
            given = replace(given, state=self._power_flow.state)
        if self.given.has_flows:
            return given
        if self._power_flow is not None:
            return given.with_flows(self._power_flow.flows)
        return given.with_flows(self.compiled.pick(self.x, "flow"))

    @cached_property
    def objective(self) -> float:
        return float(self.compiled.program.values(self.x)[OBJECTIVE])

    @cached_property
    def column_errors(self) -> Floats:
        """How far rounding may have moved each column."""
        errors = {quantity.variable: self.rounding.errors[quantity.name] for quantity in decisions()}
        return placed(
            self.compiled, errors | dict.fromkeys(("forward", "backward"), self.rounding.flows), 0.0
        )

    @cached_property
    def row_errors(self) -> Floats:
        """How far rounding may have moved each row, but for the units' curves."""
        return self._row_errors_at(self._figures[0])

    def _row_errors_at(self, x: Floats) -> Floats:
        program = self.compiled.program
        entries = merged(program.jacobian(x))
        return total(entries.row, abs(entries.value) * self.column_errors[entries.column], program.height)

    @cached_property
    def misses(self) -> list[tuple[Violation, float]]:
        """Every violation, however small, with the part of it that rounding can explain; largest first."""
        compiled = self.compiled
        found = self._case_violations(_NOISE_MW)
        rows = compiled.added_rows
        if edited_constraints(compiled):  # then the model's rows speak for the case's
            bounds = [
                "zone",
                "out_of_service",
                "tie_limit",
                *(quantity.name for quantity in family_decisions()),
            ]
            found = [v for v in found if v.constraint in bounds or v.bounded_variable == "power"]
            found = [v for v in found if v.bounded_variable or not is_restated(compiled, v)]
            if compiled.security is not None:
                flows = self.x[compiled.security.flows]
                found += outage_violations(self.case, compiled.goal, compiled.network, flows, _NOISE_MW)
            rows = [
                r
                for r, owner in enumerate(compiled.owners)
                if r and owner is not None and not self._identities[r]
            ]
        misses = [
            (violation, self._explained(violation)) for violation in found if not self._was_lifted(violation)
        ]
        if self.extended:
            misses += [*self._row_misses(rows), *self._bound_misses()]
        return sorted(misses, key=lambda miss: -miss[0].amount)

    @cached_property
    def violations(self) -> list[Violation]:
        # The checker holds voltages, which are not powers, to a tolerance of their own.
        beyond = set(self._case_violations(self.tolerance + _NOISE_MW))
        return [
            violation
            for violation, explained in self.misses
            if (violation in beyond or not violation.amount <= self.tolerance + _NOISE_MW)
            and not violation.amount <= explained * self.allows_rounding + _NOISE_MW
        ]

    @cached_property
    def doubtful(self) -> set[Violation]:
        """The violations that rounding could explain, were it allowed for."""
        explained = {violation for violation, error in self.misses if violation.amount <= error + _NOISE_MW}
        return explained & set(self.violations)

    def _case_violations(self, tolerance: float) -> list[Violation]:
        compiled = self.compiled
        return violations(self.case, self.dispatch, tolerance, goal=compiled.goal, network=compiled.network)

    @cached_property
    def _power_flow(self) -> Dispatch | None:
        """In the DC and AC forms, the dispatch with its state; None if the model must supply that."""
        given, form = self.given.dispatch, self.compiled.network
        if form == "transport" or (edited_constraints(self.compiled) and not has_state(given, form)):
            return None
        return with_power_flow(self.case, given, form, self._best_controls() if self._chooses else None)

    @cached_property
    def has_open_controls(self) -> bool:
        """Whether the dispatch leaves open what DC lines carry, or which buses shed."""
        form, network, given = self.compiled.network, self.case.network, self.given.dispatch
        if form == "transport" or network is None or has_state(given, form):
            return False
        return any(line.in_service for line in network.dc_lines) or bool(given["shed"].any())

    @property
    def _chooses(self) -> bool:
        """The AC form takes the usual controls, as it holds the voltages at their set points."""
        return self.has_open_controls and self.compiled.network == "dc"

    def _best_controls(self) -> Controls:
        given, grid, pick = self.given.dispatch, Grid(self.case), self.compiled.pick
        x, known = self._placed(given.flows if self.given.has_flows else None, {})
        best = self._completed(x, known, self._row_errors_at(x), must_be_secure=True)
        return Controls(pick(best, "line_flow", grid.network.dc_lines), pick(best, "bus_shed", grid.buses))

    @cached_property
    def _figures(self) -> tuple[Floats, Any]:
        """A point with the dispatch's figures, and the mask of the columns that they settle."""
        form, flow, state = self.compiled.network, self._power_flow, {}
        if flow is not None and has_state(flow, form):
            state = network_tables(OperatingPoint.from_state(Grid(self.case), form, flow.state))
        return self._placed(self.dispatch.flows if self.given.has_flows or flow is not None else None, state)

    def _placed(self, flows: Floats | None, state: dict[str, Floats]) -> tuple[Floats, Any]:
        given, program = self.given.dispatch, self.compiled.program
        figures = state | {q.variable: given[q.name] for q in decisions() if q is not FLOWS}
        if flows is not None:
            is_split_freely = self.compiled.has_edited("sends_forward", *with_role(Role.IDENTITY))
            figures |= {"flow": flows} if is_split_freely else flow_tables(flows)
        x = placed(self.compiled, figures, np.nan)
        return np.where(np.isnan(x), np.clip(0.0, program.lower, program.upper), x), ~np.isnan(x)

    def _explained(self, violation: Violation) -> float:
        if violation.constraint == "emission_cap":
            row = self.compiled.position(self.compiled.component("emission_cap"))
            return float(self.row_errors[row]) if row != ABSENT else 0.0
        return self.rounding.explains(violation, self.compiled.network)

    def _row_misses(self, rows: list[int]) -> Iterator[tuple[Violation, float]]:
        program = self.compiled.program
        amounts = program.violations(program.values(self.x))
        for row in (row for row in rows if not amounts[row] <= _NOISE_MW):
            owner = self.compiled.owners[row]
            detail = f"the constraint {owner.name} is missed by {figure(amounts[row])}"
            yield (
                self._violation(owner.parent_component().name, owner, amounts[row], detail),
                self.row_errors[row],
            )

    def _bound_misses(self) -> Iterator[tuple[Violation, float]]:
        program, x = self.compiled.program, self.x
        for column, built in self.compiled.changed_bounds.items():
            variable = self.compiled.variables[column]
            for end, sign, side in ((0, 1, "under the lower"), (1, -1, "over the upper")):
                limit = (program.lower, program.upper)[end][column]
                if limit != built[end] and (amount := sign * (limit - x[column])) > _NOISE_MW:
                    detail = (
                        f"{variable.name} is {figure(amount)} {side} bound of {figure(limit)} on the model"
                    )
                    yield self._violation("bound", variable, amount, detail), self.column_errors[column]

    def _was_lifted(self, violation: Violation) -> bool:
        """Whether the user has widened the bound that stood for this limit of the case."""
        if not self.compiled.changed_bounds or violation.bounded_variable is None:
            return False
        compiled, key = self.compiled, Index(self.case).key(violation.where, violation.period or 0)
        variables = compiled.component(violation.bounded_variable)
        column = compiled.position(variables[key]) if key in variables else ABSENT
        if column not in self.compiled.changed_bounds:
            return False
        (low, high), value, program = self.compiled.changed_bounds[column], self.x[column], compiled.program
        return bool(low > max(value, program.lower[column]) or high < min(value, program.upper[column]))

    def _violation(self, kind: str, part: Any, amount: float, detail: str) -> Violation:
        key, period = part.index(), None
        if self.case.multi_period and isinstance(key, tuple) and len(key) == 2 and isinstance(key[1], int):
            key, period = key
        return Violation(kind, key if isinstance(key, str) else part.name, float(amount), period, detail)


def _compiled(problem: Any, given: GivenDispatch, formulation: dict[str, Any]) -> Compiled:
    """The model as it stands, or the case's, in the form and with the goal that a result says it had."""
    options = {name: value for name, value in formulation.items() if value is not None}
    if not isinstance(problem, Case):
        if options:
            raise InputError(f"with a built model, pass {', '.join(options)} to build instead")
        return compile_model(_with_fixes_as_bounds(problem, given))
    network = options.pop("network", given.network or "transport")
    inherited = given.goal
    if options.get("objective", inherited.get("objective", "cost")) != inherited.get("objective", "cost"):
        inherited = {name: value for name, value in inherited.items() if name in ("emission_cap", "secure")}
    return compile_model(formulate(problem, Goal.from_dict(inherited | options), network))


def _with_fixes_as_bounds(model: Model, given: GivenDispatch) -> Model:
    """The model, or a copy in which the fixed figures that the dispatch departs from are held by bounds.

    A fixed variable is compiled as a constant, so the rows would see its value and not the dispatch's.
    """
    case, dispatch = current_case(model), given.dispatch
    index, chosen = Index(case), [q for q in decisions() if q is not FLOWS or given.has_flows]
    tables = [
        (quantity.variable, getattr(case, quantity.over), dispatch[quantity.name]) for quantity in chosen
    ]
    departures = [
        (name, key)
        for name, parts, table in tables
        if (variables := model.component(name)) is not None
        for (_, _, key), value in zip(index.each(parts), table.T.flat, strict=True)
        if key in variables and variables[key].fixed and variables[key].value != value
    ]
    model = model.clone() if departures else model
    for name, key in departures:
        variable = model.component(name)[key]
        variable.bounds = variable.value, variable.value
        variable.unfix()
    return model
