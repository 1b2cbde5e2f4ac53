"""What the formulation asks of a family's model.py, and how a component is declared."""

from collections.abc import Callable, Iterable, Sequence
from enum import Flag, auto
from typing import Any, ClassVar, NamedTuple, Protocol

from maedopt.arrays import Floats
from maedopt.case import Case, Tie, Unit
from maedopt.case.goal import Goal
from maedopt.case.grid import Grid
from maedopt.family import declared
from maedopt.formulation.indexing import Index, Model
from maedopt.formulation.integrals import Integral


class Role(Flag):
    """What the methods must know of a component."""

    NONE = 0
    COST = auto()  # it matters to the objective alone
    EMISSION = auto()  # so does this, unless emission is capped
    IDENTITY = auto()  # a row that holds once the variables that follow from the flows are set
    ONE_WAY = auto()  # a row that keeps a lossy link to one direction
    TIE_LIMIT = auto()  # it goes when a tie's limit goes
    TIE_ROOM = auto()  # a row that takes a share of a tie's limit, so that its dual prices the tie
    LAW = auto()  # a row that a power flow meets
    POWER_FLOW = auto()  # a power flow relies on it as it was built


class Component(NamedTuple):
    name: str
    over: str  # the parts that index it, as in `Quantity`; "buses", "links", "periods", or "" for none
    role: Role = Role.NONE
    states: Sequence[str] = ()  # the checker's constraints that an entry stands for, at its own place
    affects: Sequence[str] = ()  # and those that any entry has a part in, wherever they are
    phrases: Sequence[str] = ()  # what one entry is called in a conflict, and what several are
    from_flow: Callable[[Floats], Any] | None = None  # its value, if it follows from a tie's flow


class Solved(Protocol):
    """A solved model, read by component. Each array is periods by that component's parts."""

    def has_edited(self, *components: str) -> bool: ...
    def value(self, component: str) -> Floats: ...
    def dual(self, constraint: str) -> Floats: ...
    def reduced_cost(self, variable: str) -> Floats: ...
    def saving_after_outages(self, kind: str, parts: Sequence[Any]) -> Floats: ...


class FamilyModel:
    """A family's model.py defines a subclass called `Block`. It overrides what concerns it."""

    components: ClassVar[Sequence[Component]] = ()

    def __init__(self, model: Model, case: Case, goal: Goal, network: str) -> None:
        self.model, self.case, self.goal, self.network = model, case, goal, network
        self.index = Index(case)

    def add(self) -> None:
        """Add its components. `power`, `flow`, `demand` and the index sets are there already."""

    def rewrite(self, units: Sequence[Unit], ties: Sequence[Tie]) -> None:
        """Write again what concerns these units, which a sweep has taken out, and these changed ties."""

    def cost(self) -> Any:
        """What it adds to `total_cost`."""
        return 0

    def integrals(self) -> Iterable[Integral]:
        """Those that its expressions write out, and that the compiler is to take exactly."""
        return ()

    def supply(self) -> Iterable[tuple[Any, Any]]:
        """What it feeds into the balances: each an area's key, and an expression."""
        return ()

    def exports(self, tie: Tie, key: Any) -> tuple[Any, Any] | None:
        """What a tie takes out of its two areas, if that is not simply its flow."""
        return None

    def served(self, grid: Grid, bus: int, period: int, load: tuple[Any, Any]) -> tuple[Any, Any]:
        """The real and reactive load that a bus is left to serve."""
        return load

    def figures(self, solved: Solved) -> dict[str, Floats]:
        """Its quantities where a user's edit has made them differ from what its check computes."""
        return {}

    def prices(self, solved: Solved) -> dict[str, Floats]:
        """Its quantities that are prices."""
        return {}

    def price_shift(self, solved: Solved, over: str, load: Floats) -> Floats | float:
        """What it adds to the price of the "areas" or "buses", through bounds that move with their load."""
        return 0.0


def blocks(model: Model, case: Case, goal: Goal, network: str) -> list[FamilyModel]:
    return [block(model, case, goal, network) for block in declared("model", "Block").values()]
