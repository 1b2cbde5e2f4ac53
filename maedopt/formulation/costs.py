"""Each unit's cost: a polynomial, valve points, fuels, cost points and prohibited zones.

All of them are a choice among segments (`Unit.segments`). With binaries on[k] that sum to one,

    P = Σ power[k]              low[k]·on[k] ≤ power[k] ≤ high[k]·on[k]
    cost = cubic·P³ + Σ const[k]·on[k] + linear[k]·power[k] + quad[k]·power[k]² + ripple[k]
    ripple[k] ≥ ± valve_amp[k]·sin(valve_freq[k]·(valve_origin[k]·on[k] − power[k]))

The curve of a unit that may stop is made to reach P = 0, and its value there is taken off while it is off.

This uses neither `abs` nor disjunctions, which Pyomo's solver interfaces refuse or ignore.
"""

from typing import Any

import pyomo.core as pyo

from maedopt.case import Case, Unit
from maedopt.case.curves import Segment
from maedopt.formulation.built import Built
from maedopt.formulation.indexing import Index, Model


def add_unit_costs(model: Model, case: Case, index: Index) -> None:
    model.unit_cost = pyo.Expression(*index.sets(model, model.units), doc="cost of each unit")
    model.curves = curves = pyo.Block(doc="what makes unit_cost follow a curve that is not one parabola")
    curves.on = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary, doc="1 on the segment in use")
    curves.power = pyo.Var(pyo.Any, dense=False, doc="output on the segment in use, else 0")
    curves.ripple = pyo.Var(pyo.Any, dense=False, domain=pyo.NonNegativeReals, doc="valve-point cost")
    curves.without_cubic = pyo.Expression(pyo.Any, doc="a unit's curve, where its cost holds more")
    for name in ("one_segment", "total", "above_low", "below_high", "over_wave", "over_mirrored_wave"):
        curves.add_component(name, pyo.Constraint(pyo.Any))

    for unit in case.units:
        segments = modelled_segments(unit) if unit.in_service else []
        idling = min((s.at(0.0) for s in segments if unit.may_stop and s.low <= 0 <= s.high), default=0.0)
        for _, period, key in index.each([unit]):
            place = (unit.name, period)
            cost = _curve_cost(curves, place, model.power[key], segments) if segments else 0.0
            beside = [unit.cubic_cost * model.power[key] ** 3] if segments and unit.cubic_cost else []
            beside += [idling * (model.on[key] - 1)] if idling else []
            if beside:
                curves.without_cubic[place] = cost
                cost = curves.without_cubic[place] + sum(beside)
            model.unit_cost[key] = cost


def modelled_segments(unit: Unit) -> list[Segment]:
    """The unit's segments. If it may stop they hold 0, and a convex curve stays convex."""
    segments = unit.segments()
    if not unit.may_stop or any(s.low <= 0 <= s.high for s in segments):
        return segments
    if unit.zones or any(s.valve_amp for s in segments):
        return sorted([Segment(0.0, 0.0), *segments], key=lambda s: s.low)
    nearest = min(segments, key=lambda s: min(abs(s.low), abs(s.high)))
    return [s._replace(low=min(s.low, 0.0), high=max(s.high, 0.0)) if s is nearest else s for s in segments]


def costs_without_cubics(model: Model, index: Index) -> list[Built]:
    """What the compiler puts a unit's curve in place of, where that is not the whole of its `unit_cost`."""
    parts = model.curves.without_cubic.items()
    return [Built("unit_cost", index.key(*place), part, part.expr) for place, part in parts]


def _curve_cost(curves: Any, place: tuple[str, int], power: Any, segments: list[Segment]) -> Any:
    if len(segments) == 1:
        cost = _segment_cost(curves, (*place, 0), segments[0], power, 1)
        return _kept_whole(cost) if segments[0].valve_amp else cost
    keys = [(*place, number) for number in range(len(segments))]
    costs = []
    for key, segment in zip(keys, segments, strict=True):
        on, part = curves.on[key], curves.power[key]
        part.bounds = (min(segment.low, 0.0), max(segment.high, 0.0))
        curves.above_low[key] = part >= segment.low * on
        curves.below_high[key] = part <= segment.high * on
        costs.append(_segment_cost(curves, key, segment, part, on))
    curves.one_segment[place] = sum(curves.on[key] for key in keys) == 1
    curves.total[place] = power == sum(curves.power[key] for key in keys)
    return _kept_whole(sum(costs))


def _kept_whole(cost: Any) -> Any:
    """Pyomo merges a sum into one that is added to it. The inner sum stays, for the compiler to recognise."""
    return pyo.expr.SumExpression([pyo.expr.SumExpression([cost])])


def _segment_cost(curves: Any, key: tuple[str, int, int], segment: Segment, power: Any, on: Any) -> Any:
    # GLPK and CBC refuse a square, even one that is multiplied by zero.
    cost = segment.polynomial(power, on) if segment.quad else segment.const * on + segment.linear * power
    if not segment.valve_amp:
        return cost
    ripple, wave = curves.ripple[key], segment.wave(power, on, pyo)
    ripple.setub(segment.valve_amp)
    curves.over_wave[key] = ripple >= wave
    curves.over_mirrored_wave[key] = ripple >= -wave
    return cost + ripple


def load_curve_values(model: Model, case: Case, skipped_units: set[str]) -> None:
    """Give the variables of `model.curves` the values that `model.power` implies."""
    curves, index = model.curves, Index(case)
    with_variables = {key[0] for key in (*curves.on, *curves.ripple)} - skipped_units
    for unit, period, key in index.each(unit for unit in case.units if unit.name in with_variables):
        power, segments = model.power[key].value, modelled_segments(unit)
        in_use = min(segments, key=lambda s: (max(s.low - power, power - s.high, 0.0), s.at(power)))
        for number, segment in enumerate(segments):
            place, on = (unit.name, period, number), int(segment is in_use)
            values = (on, on * power, on * abs(segment.wave(power)))
            for variable, value in zip((curves.on, curves.power, curves.ripple), values, strict=True):
                if place in variable:
                    variable[place].set_value(value, skip_validation=True)
