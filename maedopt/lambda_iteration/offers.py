"""Turn a compiled model into a market per period. A cost that is not convex is refused by name."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from maedopt.arrays import Floats, Ints, total
from maedopt.case.curves import Segment
from maedopt.lambda_iteration.market import LossGroup, Market
from maedopt.lambda_iteration.refusals import refuse, refuse_other_parts, refuse_terms
from maedopt.program.compiler import ABSENT, Compiled
from maedopt.program.functions import Kind
from maedopt.program.rows import OBJECTIVE, take

_JOINT = 1e-9  # two stretches of curve meet when their costs differ by less than this fraction


@dataclass(frozen=True)
class Period:
    market: Market
    rows: Ints  # the areas' balances
    columns: Ints  # per offer: the column that it adds to


class Offers:
    """The program's point is `base` plus the offers' amounts. `is_empty`: some column has no value."""

    def __init__(self, compiled: Compiled) -> None:
        refuse_other_parts(compiled)
        self.compiled, self.program = compiled, compiled.program
        self.low, self.high = self.program.lower.copy(), self.program.upper.copy()
        ties = compiled.case.ties
        grids = [
            compiled.positions_of(name, ties) for name in ("flow", "forward", "backward", "sends_forward")
        ]
        split = grids[1] != ABSENT
        self.flow, self.forward, self.backward, self.switch = (grid[split] for grid in grids)
        self._read_objective()
        self._limit_flows()
        self.stretches = {column: self._convex_stretches(column) for column in self.program.curves}
        self.is_empty = bool((self.low > self.high).any()) or not all(self.stretches.values())
        self.base = np.clip(0.0, self.low, self.high)
        self.base[self.flow] = self.base[self.forward] - self.base[self.backward]
        for column, stretches in self.stretches.items():
            self.base[column] = stretches[0].low if stretches else 0.0

    def point(self, periods: list[Period], amounts: list[Floats]) -> Floats:
        x = self.base.copy()
        for period, z in zip(periods, amounts, strict=True):
            x += total(period.columns, z, len(x))
        x[self.flow] = x[self.forward] - x[self.backward]
        x[self.forward], x[self.backward] = np.maximum(x[self.flow], 0.0), np.maximum(-x[self.flow], 0.0)
        x[self.switch[self.switch != ABSENT]] = x[self.flow[self.switch != ABSENT]] > 0
        return np.clip(x, self.program.lower, self.program.upper)

    def periods(self) -> list[Period]:
        program, balances = self.program, self.compiled.positions_of("balance", self.compiled.case.areas)
        place = np.full(program.height, -1)
        place[balances.ravel()] = np.arange(balances.size)
        entries = program.jacobian(self.base)
        entries = take(entries, place[entries.row] >= 0)
        feeds: list[dict[int, dict[int, float]]] = [defaultdict(lambda: defaultdict(float)) for _ in balances]
        for at, column, value in zip(*(a.tolist() for a in (place[entries.row], *entries[1:])), strict=True):
            period, area = divmod(at, balances.shape[1])
            feeds[period][column][area] += value
        demand = program.row_lower - program.values(self.base)
        return [self._period(rows, demand[rows], feed) for rows, feed in zip(balances, feeds, strict=True)]

    def _period(self, rows: Ints, demand: Floats, feeds: dict[int, dict[int, float]]) -> Period:
        records = []
        for column, feed in feeds.items():
            (first, weight), (second, other_weight), *_ = *feed.items(), (0, 0.0)
            for offer in self._offers(column):
                records.append((column, first, second, weight, other_weight, *offer))
        fields = np.array(records).reshape(-1, 10).T.copy()
        columns, ends = fields[0].astype(np.intp), fields[1:3].astype(np.intp)
        start, low, high, linear, quad = fields[5:]
        linear, quad = linear + self.linear[columns], quad + self.quad[columns]
        rate, cubic = self.rate[columns], self.cubic[columns]
        linear, quad = linear + (2 * quad + 3 * cubic * start) * start, quad + 3 * cubic * start
        amp = self.amp[columns] * np.exp(rate * start)
        losses = self._losses(rows, columns, ends[0])
        market = Market(low, high, linear, quad, cubic, amp, rate, ends, fields[3:5], demand, losses)
        concave = (market.least_curvatures() < 0) & (low < high)
        if concave.any():
            refuse(self._name(columns[concave.argmax()]), "its term of the objective is not convex")
        return Period(market, rows, columns)

    def _offers(self, column: int) -> list[tuple[float, ...]]:
        """Where each offer of a column starts, its limits from there, and its curve's two coefficients."""
        if column not in self.stretches:
            start = self.base[column]
            return [(start, self.low[column] - start, self.high[column] - start, 0.0, 0.0)]
        use = self.use[column]
        return [(s.low, 0.0, s.high - s.low, use * s.linear, use * s.quad) for s in self.stretches[column]]

    def _losses(self, rows: Ints, columns: Ints, homes: Ints) -> list[LossGroup]:
        products, groups = self.program.products, []
        for area in np.flatnonzero(np.isin(rows, products.row)).tolist():
            own = take(products, products.row == rows[area])
            lossy = np.union1d(own.first, own.second)
            matrix = np.zeros((len(lossy), len(lossy)))
            np.add.at(matrix, (lossy.searchsorted(own.first), lossy.searchsorted(own.second)), -own.value / 2)
            members = np.flatnonzero((homes == area) & np.isin(columns, lossy))
            spread = lossy.searchsorted(columns[members])
            groups.append(LossGroup(area, members, (matrix + matrix.T)[np.ix_(spread, spread)]))
        return groups

    def _read_objective(self) -> None:
        """Per column: linear·x + quad·x² + cubic·x³ + amp·exp(rate·x) + use·curve(x)."""
        program = self.program.with_rows([OBJECTIVE])
        products, terms, name = program.products, program.terms, self.compiled.owners[OBJECTIVE].name
        if (products.first != products.second).any():
            refuse(name, "it multiplies two variables")
        is_cube = (terms.kind == Kind.POWER) & (terms.exponent == 3) & (terms.shift == 0)
        cubes, terms = take(terms, is_cube), take(terms, ~is_cube)
        if (terms.kind != Kind.EXP).any() or len(np.unique(terms.column)) < len(terms.column):
            refuse_terms(
                self.compiled, "a variable's term must be a polynomial up to x³ and at most one exponential"
            )
        self.linear, self.use, self.quad, self.cubic, self.amp, self.rate = (
            total(columns, values, program.width)
            for columns, values in (
                (program.linear.column, program.linear.value),
                (program.uses.column, program.uses.value),
                (products.first, products.value),
                (cubes.column, cubes.value * cubes.scale**3),
                (terms.column, terms.value * np.exp(terms.shift)),
                (terms.column, terms.scale),
            )
        )
        self.curved = (self.quad != 0) | (self.cubic != 0) | (self.amp != 0)
        self.linear[self.forward] += self.linear[self.flow]
        self.linear[self.backward] -= self.linear[self.flow]
        if (
            self.curved[np.r_[self.flow, self.forward, self.backward]].any()
            or (self.linear[self.forward] + self.linear[self.backward] < 0).any()
            or self.linear[self.switch[self.switch != ABSENT]].any()
        ):
            refuse(name, "it has a term on a tie with a charge or a loss")

    def _limit_flows(self) -> None:
        """Pass the flows' bounds on to their two directions, and give unlimited ties an idle limit."""
        low, high = self.low, self.high
        for column, sign in ((self.forward, 1.0), (self.backward, -1.0)):
            least, most = np.sort(np.maximum(sign * np.array([low[self.flow], high[self.flow]]), 0.0), axis=0)
            low[column], high[column] = np.maximum(low[column], least), np.minimum(high[column], most)
        unlimited = np.isinf(high - low)
        unlimited[self.flow] = False
        odd = unlimited & (self.curved | (self.linear < 0) | np.isinf(low) & (self.linear > 0))
        if odd.any():
            refuse(self._name(odd.argmax()), "it has no limit, and a term of its own in the objective")
        # Some optimum sends nothing round a ring of unlimited ties, so each of them carries no more than
        # all limited parts, demands and losses together.
        sizes = np.nan_to_num(abs(np.array([low, high])), posinf=0.0).max(axis=0)
        program, products = self.program, self.program.products
        linear = program.linear
        idle = 1.0 + sizes.sum() + np.nan_to_num(abs(program.row_lower), posinf=0.0).sum()
        idle += (abs(linear.value) * sizes[linear.column])[linear.row != OBJECTIVE].sum()
        idle += (abs(products.value) * sizes[products.first] * sizes[products.second])[products.row > 0].sum()
        self.low, self.high = np.maximum(low, -idle), np.minimum(high, idle)

    def _convex_stretches(self, column: int) -> list[Segment]:
        """The column's segments within its bounds, which must join into one convex curve."""
        low, high, use = self.low[column], self.high[column], self.use[column]
        clipped = (
            s._replace(low=max(s.low, low), high=min(s.high, high)) for s in self.program.curves[column]
        )
        segments = sorted((s for s in clipped if s.low <= s.high), key=lambda s: (s.low, s.high))
        if not segments or segments[0].low == max(s.high for s in segments):
            return [s._replace(valve_amp=0.0) for s in segments[:1]]
        name = self._name(column)
        reach = np.maximum.accumulate([s.high for s in segments])
        if any(s.low > reached for s, reached in zip(segments[1:], reach, strict=False)):
            refuse(name, "a prohibited zone splits its range")
        if not use:
            return [Segment(segments[0].low, reach[-1])]
        if any(s.valve_amp for s in segments):
            refuse(name, "its cost has valve points")
        if not all(_meet(left, right) for left, right in pairwise(segments)):
            refuse(name, "its cost jumps, or overlaps itself, where the fuel changes")
        segments = [s for s in segments if s.low < s.high]
        for left, right in pairwise(segments):
            before, after = (use * (s.linear + 2 * s.quad * left.high) for s in (left, right))
            if after < before - 1e-12 * abs(before):
                refuse(name, f"its cost is not convex at {left.high:g}")
        return segments

    def _name(self, column: Any) -> str:
        return self.compiled.variables[column].name


def _meet(left: Segment, right: Segment) -> bool:
    costs = left.at(left.high), right.at(right.low)
    return left.high == right.low and math.isclose(*costs, rel_tol=_JOINT, abs_tol=_JOINT)
