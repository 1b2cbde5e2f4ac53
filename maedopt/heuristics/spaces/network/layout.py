"""Where a network's genes, and all that follows from them, lie among a program's columns."""

import numpy as np
import pyomo.core as pyo

from maedopt.arrays import Floats, Ints
from maedopt.case.feeders import feeders
from maedopt.case.grid import Grid
from maedopt.formulation.components import components, with_role
from maedopt.formulation.family import Role
from maedopt.heuristics.spaces.family import Plan, repairs
from maedopt.heuristics.spaces.space import Unsuited
from maedopt.powerflow.operating_point import OperatingPoint
from maedopt.program.compiler import ABSENT, Compiled
from maedopt.program.placing import flow_tables, network_tables
from maedopt.program.rows import OBJECTIVE


class Layout:
    """Genes have a row per member and period.

    A row holds outputs, DC lines' flows, squared voltage set points, load shed at buses, and the other
    families' genes.
    """

    def __init__(self, compiled: Compiled, grid: Grid, pv_buses: Ints) -> None:
        case, self._program, self._grid = compiled.case, compiled.program, grid
        self.pv_buses, self.shed_buses = pv_buses, np.flatnonzero(grid.sheddable & grid.load.any(axis=0))
        self.repairs = repairs(compiled)
        with_genes = [repair for repair in self.repairs if repair.parts and repair.variable != "shed"]
        chosen = {
            "power": case.units,
            "line_flow": grid.network.dc_lines,
            "voltage_squared": [grid.buses[number] for number in pv_buses],
            "bus_shed": [grid.buses[number] for number in self.shed_buses],
        } | {repair.variable: repair.parts for repair in with_genes}
        self.gene_columns = np.hstack([compiled.positions_of(name, parts) for name, parts in chosen.items()])
        ends = np.cumsum([0, *map(len, chosen.values())]).tolist()
        self.power, self.dc_flow, self.set_point, self.shed, *further = map(slice, ends[:-1], ends[1:])
        self.families = list(zip(with_genes, further, strict=True))
        plans = [(repair, at) for repair, at in self.families if isinstance(repair, Plan)]
        self.plans = sorted(plans, key=lambda entry: entry[0].turn)
        first = dict(zip(chosen, ends, strict=False))
        if any(feeder.quantity.variable not in first for feeder in feeders(case)):
            raise Unsuited
        self._feeders = [first[feeder.quantity.variable] + feeder.number for feeder in feeders(case)]
        placed = (name for name, component in components().items() if component.over)
        self.columns = {
            name: compiled.positions_of(name)
            for name in placed
            if isinstance(compiled.component(name), pyo.Var)
        }
        fuzzy = ("cost", "emission") if compiled.goal.fuzzy_limits else ()
        self._memberships = [compiled.position(compiled.model.membership[name]) for name in fuzzy]
        grade_rows = [compiled.position(compiled.model.satisfaction[name]) for name in fuzzy]
        if not self._covers(compiled):
            raise Unsuited
        self._grades = self._program.without_objective().with_rows([OBJECTIVE, *grade_rows])
        # The power flow meets its laws by construction, so their rows are not evaluated.
        self.rows = np.flatnonzero(~compiled.belongs_to(compiled.owners, with_role(Role.LAW))).tolist()

    def unserved(self, genes: Floats) -> Floats:
        """The load shed at every bus."""
        shed = np.zeros((len(genes), self._grid.size))
        shed[:, self.shed_buses] = genes[:, self.shed]
        return shed

    def fed(self, genes: Floats) -> Floats:
        """What the feeders give every bus."""
        return self._grid.at_buses(self._grid.feeder_bus, genes[:, self._feeders])

    def points(self, genes: Floats, point: OperatingPoint) -> Floats:
        """A point of the program per member."""
        program, periods = self._program, len(self.gene_columns)
        x = np.zeros((len(genes) // periods, program.width + 1))  # an ABSENT column writes to the spare last
        x[:, self.gene_columns] = genes.reshape(len(x), periods, -1)
        derived = network_tables(point) | flow_tables(point.link_flows[:, self._grid.tie_link])
        for name in derived.keys() & self.columns.keys():
            x[:, self.columns[name]] = derived[name].reshape(len(x), periods, derived[name].shape[1])
        for plan, _ in self.plans:
            plan.derive(x.T)
        x = program.complete(x[:, :-1])
        if self._memberships:  # while they are zero, each row's room is its grade
            grades = (self._grades.row_upper - self._grades.values(x))[:, 1:]
            x[:, self._memberships] = np.minimum(grades, program.upper[self._memberships])
            x = program.complete(x)
        return x

    def _covers(self, compiled: Compiled) -> bool:
        whole = [c for plan, at in self.plans if plan.is_whole for c in self.gene_columns[:, at].flat]
        planned = [c.name for plan, _ in self.plans for c in plan.components]
        return (
            all(compiled.variables[column].fixed for column in compiled.added_columns)
            and not compiled.has_edited(*with_role(Role.POWER_FLOW), *planned)
            and not self._program.integer[np.setdiff1d(self.gene_columns, [ABSENT, *whole])].any()
        )
