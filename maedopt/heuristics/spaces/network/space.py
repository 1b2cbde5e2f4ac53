"""Repair and scoring on a network. Objective and violation come from the program alone."""

import copy
from typing import Any, Self

import numpy as np

from maedopt.arrays import Floats, Ints
from maedopt.case.dispatch import by_name
from maedopt.case.grid import Grid, column
from maedopt.checker.network_faults import MW_PER_PU_VOLTAGE
from maedopt.clock import Clock
from maedopt.errors import UnsupportedError
from maedopt.family import family_decisions
from maedopt.heuristics.population import Population
from maedopt.heuristics.spaces.mismatch import CHANGES
from maedopt.heuristics.spaces.network.layout import Layout
from maedopt.heuristics.spaces.network.planning import MAX_LOSS_FRACTION, NetworkPlanning
from maedopt.heuristics.spaces.space import SearchSpace
from maedopt.heuristics.spaces.zones import Zones
from maedopt.powerflow.running import PowerFlow, SolvedFlow
from maedopt.program.compiler import ABSENT, Compiled
from maedopt.program.outcome import Outcome
from maedopt.program.rows import OBJECTIVE
from maedopt.program.security import Limits

TOLERANCE_MW = 1e-7  # above the power flow's own, and far under the checker's
MAX_PASSES = 4
MAX_PASSES_WITH_PLANS = 12  # a plan may leave the slack unit a single output, which passes only approach
AC_EFFORT = 4  # an AC period counts as this many, since each evaluation runs Newton's method
OVERSHOOT = 0.1  # a repair changes the losses too, so it aims this much of its size inside the limit


class NetworkSpace(SearchSpace):
    def __init__(self, compiled: Compiled) -> None:
        self.case, self.program, self._form = compiled.case, compiled.program, compiled.network
        self._periods = self.case.periods
        self.periods = self._periods * (AC_EFFORT if self._form == "ac" else 1)  # divides the default budget
        self._grid = grid = Grid(self.case)
        self._power_flow = power_flow = PowerFlow(grid, self._form)
        held = np.unique(power_flow.source_bus[power_flow.qmin < power_flow.qmax])
        self._layout = layout = Layout(compiled, grid, held if self._form == "ac" else held[:0])
        power_columns = layout.gene_columns[0, layout.power].tolist()
        self._zones = Zones.between([self.program.curves.get(number, ()) for number in power_columns])
        self.lower, self.upper = self._box(compiled)
        self._rows = self.program.with_rows(layout.rows)
        self._weights = np.ones(self.program.width + 1)
        self._weights[layout.columns.get("voltage_squared", ABSENT)] = MW_PER_PU_VOLTAGE
        self._repair_kind = "slack"
        shape = self._periods, len(self.case.units)
        rise, fall = (
            np.broadcast_to(column(self.case.units, f"ramp_{way}", np.inf), shape) for way in ("up", "down")
        )
        box = self.lower.reshape(self._periods, -1), self.upper.reshape(self._periods, -1)
        self._planning = NetworkPlanning(grid, self._form, layout, box, (rise, fall))
        self._passes = MAX_PASSES_WITH_PLANS if layout.plans else MAX_PASSES
        self.columns = layout.gene_columns.ravel()
        self.is_linear_with_plans = self._form == "dc" and bool(layout.plans)

    def _box(self, compiled: Compiled) -> tuple[Floats, Floats]:
        layout, columns = self._layout, self._layout.gene_columns
        lower, upper = (np.append(side, 0.0)[columns] for side in (self.program.lower, self.program.upper))
        for repair, genes in layout.families:
            reach = repair.reach(np.zeros(self._periods))[:, None]
            lower[:, genes], upper[:, genes] = (side[:, genes].clip(-reach, reach) for side in (lower, upper))
        for number in columns[np.isinf(upper - lower)].tolist():
            raise UnsupportedError(f"heuristics need finite bounds on {compiled.variables[number].name}")
        return lower.ravel(), np.maximum(lower, upper).ravel()

    def with_repair(self, repair: str) -> Self:
        space = copy.copy(self)
        space._repair_kind = repair
        return space

    def evaluate(self, positions: Floats, random: np.random.Generator | None = None) -> Population:
        genes, low, high = self._within_reach(positions)
        periods = np.arange(len(genes)) % self._periods
        self._repair_roughly(genes, low, high, periods)
        x, converged = np.empty((len(positions), self.program.width)), np.empty(len(positions), dtype=bool)
        members = np.arange(len(positions))
        for passes_left in range(self._passes - 1, -1, -1):
            rows = (members[:, None] * self._periods + np.arange(self._periods)).ravel()
            solved = self._run_flow(genes[rows], periods[rows])
            genes[rows, self._layout.power] = solved.power
            self._adopt_voltages(genes, rows, solved)
            x[members] = self._layout.points(genes[rows], solved.point)
            converged[members] = solved.converged.reshape(len(members), -1).all(axis=1)
            if passes_left:
                moved = self._relieve_slacks(genes, low, high, rows[solved.converged])
                members = np.unique(moved // self._periods)
            if not len(members):
                break
        objective, violation = self._score(x)
        undefined = ~converged | ~np.isfinite(objective + violation)
        objective[undefined] = violation[undefined] = np.inf
        return Population(
            genes.reshape(len(positions), -1).clip(self.lower, self.upper), objective, violation
        )

    def point(self, position: Floats) -> Floats:
        return self.points(position[None])[0]

    expanded = point

    def position(self, x: Floats) -> Floats:
        """The position of a point of the program."""
        return np.append(x, 0.0)[self.columns]

    def points(self, positions: Floats) -> Floats:
        genes = positions.reshape(len(positions) * self._periods, -1).copy()
        solved = self._run_flow(genes, np.arange(len(genes)) % self._periods)
        genes[:, self._layout.power] = solved.power
        x = self._layout.points(genes, solved.point)
        return np.where(self.program.lower == self.program.upper, self.program.lower, x)

    def rescue(self, position: Floats, clock: Clock) -> Floats | None:
        from maedopt.local import sqp
        from maedopt.local.descent import descend
        from maedopt.solvers import ipopt

        if self._form == "ac" and not ipopt.available():
            return None
        engine = ipopt.solve if self._form == "ac" else sqp.solve
        program, start, security = self.program.without_objective(), self.point(position), self.security

        def attempt(limits: Limits) -> Outcome:
            found = descend(security.added_to(program, limits) if security else program, start, clock, engine)
            return Outcome(None if found is None else found.x)

        x = (security.until_secure(attempt, clock) if security else attempt(())).x
        return None if x is None else self.position(x)

    def describe(self, position: Floats) -> dict[str, Any]:
        x, case = self.point(position), self.case
        power, flows = self._layout.gene_columns[:, self._layout.power], self._layout.columns["flow"]
        fields = {"power": by_name(case, case.units, x[power]), "flows": by_name(case, case.ties, x[flows])}
        decided = {quantity.variable: quantity.name for quantity in family_decisions()}
        for plan, at in self._layout.plans:
            fields[decided[plan.variable]] = by_name(
                case, plan.parts, position.reshape(len(power), -1)[:, at]
            )
        return fields

    def _adopt_voltages(self, genes: Floats, rows: Ints, solved: SolvedFlow) -> None:
        """A set point that a reactive limit put out of reach becomes the voltage that was reached."""
        layout, box = self._layout, (self.lower, self.upper)
        low, high = (side.reshape(self._periods, -1)[rows % self._periods, layout.set_point] for side in box)
        reached = (solved.point.voltage[:, layout.pv_buses] ** 2).clip(low, high)
        genes[rows[solved.converged], layout.set_point] = reached[solved.converged]

    def _within_reach(self, positions: Floats) -> tuple[Floats, Floats, Floats]:
        """Genes within the box, the plans and the ramps, and outside the zones; and each output's range."""
        shape, power = (len(positions), self._periods, -1), self._layout.power
        genes = positions.clip(self.lower, self.upper).reshape(shape)
        day = self._planning.day(np.moveaxis(genes, 0, 2), self._repair_kind)
        low, high, rise, fall = (np.moveaxis(side, 2, 0) for side in (day.low, day.high, day.rise, day.fall))
        for t in range(self._periods):
            if t:
                before = genes[:, t - 1, power]
                low[:, t], high[:, t] = (
                    side.clip(low[:, t], high[:, t]) for side in (before - fall[:, t], before + rise[:, t])
                )
            low[:, t], high[:, t] = (side.T for side in self._zones.narrowed(low[:, t].T, high[:, t].T))
            genes[:, t, power] = self._zones.snapped(genes[:, t, power].clip(low[:, t], high[:, t]).T).T
        rows = len(positions) * self._periods
        return genes.reshape(rows, -1), low.reshape(rows, -1), high.reshape(rows, -1)

    def _repair_roughly(self, genes: Floats, low: Floats, high: Floats, periods: Ints) -> None:
        """Bring each island's outputs near enough to its load for a power flow to converge."""
        grid, layout, slacks = self._grid, self._layout, self._power_flow.slack_units
        net = self._power_flow.net_injection(
            periods, genes[:, layout.power], genes[:, layout.dc_flow], layout.unserved(genes)
        ) + layout.fed(genes)
        islands = grid.island[grid.unit_bus[slacks]]
        lossless = (
            genes[:, slacks] - grid.at_buses(grid.island, net - self._power_flow.shunt_load)[:, islands]
        )
        most_lost = MAX_LOSS_FRACTION * grid.at_buses(grid.island, abs(grid.load))[periods][:, islands]
        allowed = low[:, slacks] - most_lost * (self._form == "ac"), high[:, slacks]
        hopeless = (lossless < allowed[0] - TOLERANCE_MW) | (lossless > allowed[1] + TOLERANCE_MW)
        # A hopeless member's own choice for the slack unit stands, and the others make up the rest.
        self._pass_on(
            genes, low, high, np.arange(len(genes)), np.where(hopeless, lossless - genes[:, slacks], 0.0)
        )

    def _relieve_slacks(self, genes: Floats, low: Floats, high: Floats, rows: Ints) -> Ints:
        """Pass on what the slack units may not give. Returns the rows that changed."""
        power = genes[rows, self._layout.power]
        allowed = self._zones.snapped(power.clip(low[rows], high[rows]).T).T
        excess = (power - allowed)[:, self._power_flow.slack_units]
        has_inside = (low < high)[rows][:, self._power_flow.slack_units]
        excess *= (abs(excess) > TOLERANCE_MW) * (1 + OVERSHOOT * (self._form == "ac") * has_inside)
        return self._pass_on(genes, low, high, rows, excess)

    def _pass_on(self, genes: Floats, low: Floats, high: Floats, rows: Ints, excess: Floats) -> Ints:
        island, power = self._grid.island[self._grid.unit_bus], genes[rows, self._layout.power].T
        least, most = self._zones.stretch(power, low[rows].T, high[rows].T)
        change = np.zeros(power.shape)
        for slack, amount in zip(self._power_flow.slack_units, excess.T, strict=True):
            others = np.flatnonzero((island == island[slack]) & (np.arange(len(island)) != slack))[::-1]
            if len(others) and amount.any():
                room = np.maximum(np.where(amount > 0, most - power, power - least)[others], 0.0)
                change[others] = (
                    np.sign(amount) * CHANGES[self._repair_kind](abs(amount)[None, None], room[None])[0]
                )
        genes[rows, self._layout.power] = np.where(change != 0, (power + change).clip(least, most), power).T
        return rows[change.any(axis=0)]

    def _run_flow(self, genes: Floats, periods: Ints) -> SolvedFlow:
        layout, set_points = self._layout, np.tile(self._power_flow.set_points, (len(genes), 1))
        set_points[:, layout.pv_buses] = np.sqrt(genes[:, layout.set_point])
        power, dc_flow = genes[:, layout.power], genes[:, layout.dc_flow]
        shed, fed = layout.unserved(genes), layout.fed(genes)
        return self._power_flow.run(periods, power, dc_flow, shed, fed=fed, set_points=set_points)

    def _score(self, x: Floats) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):  # a user's row may have no value at some points
            values = self._rows.values(x)
            outside = self.program.column_violations(x) * self._weights[:ABSENT]
            broken = np.hstack([self._rows.violations(values), outside])
            return values[:, OBJECTIVE].copy(), np.where(broken <= TOLERANCE_MW, 0.0, broken).sum(axis=1)
