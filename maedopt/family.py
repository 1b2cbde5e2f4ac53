"""The list of families, and what a family declares about its data.

A family is one kind of device or constraint, in one folder of `maedopt.families`. Each of its files serves
one part of the core, and that part finds it here by name: so the core imports no family, and a family's check
loads without its model. docs/architecture.md walks through one.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NamedTuple, TypeVar

FAMILIES = [
    "emission",
    "ramps",
    "commitment",  # before reserves, which count its ceilings
    "tie_costs",
    "dc_line_costs",
    "reserves",
    "shedding",
    "schedules",  # after tie_costs, whose bounds on a flow it narrows
    "groups",
    "storage",
    "heat",
    "hydro",
    "interfaces",
    "wind",
]

START_COST = "start cost"  # as `Family.apart_from_fuel`: tables print these costs in a column of their own

RecordType = TypeVar("RecordType", bound=type)


def must_be_given(case: Any, outputs: Any) -> float:
    """As `Quantity.if_absent`: nothing can stand in for the figure."""
    return math.nan


class Quantity(NamedTuple):
    """A figure for each period and each of some parts of the case."""

    name: str  # the field of a result, or the key within its group
    over: str  # the case's list of those parts, such as "areas"
    label: str  # in tables
    variable: str = ""  # the model's, if a dispatch chooses this figure; the others follow from those
    group: str = ""  # the field of a result that holds it, with a table of its own
    unit: str = "MW"
    title: str = ""  # in plots, where the label says too little
    is_price: bool = False
    applies_to: Callable[[Any], bool] = lambda part: True
    # What stands in where someone's dispatch lacks it, from the case and the outputs; NaN if nothing can.
    if_absent: Callable[[Any, Any], Any] = lambda case, outputs: 0.0
    feeds_balance: bool = False  # it is drawn and summed beside the units' outputs
    words: Sequence[str] = ()  # what else tables call it, beside its name: "q" in "Q1"
    letter: str = ""  # by which tables number the units that have it on their own: "h" in "Ph1"
    ways: Sequence[str] = ()  # what tables call its positive and its negative part, if they print them apart
    needs_service: bool = True  # it is zero for a part that is out of service

    @property
    def is_flag(self) -> bool:
        """Whether it is 1 or 0. It is then 1 for the parts that have no choice."""
        return not self.unit

    def concerns(self, part: Any) -> bool:
        """Whether a dispatch has a figure to choose for this part."""
        return self.applies_to(part) and (getattr(part, "in_service", True) or not self.needs_service)

    def of(self, result: Any) -> dict[str, Any]:
        """Its values in a result, by name."""
        return getattr(result, self.group).get(self.name, {}) if self.group else getattr(result, self.name)


class Copying(NamedTuple):
    """What `case.copies` does to some fields, each named by its path in a case file: "areas.demand"."""

    scaled: Sequence[str] = ()  # figures that grow with the number of copies
    repeated: Sequence[str] = ()  # the case's lists of devices
    references: Sequence[str] = ()  # names of other devices in the same list, which stay within each copy
    unit_references: Sequence[str] = ()  # and names of units, which do too


class Family(NamedTuple):
    """What a family's data.py declares, as `FAMILY`."""

    is_used: Callable[[Any], bool]  # by a case
    fields: Mapping[str, type]  # what it adds to each record: "Case", "Area", "Unit", "Tie" or "DcLine"
    quantities: Sequence[Quantity] = ()
    forms: Sequence[str] = ("transport",)  # of the network, in which it works
    copying: Copying = Copying()
    apart_from_fuel: str = ""  # what its costs are called, if a stated "fuel cost" may leave them out
    most_supply: Callable[[Any], float] = lambda case: 0.0  # from devices other than units, in any period
    doubts: Callable[[Any], Iterable[str]] = lambda case: ()  # valid data that is probably a mistake


POWER = Quantity("power", "units", "power", variable="power")
FLOWS = Quantity("flows", "ties", "flow", variable="flow")


@cache
def declared(file: str, name: str) -> dict[str, Any]:
    """By family, what its `file` defines under this name. A family without that file is left out."""
    modules = {family: f"maedopt.families.{family}.{file}" for family in FAMILIES}
    return {family: getattr(import_module(m), name) for family, m in modules.items() if find_spec(m)}


def families() -> dict[str, Family]:
    return declared("data", "FAMILY")


def in_use(case: Any, file: str, name: str) -> list[Any]:
    """What the families that a case uses define in that file."""
    return [each for family, each in declared(file, name).items() if families()[family].is_used(case)]


def costs_apart_from_fuel(case: Any) -> list[str]:
    return [
        each.apart_from_fuel for each in families().values() if each.apart_from_fuel and each.is_used(case)
    ]


def quantities() -> list[Quantity]:
    """Those of the families."""
    return [quantity for family in families().values() for quantity in family.quantities]


def family_decisions() -> list[Quantity]:
    return [quantity for quantity in quantities() if quantity.variable]


def decisions() -> list[Quantity]:
    """The quantities that make up a dispatch."""
    return [POWER, FLOWS, *family_decisions()]


def extended(record: str) -> Callable[[RecordType], RecordType]:
    """Give a record the fields and methods that families add to it. Their fields follow its own."""

    def extend(core: Any) -> Any:
        added = [family.fields[record] for family in families().values() if record in family.fields]
        namespace = {
            "__module__": core.__module__,
            "__qualname__": core.__qualname__,
            "__doc__": core.__doc__,
        }
        return type(core)(core.__name__, (*reversed(added), core), namespace)

    return extend
