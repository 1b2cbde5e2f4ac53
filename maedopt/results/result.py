"""What `solve` returns, and the file that holds it."""

import json
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, Literal

from maedopt.arrays import ByName
from maedopt.display import Displayed
from maedopt.io.files import write_atomically
from maedopt.results.further import WithFamilies

RESULT_FORMAT = 1

Status = Literal["optimal", "local", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, repr=False)
class Result(WithFamilies, Displayed):
    """A checked dispatch with its proven bound. docs/results.md describes each field."""

    status: Status
    case: Any  # the `Case`; None for a model that `build` did not make
    method: str
    message: str = ""
    cost: float | None = None
    emission: float | None = None
    objective: float | None = None  # what was minimised; `bound` and `gap` refer to it
    membership: float | None = None  # of a fuzzy compromise
    bound: float | None = None
    gap: float | None = None
    power: ByName = field(default_factory=dict)
    flows: ByName = field(default_factory=dict)
    losses: ByName = field(default_factory=dict)
    tie_losses: ByName = field(default_factory=dict)
    shed: ByName = field(default_factory=dict)
    fuels: ByName = field(default_factory=dict)
    prices: ByName = field(default_factory=dict)
    congestion_prices: ByName = field(default_factory=dict)
    reserves: dict[str, ByName] = field(default_factory=dict)  # {quantity: {area: value}}
    network: str = "transport"
    state: dict[str, ByName] = field(default_factory=dict)  # bus and line quantities of the DC and AC forms
    goal: dict[str, Any] = field(default_factory=dict)  # the objective's options, where not the default
    seed: int | None = None
    evaluations: int | None = None
    seconds: float = 0.0
    history: list[tuple[int, float]] = field(default_factory=list)  # evaluations, best objective so far
    trace: list[dict[str, Any]] = field(default_factory=list)  # the steps of lambda iteration
    archive: list[dict[str, Any]] = field(default_factory=list)  # a heuristic's non-dominated points
    overrides: dict[str, ByName] = field(default_factory=dict)  # where an edited model differs from `case`
    variables: dict[str, Any] = field(default_factory=dict)  # the values of a user's own, by name
    incremental_costs: ByName = field(default_factory=dict)  # these three come from lambda iteration
    penalty_factors: ByName = field(default_factory=dict)
    participation_factors: ByName = field(default_factory=dict)
    security_cost: float | None = None  # what the outages add to the optimum; these three come with `secure`
    binding_outages: list[dict[str, Any]] = field(default_factory=list)
    skipped_outages: list[str] = field(default_factory=list)

    @property
    def feasible(self) -> bool:
        return self.status in ("optimal", "local", "feasible")

    def to_dict(self) -> dict[str, Any]:
        """The JSON form. It names the case but does not hold it."""
        return {"format": RESULT_FORMAT} | self._fields() | {"case": self.case and self.case.name}

    def save(self, path: str | PathLike[str]) -> None:
        """Write the JSON form, which `check` accepts as a dispatch."""
        write_atomically(path, json.dumps(self.to_dict(), indent=1, allow_nan=False) + "\n")

    def __repr__(self) -> str:
        if not self.feasible:
            return f"<Result {self.status}: {self.message}>"
        gap = "no bound" if self.gap is None else f"gap {self.gap:.1e}"
        value = f"objective {self.objective:.6g}" if self.cost is None else f"cost {self.cost:.4f}"
        return f"<Result {self.status}: {value}, {gap}, by {self.method}>"
