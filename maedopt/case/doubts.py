"""Valid data that is probably not what its author meant."""

from collections.abc import Iterator

from maedopt.case.system import System
from maedopt.case.unit import Unit
from maedopt.cost import Cost
from maedopt.family import families

ABSURD_LOSS_SHARE = 0.25  # of an area's generation; real systems lose a few percent
_WITHOUT_LIMITS = {
    "pmin": "no unit has a pmin, so each may go down to 0",
    "pmax": "no unit has a pmax, so each is unlimited",
}


def doubts(case: System) -> Iterator[str]:
    """A sentence for each doubt. The case is never changed."""
    swapped = [unit for unit in case.units if any(_looks_swapped(unit, c) for c in _curves(unit))]
    if swapped:
        curve = next(curve for curve in _curves(swapped[0]) if _looks_swapped(swapped[0], curve))
        others = f" and {len(swapped) - 1} more" if len(swapped) > 1 else ""
        yield (
            f"the cost coefficients of {swapped[0].name}{others} look swapped: const is {curve.const:g}, "
            f"linear {curve.linear:g} and quad {curve.quad:g}, where quad multiplies P²"
        )
    for unit in [unit for unit in case.units if _slope_looks_swapped(unit)][:1]:
        yield f"a and b of {unit.name}'s incremental cost look swapped: in a + b·P, b multiplies P"
    if absent := [text for field, text in _WITHOUT_LIMITS.items() if getattr(case.units[0], field) is None]:
        yield "; ".join(absent)
    if any(unit.incremental_cost or unit.incremental_points for unit in case.units):
        yield "incremental costs give no constant terms, so every cost is reported without them"
    if any(area.loss for area in case.areas):
        yield from loss_doubts(case)
    for area in (area for area in case.areas if area.loss and _is_triangle(area.loss.B)):
        yield (
            f"B of area {area.name} is not symmetric: one triangle is 0, so each cross term counts once; "
            "if the source prints half of a symmetric matrix, fill in the other half"
        )
    for family in families().values():
        yield from family.doubts(case)


def _is_triangle(matrix: tuple[tuple[float, ...], ...]) -> bool:
    above = any(any(row[index + 1 :]) for index, row in enumerate(matrix))
    return above != any(any(row[:index]) for index, row in enumerate(matrix))


def _slope_looks_swapped(unit: Unit) -> bool:
    slope, largest = unit.incremental_cost, 100.0 if unit.pmax is None else unit.span()[1]
    return slope is not None and largest >= 10 and 0 < slope.a < min(1.0, slope.b / 10)


def _curves(unit: Unit) -> tuple[Cost, ...]:
    return unit.fuels if unit.cost is None else (unit.cost,)


def _looks_swapped(unit: Unit, curve: Cost) -> bool:
    """In MW, quad is by far the smallest coefficient; in per-unit data it need not be."""
    largest = 100.0 if unit.pmax is None else unit.span()[1]
    if not curve.quad:  # a const of 0 has taken its place, and const is too small to be the cost of running
        return largest >= 10 and 0 < curve.const < min(0.1, abs(curve.linear) / 10)
    if not curve.linear or curve.quad <= min(abs(curve.linear), abs(curve.const) or 1.0):
        return False
    return largest >= 10 and curve.quad * largest > 100 * abs(curve.linear)


def loss_doubts(case: System) -> Iterator[str]:
    for area, units in zip(case.areas, case.units_by_area().values(), strict=True):
        if area.loss is None:
            continue
        share = case.peak_demand() / len(case.units)
        power = [share if unit.pmax is None else sum(unit.span()) / 2 for unit in units]
        loss = area.loss.at(power)
        if abs(loss) > ABSURD_LOSS_SHARE * sum(power) > 0:
            yield (
                f"area {area.name} would lose {loss:.4g} of {sum(power):.4g} {case.power_unit}"
                " at mid-range outputs; if B is per-unit on 100 MVA, give --loss-base 100, or its base_mva"
            )
