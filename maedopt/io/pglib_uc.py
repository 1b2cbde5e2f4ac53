"""PGLib-UC's JSON files, as published. docs/commitment.md says what each field becomes."""

import math
from typing import Any

from pydantic import model_validator

from maedopt.case import Case
from maedopt.errors import InputError, Problem
from maedopt.records import Name, NonNegative, Number, Record, about, raise_faults

_AREA = "system"


class _Point(Record):
    mw: Number
    cost: Number


class _Start(Record):
    lag: NonNegative
    cost: Number


class _Thermal(Record):
    name: Name | None = None
    must_run: bool
    power_output_minimum: NonNegative
    power_output_maximum: NonNegative
    ramp_up_limit: NonNegative
    ramp_down_limit: NonNegative
    ramp_startup_limit: NonNegative
    ramp_shutdown_limit: NonNegative
    time_up_minimum: NonNegative
    time_down_minimum: NonNegative
    power_output_t0: NonNegative
    unit_on_t0: bool
    time_up_t0: NonNegative
    time_down_t0: NonNegative
    startup: tuple[_Start, ...]
    piecewise_production: tuple[_Point, ...] = about("Costs from pmin to pmax.", min_length=1)

    @model_validator(mode="after")
    def _check(self) -> "_Thermal":
        hours = "time_up_t0" if self.unit_on_t0 else "time_down_t0"
        if not getattr(self, hours):
            raise_faults([((hours,), f"must be at least 1, since unit_on_t0 is {self.unit_on_t0:d}")])
        return self


class _Renewable(Record):
    name: Name | None = None
    power_output_minimum: tuple[Number, ...]
    power_output_maximum: tuple[Number, ...]


class _File(Record):
    time_periods: NonNegative
    demand: tuple[Number, ...]
    reserves: tuple[NonNegative, ...] = ()
    thermal_generators: Any
    renewable_generators: Any = None


def is_pglib_uc(document: Any) -> bool:
    return isinstance(document, dict) and "thermal_generators" in document and "units" not in document


def parse_pglib_uc(document: dict[str, Any], name: str) -> Case:
    file = _File.from_dict(document)
    if len(file.demand) != file.time_periods:
        cause = f"lists {len(file.demand)} periods, but time_periods is {file.time_periods:g}"
        raise InputError([Problem(cause, "demand", ("demand",))])
    units = [_thermal(each) | {"name": key} for key, each in _generators(file, "thermal", _Thermal).items()]
    units += [
        {"name": key, "pmin": each.power_output_minimum, "pmax": each.power_output_maximum}
        | {"cost": {}, "holds_reserve": False}
        for key, each in _generators(file, "renewable", _Renewable).items()
    ]
    case = {
        "name": name,
        "description": "Read from a PGLib-UC file.",
        "areas": [{"name": _AREA, "demand": file.demand}],
        "units": [unit | {"area": _AREA} for unit in units],
        "pool_reserve": file.reserves if any(file.reserves) else 0.0,
    }
    try:
        return Case.from_dict(case)
    except InputError as error:  # its places are those of the case, which the file's lines do not have
        raise InputError([Problem(p.cause, f"read as a case, {p.place}") for p in error.problems]) from None


def _generators(file: _File, kind: str, record: type[Record]) -> dict[str, Any]:
    field = f"{kind}_generators"
    if not isinstance(entries := getattr(file, field) or {}, dict):
        raise InputError([Problem("must be an object with an entry for each generator", field, (field,))])
    generators = {}
    for key, entry in entries.items():
        try:
            generators[key] = record.from_dict(entry)
        except InputError as error:
            at = f"{field}.{key[:40]}"
            raise InputError(
                [
                    Problem(p.cause, f"{at}.{p.place}".rstrip("."), (field, key, *p.location))
                    for p in error.problems
                ]
            ) from None
    return generators


def _thermal(unit: _Thermal) -> dict[str, Any]:
    """PGLib ramps the output above the minimum, so its ramps bind at a start and at a stop too."""
    low, high = unit.power_output_minimum, unit.power_output_maximum
    commitment = {
        "min_up": unit.time_up_minimum,
        "min_down": unit.time_down_minimum,
        "initial_hours": unit.time_up_t0 if unit.unit_on_t0 else -unit.time_down_t0,
        "start_costs": [(start.lag, start.cost) for start in unit.startup],
        "must_run": unit.must_run,
        "startup_limit": min(unit.ramp_startup_limit, low + unit.ramp_up_limit),
        "shutdown_limit": min(unit.ramp_shutdown_limit, low + unit.ramp_down_limit),
        "reserve_within_ramps": True,
    }
    if low + unit.ramp_down_limit < min(unit.ramp_shutdown_limit, high):
        commitment["shutdown_ceiling"] = unit.ramp_shutdown_limit
    # The published curves miss their limits by rounding.
    points = [
        (next((end for end in (low, high) if math.isclose(end, point.mw)), point.mw), point.cost)
        for point in unit.piecewise_production
    ]
    is_fixed = len(points) == 1 and low == high
    return ({"cost": {"const": points[0][1]}} if is_fixed else {"cost_points": points}) | {
        "pmin": low,
        "pmax": high,
        "p0": unit.power_output_t0 if unit.unit_on_t0 else None,
        "ramp_up": unit.ramp_up_limit,
        "ramp_down": unit.ramp_down_limit,
        "commitment": commitment,
    }
