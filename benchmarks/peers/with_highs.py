"""HiGHS at its default settings on a tight model of unit commitment: CASE SECONDS GAP.

The model is the one that PGLib-UC specifies: three binaries, output above the minimum, and a binary for each
kind of start. HiGHS takes no squares beside integers, so a parabola is a set of perspective tangents, which
grows until the true cost of a schedule is within the gap. It reads only the case's fields, of one area.
"""

import json
import math
import sys
import time

import highspy
import numpy as np

import maedopt

TANGENTS = 8


class Commitment:
    def __init__(self, case):
        self.highs, self.periods = highspy.Highs(), range(case.periods)
        self.highs.setOptionValue("output_flag", False)
        self.columns, self.rows, self.parabolas = [], [], []
        self.supply, self.reserve = ([{} for _ in self.periods] for _ in range(2))
        for unit in case.units:
            (self.add_thermal if unit.commitment else self.add_renewable)(unit)
        reserves = np.resize(case.pool_reserve, case.periods)
        for t, demand in enumerate(case.areas[0].demand):
            self.row(demand, self.supply[t], demand)
            self.row(reserves[t], self.reserve[t], math.inf)
        cost, lower, upper, whole = np.array(self.columns).T
        self.highs.addCols(len(cost), cost, lower, upper, 0, [], [], [])
        self.highs.changeColsIntegrality(len(cost), np.arange(len(cost)), whole.astype(np.uint8))

    def column(self, cost=0.0, lower=0.0, upper=math.inf, whole=False):
        self.columns.append((cost, lower, upper, whole))
        return len(self.columns) - 1

    def row(self, lower, terms, upper):
        self.rows.append((lower, upper, len(terms), list(terms), list(terms.values())))

    def at_most(self, terms, upper=0.0):
        self.row(-math.inf, terms, upper)

    def add_renewable(self, unit):
        for t in self.periods:
            self.supply[t][self.column(0.0, *unit.limits(t))] = 1.0

    def add_thermal(self, unit):
        rules, span, was_on = unit.commitment, unit.pmax - unit.pmin, unit.commitment.initial_hours > 0
        held = (rules.min_up if was_on else rules.min_down) - abs(rules.initial_hours)
        least = unit.cost_at(unit.pmin)
        on = [
            self.column(least, rules.must_run or (was_on and t < held), was_on or t >= held, whole=True)
            for t in self.periods
        ]
        may_stop = not was_on or unit.p0 is None or unit.p0 <= rules.shutdown_limit
        start = [self.column(upper=1, whole=True) for _ in self.periods]
        stop = [self.column(upper=t > 0 or may_stop, whole=True) for t in self.periods]
        above, spare = ([self.column() for _ in self.periods] for _ in range(2))
        start_cut, stop_cut = (
            0.0 if limit is None else max(unit.pmax - limit, 0.0)
            for limit in (rules.startup_limit, rules.shutdown_limit)
        )
        for t in self.periods:
            self.supply[t] |= {on[t]: unit.pmin, above[t]: 1.0}
            self.reserve[t][spare[t]] = 1.0
            first = was_on * (t == 0)
            self.row(first, {on[t]: 1, start[t]: -1, stop[t]: 1} | ({on[t - 1]: -1} if t else {}), first)
            self.at_most(dict.fromkeys(start[max(t - rules.min_up + 1, 0) : t + 1], 1) | {on[t]: -1})
            self.at_most(dict.fromkeys(stop[max(t - rules.min_down + 1, 0) : t + 1], 1) | {on[t]: 1}, 1)
            room = {above[t]: 1, spare[t]: 1, on[t]: -span}
            self.at_most(room | {start[t]: start_cut})
            if stop_cut and t + 1 in self.periods:
                self.at_most(room | {stop[t + 1]: stop_cut})
            before, initial = ({above[t - 1]: -1}, 0) if t else ({}, (unit.p0 or unit.pmin) - unit.pmin)
            if unit.ramp_up is not None:
                self.at_most({above[t]: 1, spare[t]: 1} | before, unit.ramp_up + initial)
                self.row(initial - unit.ramp_down, {above[t]: 1} | before, math.inf)
            self.add_start_costs(rules, t, start, stop)
            self.add_fuel_cost(unit, on[t], above[t])

    def add_start_costs(self, rules, t, start, stop):
        kinds = [self.column(cost, upper=1, whole=True) for _, cost in rules.start_costs]
        self.row(0, dict.fromkeys(kinds, 1) | {start[t]: -1}, 0)
        for kind, (hours, _), (colder, _) in zip(
            kinds, rules.start_costs, rules.start_costs[1:], strict=False
        ):
            stops = {stop[t - off]: -1 for off in range(hours, min(colder, t + 1))}
            self.at_most({kind: 1} | stops, rules.initial_hours < 0 and t - rules.initial_hours < colder)

    def add_fuel_cost(self, unit, on, above):
        if unit.cost_points:
            least = unit.cost_points[0][1]
            weights = {self.column(cost - least): mw - unit.pmin for mw, cost in unit.cost_points}
            self.row(0, weights | {above: -1}, 0)
            self.row(0, dict.fromkeys(weights, 1) | {on: -1}, 0)
            return
        slope = unit.cost.linear + 2 * unit.cost.quad * unit.pmin
        self.columns[above] = (slope, 0, math.inf, False)
        self.parabolas.append((unit.cost.quad, on, above, self.column(1.0)))
        for at in np.linspace(0, unit.pmax - unit.pmin, TANGENTS)[1:]:
            self.add_tangent(*self.parabolas[-1], at)

    def add_tangent(self, quad, on, above, square, at):
        self.at_most({above: 2 * quad * at, on: -quad * at**2, square: -1})

    def solve(self, seconds, gap):
        """The best true cost, and the bound."""
        highs, end, best, bound = self.highs, time.perf_counter() + seconds, math.inf, -math.inf
        highs.setOptionValue("mip_rel_gap", gap / 2 if self.parabolas else gap)
        while time.perf_counter() < end and not best - bound <= gap * abs(bound) < math.inf:
            for row in self.rows:
                highs.addRow(*row)
            self.rows.clear()
            highs.setOptionValue("time_limit", max(end - time.perf_counter(), 0.01))
            highs.run()
            x, info = highs.getSolution().col_value, highs.getInfo()
            if info.primal_solution_status != highspy.kSolutionStatusFeasible:
                break
            errors = [quad * x[above] ** 2 - x[square] for quad, _, above, square in self.parabolas]
            best = min(best, info.objective_function_value + sum(errors))
            bound = max(bound, info.mip_dual_bound)
            if not self.parabolas:
                break
            for parabola, error in zip(self.parabolas, errors, strict=True):
                if error > 1e-6:
                    self.add_tangent(*parabola, x[parabola[2]])
        return best, bound


if __name__ == "__main__":
    loaded, (time_limit, wanted) = maedopt.load(sys.argv[1]), map(float, sys.argv[2:])
    started = time.perf_counter()
    cost, floor = Commitment(loaded).solve(time_limit, wanted)
    reached = 1 - floor / cost
    found = {"cost": cost, "gap": reached} if math.isfinite(cost - floor) else {"cost": None, "gap": None}
    print(json.dumps(found | {"seconds": time.perf_counter() - started, "proven": reached <= wanted}))
