"""What the heuristics ask of a family's repair.py."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from maedopt.arrays import Floats, Ints
from maedopt.family import in_use
from maedopt.formulation.family import Component
from maedopt.heuristics.spaces.plans import Day, Margin, Range
from maedopt.program.compiler import ABSENT, Compiled


class Moment(NamedTuple):
    """One period of a population in mid-repair. The last axis of each array runs over the members."""

    period: int
    genes: Floats  # the family's own, to change in place
    lower: Floats
    upper: Floats
    flows: Floats
    generation: Floats  # by area
    idle: Floats | float  # by area, the capacity of the units that a plan has stopped
    shortage: Callable[[], Floats]  # by area


class FamilyRepair:
    """A family's repair.py defines a subclass called `Repair`. It overrides what concerns it.

    Whatever a repair leaves unmet, Newton steps on the model's rows mend; so most families need only genes.
    """

    variable = ""  # the one whose values are its genes, one for each of `parts`
    mobility = 1.0  # how readily those steps move its genes, against outputs

    def __init__(self, compiled: Compiled) -> None:
        self.compiled, self.case = compiled, compiled.case
        self.parts: Sequence[Any] = ()
        self.areas: list[int] = []  # that each gene feeds, if they do

    def reach(self, supply: Floats) -> Floats:
        """By period, the largest value of a gene that can be of use, given the most that can be supplied."""
        return supply

    def steps(self) -> tuple[Floats | float, Floats | float]:
        """The most that each output may rise and fall into each period, periods by units."""
        return np.inf, np.inf

    def most_generation(self) -> Floats | float:
        """Periods by areas."""
        return np.inf

    def margins(self, day: Day) -> Iterable[Margin]:
        """What it needs of the units, for the plans to keep."""
        return ()

    def before_balance(self, moment: Moment) -> None:
        """Mend its genes before the units are moved to balance the areas."""

    def after_balance(self, moment: Moment) -> None:
        """Mend them once the units have done what they can."""


class Plan(FamilyRepair):
    """The repair of devices that are mended over all periods at once, before any period is balanced.

    A position that is feasible must come out as it went in.
    """

    turn = 0  # plans are made in this order
    components: Sequence[Component] = ()  # a model in which one was edited goes to the general space
    is_whole = False  # whether it makes its genes whole numbers
    has_ramps = False  # whether it narrows the day's ramps

    def __init__(self, compiled: Compiled) -> None:
        super().__init__(compiled)
        self.followers: list[Ints] = []  # the columns that `derive` sets

    def reach(self, supply: Floats) -> Floats:
        return np.full(len(supply), np.inf)

    def mend(self, genes: Floats, box: Range, day: Day) -> None:
        """Mend its genes in place, and narrow the day to the outputs that they leave open."""

    def derive(self, x: Floats) -> None:
        """Set its followers in points of the program, a column each, whose genes are set."""

    def following(self, variable: str, parts: Sequence[Any]) -> Ints:
        """The columns of a variable that `derive` sets, periods by parts."""
        self.followers.append(self.compiled.positions_of(variable, parts))
        return self.followers[-1]

    def following_entries(self, variable: str) -> tuple[list[Any], Ints]:
        """The same for a variable with an index of its own: its keys, and their columns."""
        entries = self.compiled.component(variable) or {}
        self.followers.append(np.array([self.compiled.position(v) for v in entries.values()], dtype=np.intp))
        return list(entries.keys()), self.followers[-1]

    def bounds_of(self, columns: Ints) -> Range:
        program = self.compiled.program
        return np.append(program.lower, 0.0)[columns, None], np.append(program.upper, 0.0)[columns, None]


def repairs(compiled: Compiled) -> list[FamilyRepair]:
    """Those whose genes feed an area come first."""
    return sorted(
        (repair(compiled) for repair in in_use(compiled.case, "repair", "Repair")), key=lambda r: not r.areas
    )


def unedited_rows(compiled: Compiled, name: str, built_from: Sequence[str] = ()) -> Ints:
    """A constraint's rows, periods by parts; ABSENT where the user changed it or what it is built from."""
    rows, constraint = compiled.positions_of(name), compiled.component(name)
    for edit in compiled.edited if constraint is not None else ():
        if edit.component in (name, *built_from) and edit.key in constraint:
            rows[rows == compiled.position(constraint[edit.key])] = ABSENT
    return rows
