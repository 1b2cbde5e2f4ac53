"""Three binaries for each unit and hour: the core's `on`, and `start` and `stop`.

    on[t] − on[t−1] = start[t] − stop[t]
    Σ start over the last min_up hours ≤ on[t]          Σ stop over the last min_down hours ≤ 1 − on[t]
    pmin·on[t] ≤ P[t] ≤ pmax·on[t]

A start pays the cost of the longest time off, unless `restart` matches it with the stop before it. The limits
and ramps are written so that their linear relaxation is tight; docs/commitment.md gives them, and the source.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import pyomo.core as pyo

from maedopt.case import Tie, Unit
from maedopt.formulation.family import Component, FamilyModel, Role
from maedopt.formulation.indexing import Index, Model, put
from maedopt.formulation.variables import running_range

Row = tuple[str, Any]  # a constraint's name, and its relation in one period

_LIMITS = ["startup_limit", "shutdown_limit"]
_RAMPS = ["ramp_up", "ramp_down"]
_RESERVES = ["contingency_reserve", "reserve", "pool_reserve"]
_START_PHRASES = ["the limits on starting, stopping and ramping {}"] * 2
_ROWS = {
    "switching": "on − on before = start − stop",
    "min_up": "a unit that started lately is on",
    "min_down": "a unit that stopped lately is off",
    "above_min": "P ≥ pmin·on",
    "below_max": "P ≤ pmax·on",
    "after_start": "P is within the reach of a recent start",
    "before_stop": "P is within the reach of a coming stop",
    "last_hour": "the limit before a stop, where after_start cannot hold it",
    "rise": "ramp_up between two hours on",
    "fall": "ramp_down between two hours on",
    "below_ceiling": "P ≤ ceiling",
    "one_stop": "a start is matched with one stop at most",
}


class Block(FamilyModel):
    components = (
        Component("on", "units"),
        Component("start", "units"),
        Component("stop", "units"),
        Component("restart", ""),
        Component("ceiling", "units"),
        Component("start_cost", "units", Role.COST),
        Component("switching", "units", affects=["min_up", "min_down", *_LIMITS, *_RAMPS]),
        Component("min_up", "units", affects=["min_up"], phrases=["the minimum time on of {}"] * 2),
        Component("min_down", "units", affects=["min_down"], phrases=["the minimum time off of {}"] * 2),
        Component("above_min", "units", states=["pmin", "off"]),
        Component("below_max", "units", states=["pmax", "off"]),
        Component("after_start", "units", affects=[*_LIMITS, *_RESERVES], phrases=_START_PHRASES),
        Component("before_stop", "units", affects=_LIMITS, phrases=_START_PHRASES),
        Component("last_hour", "units", affects=[*_LIMITS, *_RESERVES], phrases=_START_PHRASES),
        Component("rise", "units", states=["ramp_up"], affects=_RESERVES, phrases=_START_PHRASES),
        Component("fall", "units", states=["ramp_down"], phrases=_START_PHRASES),
        Component("below_ceiling", "units", affects=_RESERVES),
        Component("one_stop", "units"),
        Component("one_start", ""),
    )

    def add(self) -> None:
        model, units = self.model, [unit for unit in self.case.units if unit.may_stop]
        if not units:
            return
        sets = self.index.sets(model, model.units)
        model.start = pyo.Var(*sets, dense=False, domain=pyo.Binary, doc="1 in the first hour on")
        model.stop = pyo.Var(*sets, dense=False, domain=pyo.Binary, doc="1 in the first hour off")
        model.restart = pyo.Var(
            pyo.Any, dense=False, bounds=(0, 1), doc="by unit, hour of a stop and hour of the next start"
        )
        model.ceiling = pyo.Var(*sets, dense=False, doc="output plus headroom, where ramps limit that")
        model.start_cost = pyo.Expression(*sets, initialize=0.0, doc="what a start in this period costs")
        model.one_start = pyo.Constraint(pyo.Any, doc="a stop is matched with one start at most")
        for name, meaning in _ROWS.items():
            model.add_component(name, pyo.Constraint(*sets, doc=meaning))
        for unit in (unit for unit in units if unit.in_service):
            day = _Day(model, self.index, unit, self.case.has_reserve)
            for _, period, key in self.index.each([unit]):
                model.start_cost[key] = day.start_cost(period)
                for name, relation in day.rows(period):
                    model.component(name)[key] = relation

    def rewrite(self, units: Sequence[Unit], ties: Sequence[Tie]) -> None:
        for _, _, key in self.index.each(unit for unit in units if unit.may_stop):
            self.model.start_cost[key] = 0.0
            self.model.on[key].bounds = 0, 0
            for name in _ROWS:
                put(self.model.component(name), key, None)

    def cost(self) -> Any:
        return sum(self.model.start_cost.values()) if self.case.has_commitment else 0


class _Day:
    """One unit's variables and rows. Periods before the first are negative."""

    def __init__(self, model: Model, index: Index, unit: Unit, has_reserve: bool) -> None:
        self.unit, self.rules, self.length = unit, unit.commitment, len(index.periods)
        rules, keys = self.rules, [key for _, _, key in index.each([unit])]
        self.power, self.on, self.start, self.stop = (
            [variable[key] for key in keys] for variable in (model.power, model.on, model.start, model.stop)
        )
        self.low, self.high = zip(*(running_range(unit, period) for period in index.periods), strict=True)
        self.up, self.down = _or_infinite(unit.ramp_up), _or_infinite(unit.ramp_down)
        self.startup, self.shutdown = _or_infinite(rules.startup_limit), _or_infinite(rules.shutdown_limit)
        self.min_up, self.min_down = max(rules.min_up, 1), max(rules.min_down, 1)
        # `top` is what the upward limits hold down, and `peak` and `top_shutdown` are its own limits.
        self.top, self.peak, self.top_shutdown = self.power, self.high, self.shutdown
        if has_reserve and unit.has_headroom and rules.reserve_within_ramps:
            self._add_ceilings([model.ceiling[key] for key in keys])
        if unit.ramps_from is not None and unit.ramps_from > min(self.shutdown, unit.span()[1]):
            self.stop[0].setub(0)
        self._add_restarts(model)

    def _add_ceilings(self, ceilings: list[Any]) -> None:
        unit = self.unit
        self.top, self.peak = ceilings, tuple(unit.window(period)[1] for period in range(self.length))
        if self.rules.shutdown_ceiling is not None:
            self.top_shutdown = self.rules.shutdown_ceiling
        for ceiling, low, peak in zip(ceilings, self.low, self.peak, strict=True):
            ceiling.bounds = min(low, 0.0), max(peak, 0.0)

    def _add_restarts(self, model: Model) -> None:
        """A variable for each stop and later start that cost something else than the longest time off."""
        costs: Sequence[tuple[int, float]] = self.rules.start_costs or ((0, 0.0),)
        self.cold_hours, self.cold_cost = costs[-1] if len(costs) > 1 else (0, costs[0][1])
        # Where waiting makes a start cheaper, a match is no gain that the optimum would seek by itself.
        self.must_match = [cost for _, cost in costs] != sorted(cost for _, cost in costs)
        self.into: dict[int, list[tuple[float, Any]]] = defaultdict(list)  # by start: extra cost, variable
        self.out_of: dict[int, dict[int, Any]] = defaultdict(dict)  # by stop, then by start
        for start in range(self.length):
            for stop in self._stops(start - self.cold_hours + 1, start - self.min_down):
                cost = next((cost for hours, cost in reversed(costs) if start - stop >= hours), costs[0][1])
                self.out_of[stop][start] = model.restart[self.unit.name, stop, start]
                self.into[start].append((cost - self.cold_cost, self.out_of[stop][start]))
        for stop, matches in self.out_of.items():
            model.one_start[self.unit.name, stop] = sum(matches.values()) <= self._stops(stop, stop)[stop]

    def _stops(self, first: int, last: int) -> dict[int, Any]:
        """The stops in these periods, with the one before the day."""
        stops = {period: self.stop[period] for period in range(max(first, 0), last + 1)}
        before = self.rules.initial_hours
        return {before: 1} | stops if not self.rules.starts_on and first <= before <= last else stops

    def start_cost(self, period: int) -> Any:
        return self.cold_cost * self.start[period] + sum(extra * match for extra, match in self.into[period])

    def rows(self, period: int) -> Iterator[Row]:
        yield from self._times(period)
        yield from self._limits(period)
        yield from self._ramps(period) if period else ()

    def _times(self, t: int) -> Iterator[Row]:
        """The bounds of `on` hold what is left of a minimum time from before the day."""
        on, start, stop = self.on, self.start, self.stop
        yield "switching", on[t] - (on[t - 1] if t else int(self.rules.starts_on)) == start[t] - stop[t]
        yield "min_up", sum(start[max(t - self.min_up + 1, 0) : t + 1]) <= on[t]
        resting = sum(stop[max(t - self.min_down + 1, 0) : t + 1])
        if self.must_match:  # a stop that no start has been matched with keeps the unit off
            for period, stopped in self._stops(t - self.cold_hours + 1, t - self.min_down).items():
                resting += stopped - sum(match for at, match in self.out_of[period].items() if at <= t)
        yield "min_down", resting + on[t] <= 1
        if self.into[t]:
            yield "one_stop", sum(match for _, match in self.into[t]) <= start[t]

    def _limits(self, t: int) -> Iterator[Row]:
        """A start and a stop may share a row only if min_up rules out that both happen."""
        power, top, on, high, peak = self.power[t], self.top[t], self.on[t], self.high[t], self.peak[t]
        yield "above_min", power >= self.low[t] * on
        yield "below_max", power <= high * on
        is_last = t + 1 == self.length
        ending = [] if is_last else _cuts(peak, self.top_shutdown, math.inf, [self.stop[t + 1]])
        starts = self.start[t::-1][: max(self.min_up - bool(ending), 1)]
        cuts = _cuts(peak, self.startup, self.up, starts)
        if ending and cuts and self.min_up == 1:
            # A run of one hour obeys the lower limit, so each row can count the other's excess too.
            excess = max(self.startup, self.top_shutdown) - min(self.startup, self.top_shutdown)
            is_start_higher = self.startup > self.top_shutdown
            yield "last_hour", top <= peak * on - ending[0] - excess * (not is_start_higher) * self.start[t]
            ending = [excess * is_start_higher * self.stop[t + 1]]
        if cuts or ending or top is not power:
            yield "after_start", top <= peak * on - sum(cuts + ending)
        if top is not power:
            yield "below_ceiling", power <= top
        cuts = _cuts(high, self.shutdown, self.down, self.stop[t + 1 : t + 1 + self.min_up])
        if len(cuts) > 1 or (cuts and self.shutdown < self.top_shutdown):
            cuts += _cuts(high, self.startup, self.up, self.start[t::-1][: self.min_up - len(cuts)])
            yield "before_stop", power <= high * on - sum(cuts)

    def _ramps(self, t: int) -> Iterator[Row]:
        """In the first period, the ramps from p0 are in `low` and `high`."""
        power, start, stop, low = self.power, self.start[t], self.stop[t], self.low
        both_on = self.on[t] - start
        if self.up < self.peak[t] - low[t - 1]:
            rise = self.up * both_on + min(self.startup, self.peak[t]) * start - low[t - 1] * stop
            yield "rise", self.top[t] - power[t - 1] <= rise
        if self.down < self.high[t - 1] - low[t]:
            fall = self.down * both_on + min(self.shutdown, self.high[t - 1]) * stop - low[t] * start
            yield "fall", power[t - 1] - power[t] <= fall


def _cuts(high: float, limit: float, ramp: float, events: Sequence[Any]) -> list[Any]:
    """How far under `high` a start or a stop holds the output, for one that is 0, 1, 2, ... hours away."""
    cuts = []
    for event in events:
        if limit >= high:
            break
        cuts.append((high - limit) * event)
        limit += ramp
    return cuts


def _or_infinite(limit: float | None) -> float:
    return math.inf if limit is None else limit
