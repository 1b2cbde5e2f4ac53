"""Which of a program's columns a search chooses, and how the others follow from them."""

import copy
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from maedopt.arrays import Floats, Ints
from maedopt.formulation.components import with_role
from maedopt.formulation.family import Role
from maedopt.heuristics.spaces.family import Plan, repairs
from maedopt.heuristics.spaces.rows import Rows
from maedopt.heuristics.spaces.space import Unsuited
from maedopt.program.compiler import ABSENT, Compiled
from maedopt.program.rows import Entries, take


class Encoding:
    """A position holds, period after period: outputs, flows, and the families' genes.

    `genes` are positions as columns. `expand` turns them into points of the program, with one spare row at
    the end, which an ABSENT column reads and writes.
    """

    def __init__(self, compiled: Compiled) -> None:
        case, self._program = compiled.case, compiled.program
        self.repairs = repairs(compiled)
        with_genes = [repair for repair in self.repairs if repair.parts]
        chosen: dict[str, Sequence[Any]] = {"power": case.units, "flow": case.ties}
        chosen |= {repair.variable: repair.parts for repair in with_genes}
        self.gene_columns = np.hstack([compiled.positions_of(name, parts) for name, parts in chosen.items()])
        self.columns = self.gene_columns.ravel()
        ends = np.cumsum([0, *map(len, chosen.values())]).tolist()
        self.power, self.flow, *further = map(slice, ends[:-1], ends[1:])
        self.families = list(zip(with_genes, further, strict=True))  # each with its genes in a period
        plans = [(repair, at) for repair, at in self.families if isinstance(repair, Plan)]
        self.plans = sorted(plans, key=lambda entry: entry[0].turn)
        followers = [column for plan, _ in plans for columns in plan.followers for column in columns.flat]
        self.followers = np.setdiff1d(followers, [ABSENT]).astype(np.intp)
        self.names = [
            f"{name}[{part.name},{period}]" if case.multi_period else f"{name}[{part.name}]"
            for period in range(case.periods)
            for name, parts in chosen.items()
            for part in parts
        ]

        split = [tie for tie in case.ties if tie.cost or tie.loss]
        self.split_flow, self.forward, self.backward, self._direction = (
            compiled.positions_of(name, split).ravel()
            for name in ("flow", "forward", "backward", "sends_forward")
        )
        self._membership, self.grade_rows = _fuzzy_parts(compiled)
        self._grades = Rows(self._program, self.grade_rows) if self.grade_rows else None
        self.defined = np.array([column for column, _ in self._program.definitions], dtype=np.intp)
        tie_rows = np.flatnonzero(compiled.belongs_to(compiled.owners, with_role(Role.IDENTITY)))
        self.implied_rows = {*tie_rows.tolist(), *self.grade_rows}
        derived = np.concatenate(
            [self.forward, self.backward, self._direction, self._membership, self.defined]
        )
        self._derived = derived[derived != ABSENT]
        if not self._covers(compiled):
            raise Unsuited

    def expand(self, genes: Floats) -> Floats:
        program = self._program
        x = np.zeros((program.width + 1, genes.shape[1]))
        x[self.columns] = genes
        if len(self.split_flow):
            flow = x[self.split_flow]
            x[self.forward], x[self.backward] = np.maximum(flow, 0.0), np.maximum(-flow, 0.0)
            x[self._direction] = (flow > 0) | ((flow == 0) & (program.lower[self._direction, None] > 0))
        if self.plans:
            for plan, _ in self.plans:
                plan.derive(x)
            # A follower that would leave its bounds breaks a row instead, which Newton steps can see.
            box = program.lower[self.followers, None], program.upper[self.followers, None]
            x[self.followers] = np.clip(x[self.followers], *box)
        self._complete(x)
        if self._grades is not None:
            # With the memberships still zero, each row's room is its grade. A grade under the least
            # membership puts that column outside its bounds, which counts as a violation.
            grades = self._grades.upper - self._grades.values(x)
            x[self._membership] = np.minimum(grades, program.upper[self._membership, None])
            self._complete(x)
        return x

    def loosened(self) -> Self:
        """The encoding in which the plans' followers are further genes."""
        loose = copy.copy(self)
        loose.columns, loose.plans = np.append(self.columns, self.followers), []
        return loose

    def derived_violation(self, x: Floats) -> Floats | float:
        """How far the derived columns lie outside their bounds, in all."""
        if not len(self._derived):
            return 0.0
        values, program = x[self._derived], self._program
        outside = np.maximum(
            program.lower[self._derived, None] - values, values - program.upper[self._derived, None]
        )
        return np.where(outside > 1e-12 * (1 + abs(values)), outside, 0.0).sum(axis=0)

    def by_gene(self, jacobian: Entries, x: Floats) -> Entries:
        """Derivatives by the genes, and then by the defined columns, from derivatives by all columns."""
        place = np.full(len(x), ABSENT)
        place[self.columns] = np.arange(len(self.columns))
        place[self.defined] = len(self.columns) + np.arange(len(self.defined))
        if len(self.split_flow):
            place[self.forward] = place[self.backward] = place[self.split_flow]
            chain, forwards = np.ones_like(x), x[self.split_flow] >= 0
            chain[self.forward], chain[self.backward] = forwards, forwards - 1.0
            jacobian = jacobian._replace(value=jacobian.value * chain[jacobian.column])
        jacobian = jacobian._replace(column=place[jacobian.column])
        return take(jacobian, jacobian.column != ABSENT)

    def _complete(self, x: Floats) -> None:
        if len(self.defined):
            x[self.defined] = 0.0
            x[:-1] = self._program.complete(x[:-1].T).T

    def _covers(self, compiled: Compiled) -> bool:
        known = np.zeros(self._program.width + 1, dtype=bool)
        known[self.columns] = known[self._derived] = known[self.followers] = known[ABSENT] = True
        whole = [c for plan, at in self.plans if plan.is_whole for c in self.gene_columns[:, at].flat]
        fixed, present = (
            self._program.lower == self._program.upper,
            np.setdiff1d(self.columns, [ABSENT, *whole]),
        )
        return bool(
            # A fixed variable is a constant in every row.
            all(compiled.variables[column].fixed and fixed[column] for column in np.flatnonzero(~known))
            and not (self._program.integer & ~fixed)[present].any()
            # The derived columns meet these by construction.
            and not compiled.has_edited(*with_role(Role.IDENTITY), "satisfaction")
            and not any(
                compiled.has_edited(p.variable, *(c.name for c in p.components)) for p, _ in self.plans
            )
            and not fixed[self._membership].any()
        )


def _fuzzy_parts(compiled: Compiled) -> tuple[Ints, list[int]]:
    """The columns of the memberships, and the rows that hold each under its grade."""
    if compiled.goal.fuzzy_limits is None:
        return np.empty(0, dtype=np.intp), []
    model = compiled.model
    columns = [compiled.position(model.membership[name]) for name in model.membership]
    return np.array(columns), [compiled.position(model.satisfaction[name]) for name in model.membership]
