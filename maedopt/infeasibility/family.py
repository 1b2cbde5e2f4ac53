"""What the search for the cause of infeasibility asks of a family's causes.py."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from maedopt.arrays import Floats
from maedopt.case import Case
from maedopt.clock import Clock
from maedopt.infeasibility.reach import Reach
from maedopt.infeasibility.requirements import Requirement, Requirements
from maedopt.program.compiler import Compiled


class Cause(NamedTuple):
    text: str
    less_demand_helps: bool = False
    period: int | None = None  # of the test that found it


Test = Callable[[Reach], Iterator[Cause]]  # of one period


class FamilyCauses:
    """A family's causes.py defines a subclass called `Causes`. It overrides what concerns it.

    A family whose dispatch feeds the areas needs one, or else the tests of the case are all left out.
    """

    keeps_tests_true = True  # False leaves them out too, where its supply is more than they can allow for

    def __init__(self, case: Case) -> None:
        self.case = case

    def firm_demand(self, demand: Floats) -> Floats:
        """What is left of each area's demand for the units to meet, at the least."""
        return demand

    def tests(self, periods: list[Reach]) -> Sequence[Test]:
        """Its necessary conditions, the plainest first."""
        return ()

    def advice(self, causes: Sequence[Cause]) -> str:
        return ""

    def cause_in_model(self, compiled: Compiled, requirements: Requirements, clock: Clock) -> str:
        """The whole cause, if it is this family's."""
        return ""

    def advice_on(
        self, compiled: Compiled, requirements: Requirements, conflict: list[Requirement], clock: Clock
    ) -> str:
        return ""
