"""A bound for a day with ramps, by dual decomposition on cells of one width.

A day is two easy problems laid over each other: each period must balance, which convolution solves, and
each unit must ramp, which a shortest path solves. Split every cell's reduced cost as r = p + q. Then

    the optimum ≥ L + Σ_periods min_{balanced cells} Σ p + Σ_units min_{cells within the ramps} Σ q,

whatever the split. Sweeps through the periods move cost from one side to the other to raise that bound, and
the same sweeps suggest schedules.

Lagrangian decomposition: Guignard and Kim (1987), doi:10.1007/BF02592954. The sweeps resemble sequential
message passing, Kolmogorov (2006), doi:10.1109/TPAMI.2006.200, without its promise that the bound never
falls.
"""

import math

import numpy as np

from maedopt.arrays import Floats
from maedopt.clock import Clock
from maedopt.exact.bounds.intervals import Intervals
from maedopt.exact.proof.day.hours import Ramp
from maedopt.exact.proof.filter.cells import Cells, Costs
from maedopt.exact.proof.filter.chains import Chains, Reach
from maedopt.exact.proof.filter.coupling import Coupling, Group
from maedopt.exact.proof.filter.islands import Balanced, WorkLimit
from maedopt.exact.proof.search import Search

_PRICE_STEPS = 120
_DAMPING = 0.5  # of the cost moved to a period; moving all of it converges more slowly
_NOISE_BREAKPOINTS = 8


class DayDecomposition:
    def __init__(
        self,
        search: Search,
        coupling: Coupling,
        cells: Cells,
        ramps: list[Ramp],
        offset: float,
        clock: Clock,
        coarser: "DayDecomposition | None",
    ) -> None:
        """`offset` is the Lagrangian bound L. The split starts from that of `coarser`, if there is one."""
        self._search, self._coupling, self._cells = search, coupling, cells
        self._offset, self._clock = offset, clock
        self._chains = Chains(cells, ramps, [island.members for island in coupling.islands])
        self._costs = cells.costs
        self._ceiling = 2 * min(search.cutoff - offset, sum(cost.max() for cost in self._costs.values())) + 1
        self._in_period = dict(self._costs)  # the period's part of each cell's cost; the rest is the chain's
        if coarser is None:
            self._start_from_prices()
        else:
            for column in self._chains.ramped:
                old, new = coarser._cells.by_column[column], cells.by_column[column]
                inherited = coarser._in_period[column]
                self._in_period[column] = np.interp(new.low + new.high, old.low + old.high, inherited)

    def sweep(self, direction: int) -> None:
        """Visit each period: take in what the chains know of it, balance it, and hand back the excess."""
        chains, in_chain = self._chains, self._in_chain()
        ahead = chains.totals(in_chain, -direction)
        behind: Costs = {}
        for island in self._coupling.islands[::direction]:
            ramped = [column for column in island.members if column in chains.ramped]
            arrival = {column: chains.arrival(column, direction, behind) for column in ramped}
            for column in ramped:
                moved = _DAMPING * self._excess(arrival[column] + ahead[column])
                self._in_period[column] = self._in_period[column] + moved
            balanced = self._balance(island, self._in_period)
            if balanced.least == math.inf:
                return
            rest = balanced.rests()
            for column in ramped:
                self._in_period[column] -= self._excess(self._in_period[column] + rest[column]) / len(ramped)
                behind[column] = arrival[column] + self._costs[column] - self._in_period[column]

    def schedule(self, x: Floats, rng: np.random.Generator, noise: float) -> Floats:
        """From a random period outwards, choose each period within reach of the last and with an eye on
        those to come. `noise` is the cost by which the whole day's choices are perturbed."""
        chains, islands, jitter = self._chains, self._coupling.islands, self._perturbation(rng, noise)
        in_chain = {column: cost + jitter[column] for column, cost in self._in_chain().items()}
        totals = {direction: chains.totals(in_chain, direction) for direction in (1, -1)}
        first, choice = int(rng.integers(len(islands))), dict[int, int]()
        for island in (*islands[first:], *islands[:first][::-1]):
            costs = {}
            for column in island.members:
                cost = self._costs[column] + jitter[column]
                for direction in (1, -1):
                    reach = chains.reach[direction].get(column)
                    if reach is not None and reach.source in choice:
                        cost = cost + self._ramp_penalty(column, reach, choice[reach.source])
                    else:
                        cost = cost + totals[direction][column] - in_chain[column]
                costs[column] = self._excess(cost)
            balanced = self._balance(island, costs)
            if balanced.least < math.inf:
                choice |= balanced.choice()
        return self._cells.point(choice, x[: self._search.program.width])

    def _perturbation(self, rng: np.random.Generator, noise: float) -> Costs:
        """A random piecewise linear cost for each column."""
        periods, costs = len(self._coupling.islands), {}
        deviation = noise / periods / math.sqrt(len(self._costs) / periods)
        for column, own in self._cells.by_column.items():
            breakpoints = np.linspace(own.low[0], own.high[-1], _NOISE_BREAKPOINTS)
            costs[column] = np.interp(own.place, breakpoints, rng.normal(0.0, deviation, _NOISE_BREAKPOINTS))
        return costs

    def _ramp_penalty(self, column: int, reach: Reach, cell: int) -> Floats:
        """A penalty on the cells that the ramp does not reach; finite, as the polish may mend a little."""
        before, own = self._cells.by_column[reach.source].place[cell], self._cells.by_column[column]
        distance = np.maximum(np.maximum(own.low - before - reach.high, before + reach.low - own.high), 0.0)
        return distance * self._ceiling / (10 * self._cells.width)

    def prove(self) -> tuple[float, Intervals | None]:
        """Prove the bound of the present split, and drop the cells that it rules out."""
        search, chains, in_chain = self._search, self._chains, self._in_chain()
        least = chains.cheapest(in_chain)[0]
        excess: Costs = {}
        for island in self._coupling.islands if least < math.inf else ():
            balanced = self._balance(island, self._in_period)
            least += balanced.least
            if least == math.inf:
                break
            excess |= {c: rest + self._in_period[c] - balanced.least for c, rest in balanced.rests().items()}
        search.raise_bound(self._offset + least)
        if search.finished:
            return search.bound, None
        forwards, backwards = chains.totals(in_chain, 1), chains.totals(in_chain, -1)
        rest = {}
        for column, cost in self._costs.items():
            through = forwards[column] + backwards[column] - in_chain[column]
            rest[column] = least + excess[column] + through - through.min() - cost
        survivors = self._cells.survivors(rest, search.cutoff - self._offset)
        return self._offset + least, search.narrow(survivors, list(rest))

    def _start_from_prices(self) -> None:
        """Shift each period's price, by subgradient steps, until the units' own best paths about balance."""
        islands, coefficient = self._coupling.islands, self._coupling.coefficient
        period = {column: number for number, island in enumerate(islands) for column in island.members}
        supply = {column: coefficient[column] * own.place for column, own in self._cells.by_column.items()}
        demand = np.array([self._coupling.link_cost(island, self._ceiling).best for island in islands])
        shift, heading = np.zeros(len(islands)), np.zeros(len(islands))
        best, best_shift = -math.inf, shift
        clock = self._clock.part(self._clock.remaining / 4)
        for step in range(_PRICE_STEPS):
            shifted = {c: cost - shift[period[c]] * supply[c] for c, cost in self._costs.items()}
            least, choice = self._chains.cheapest(shifted)
            value, short = least + shift @ demand, demand.copy()
            for column, cell in choice.items():
                short[period[column]] -= supply[column][cell]
            if value > best:
                best, best_shift = value, shift
            heading = short + 0.6 * heading
            if value == math.inf or clock.expired or not heading.any():
                break
            target = min(self._search.upper - self._offset, best + 0.01 * self._search.size)
            shift = shift + 0.97**step * max(target - value, 0.0) / (heading @ heading) * heading
        for column in self._chains.ramped:
            self._in_period[column] = best_shift[period[column]] * (supply[column] - supply[column][0])

    def _in_chain(self) -> Costs:
        return {column: cost - self._in_period[column] for column, cost in self._costs.items()}

    def _excess(self, costs: Floats) -> Floats:
        """Costs over their least, capped so that the split stays finite."""
        least = costs.min()
        return np.minimum(costs - least, self._ceiling) if least < np.inf else np.zeros(len(costs))

    def _balance(self, island: Group, costs: Costs) -> Balanced:
        return Balanced(self._coupling, island, self._cells, costs, math.inf, WorkLimit(self._clock))
