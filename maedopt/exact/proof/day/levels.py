"""The proof for a day, on ever finer tables: pass messages, cut boxes, and keep the outputs that survive."""

import math

import numpy as np

from maedopt.arrays import Floats
from maedopt.exact.proof.day.forest import Forest
from maedopt.exact.proof.day.hours import Day
from maedopt.exact.proof.day.messages import Messages
from maedopt.exact.proof.day.tables import Tables, within_ramps
from maedopt.exact.proof.day.terms import find_terms
from maedopt.exact.proof.day.turns import take_turns
from maedopt.exact.proof.pricing import Prices
from maedopt.exact.proof.search import Search

_FIRST_CELLS, _FEWEST_CELLS, _MOST_CELLS = 100, 16, 2000  # of a unit in an hour, on average
_MANY_UNITS, _MOST_UNITS = 12, 24  # in an hour: from which they take turns, and up to which boxes pay
_FINEST_STEP = 1e-6
_PATIENCE = 3  # levels in a row that close almost none of the gap
_FIRST_TEMPERATURES = (2.0, 1.0, 0.5, 0.25)  # in hills
_SWEEPS = 5
_MOST_SWEEP_WORK = 1e9
_FIRST_NODES = 20_000  # the first level is there to find a good schedule
_FIRST_REVIEW = 4_000  # nodes; the search is reviewed whenever they have doubled
_MOST_BYTES = 4e8  # of all nodes; their arrays have room for twice as many
_GROWTH, _LEAST_GROWTH = 0.06, 400  # of the nodes in one round
_FIRST_SHARE, _LAST_SHARE = 0.05, 0.006  # of the gap, which a cut must promise
_NEAR = 5  # a gap within so many of the tables' errors calls for finer ones
_SLOW = 0.7  # the share of the gap that is left after the nodes have doubled


def prove_day(search: Search, day: Day, prices: Prices) -> None:
    """Raise the bound, improve the best schedule and narrow `search.domain`, until that stops paying."""
    proof, idle_levels = _DayProof(search, day, prices), 0
    while idle_levels < _PATIENCE and not search.finished:
        gap = search.upper - search.bound
        if not proof.run_level():
            return
        idle_levels = 0 if search.upper - search.bound < 0.95 * gap else idle_levels + 1


class _DayProof:
    def __init__(self, search: Search, day: Day, prices: Prices) -> None:
        self._search, self._hours, self._duals = search, day.hours, prices.duals
        self._x = prices.x[: search.program.width].copy()
        self._columns = np.concatenate([hour.columns for hour in day.hours])
        side_duals = prices.duals.copy()
        side_duals[day.rows] = 0.0
        self._lagrangian = search.lagrangian(side_duals, prices.x)
        curved = search.domain.take(np.isin(search.domain.column, self._columns))
        self._domain = curved.with_ranges(self._columns, search.program.lower, search.program.upper)
        self._step, self._last_size = math.inf, 0
        self._messages: Messages | None = None

    def run_level(self) -> bool:
        """Returns whether a finer level can follow."""
        search, hours, offset = self._search, self._hours, self._lagrangian.bound
        if (domain := within_ramps(hours, self._domain)) is None:
            search.raise_bound(math.inf)
            return False
        extent = float((domain.high - domain.low).sum()) / len(self._columns)
        cells = _FIRST_CELLS if self._messages is None else _FEWEST_CELLS
        self._step = min(self._step / 2, 2.0 ** round(math.log2(max(extent / cells, _FINEST_STEP))))
        if search.clock.expired or self._step < max(extent / _MOST_CELLS, _FINEST_STEP):
            return False
        reference = self._x if search.incumbent is None else search.incumbent.x
        tables = Tables(hours, domain, self._lagrangian, self._step, reference)
        if search.clock.expired or not math.isfinite(offset + sum(t.cost.sum() for t in tables.by_hour)):
            return False
        if self._messages is None:
            self._measure(tables, max(extent, self._step))
            units = max(len(hour.columns) for hour in hours)
            if units >= _MANY_UNITS:
                curvature = self._steepness / max(extent, self._step)
                search.try_from(
                    take_turns(hours, tables.by_hour, reference, self._prices(), curvature, search.clock)
                )
                search.note("units taking turns")
            if units > _MOST_UNITS or search.finished:
                return False
        elif search.incumbent is not None and search.incumbent.duals is not None:
            self._duals = search.incumbent.duals
        messages = self._pass_messages(tables, reference)
        if search.clock.expired:
            return False
        forest = Forest(
            hours, tables.by_hour, find_terms(hours, tables.by_hour, messages.splits), search.clock
        )
        error = 0.0  # of the tables, at the best schedule
        if search.incumbent is not None:
            error = search.upper - offset - tables.cost_at(hours, search.incumbent.x)
        self._grow(forest, error if error > search.tolerance / 2 else 0.0)
        search.note(f"day with steps of {self._step:.3g} and {forest.size} boxes")
        if search.finished:
            return False
        self._domain = tables.survivors(forest.cells_under(search.cutoff - offset))
        return search.narrow(self._domain, self._columns.tolist()) is not None

    def _prices(self) -> Floats:
        return np.array([hour.sign * self._duals[hour.row] for hour in self._hours])

    def _measure(self, tables: Tables, extent: float) -> None:
        """Find a usual slope of the reduced costs, and a rise in them that parts two valleys. These make
        every heuristic choice independent of the units of measure."""
        variation = 0.0
        for hour, table, price in zip(self._hours, tables.by_hour, self._prices(), strict=True):
            reduced = table.cost - price * np.repeat(hour.linear, np.diff(table.start)) * table.output
            variation += float(abs(np.diff(reduced)) @ table.joined[:-1]) / len(self._columns)
        self._steepness = (2 * variation + self._search.tolerance) / extent
        self._hill = self._steepness * extent / 200

    def _pass_messages(self, tables: Tables, reference: Floats) -> Messages:
        search, coarser = self._search, self._messages
        messages = Messages(self._hours, tables.by_hour, self._step, reference, self._prices(), coarser)
        self._messages = messages
        if coarser is None:
            temperatures = [self._hill * share for share in _FIRST_TEMPERATURES]
        else:
            # Any colder, and the messages would learn the rounding of the outputs.
            cold = max((search.upper - search.bound) / 100, self._steepness * self._step / 5)
            temperatures = [min(self._hill * _FIRST_TEMPERATURES[-1] / 2, cold)] * 2
        for temperature in temperatures if messages.sweep_work < _MOST_SWEEP_WORK else ():
            messages.sweep(temperature, _SWEEPS, self._steepness, search.clock)
            search.raise_bound(search.bound)  # a sign of life for `progress`
        messages.pass_along(0.0)
        return messages

    def _grow(self, forest: Forest, table_error: float) -> None:
        """Cut the boxes near the shortest path, round after round, until finer tables would do better."""
        search, offset, hours = self._search, self._lagrangian.bound, len(self._hours)
        most_nodes = _MOST_BYTES / forest.node_bytes if self._last_size else _FIRST_NODES
        threshold, count, share = math.inf, float(_LEAST_GROWTH), _FIRST_SHARE
        review, reviewed_gap, known_bound = _FIRST_REVIEW, math.inf, search.bound - offset
        while share > _LAST_SHARE and forest.size < most_nodes:
            size, previous_bound, cutoff = forest.size, forest.bound, search.cutoff - offset
            forest.find_paths(threshold, cutoff)
            search.raise_bound(offset + forest.bound)
            if search.finished or forest.bound >= cutoff:
                return
            enough = search.upper - offset - 0.99 * search.tolerance
            gap = min(enough - forest.bound, 10 * hours * self._hill)
            if gap < _NEAR * table_error:
                break
            settled = forest.cut(threshold, share * gap, self._steepness, self._hill)
            if forest.bound - previous_bound < gap / 50 and settled < forest.bound + share * gap:
                share /= 2
            # Many boxes under the threshold rise above it when they are refreshed, so their count is steered.
            shortfall = max(_LEAST_GROWTH, _GROWTH * size) / (forest.size - size + 1)
            count = min(count * min(max(math.sqrt(shortfall), 0.7), 1.5), 2 * size)
            threshold = min(forest.threshold_for(int(count)) + search.tolerance / 1000, enough)
            if size > review:
                is_slow = gap > _SLOW * reviewed_gap and (
                    forest.bound > known_bound or size > self._last_size
                )
                if is_slow and gap < hours * self._steepness * self._step / 2:
                    break
                review, reviewed_gap = 2 * size, gap
                self._try_path(forest)
        self._last_size = forest.size
        self._try_path(forest)

    def _try_path(self, forest: Forest) -> None:
        forest.write_path(self._x)
        self._search.try_crossed(self._x)
