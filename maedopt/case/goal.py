"""What a dispatch should minimise, and which outages it must survive."""

import math
from collections.abc import Iterable
from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from maedopt.records import Name, NonNegative, Number, Record, about, raise_faults

MIN_MEMBERSHIP = 1e-6  # keeps the logarithm in the fuzzy objective finite


def conflict(best: float, worst: float) -> bool:
    """Whether an objective is worse at the other's optimum by more than solvers' noise."""
    return worst - best > 1e-7 * abs(best) + 1e-12


class FuzzyLimits(Record):
    """For cost and for emission, the value that satisfies fully and the value that does not at all."""

    cost: tuple[Number, Number] = about("Best and worst cost.", "$/h")
    emission: tuple[Number, Number] = about("Best and worst emission.", "t/h")

    @classmethod
    def between(cls, cheapest: tuple[float, float], cleanest: tuple[float, float]) -> Self:
        """The limits that the two extreme dispatches set, each given as (cost, emission)."""

        def spread(best: float, worst: float) -> tuple[float, float]:
            # Where the two do not conflict the ends coincide, and any range lets both be met in full.
            return best, worst if conflict(best, worst) else best + 1e-3 * max(abs(best), 1.0)

        return cls(cost=spread(cheapest[0], cleanest[0]), emission=spread(cleanest[1], cheapest[1]))

    def grades(self, cost: Any, emission: Any) -> tuple[Any, Any]:
        """The two memberships before they are clipped to [0, 1]."""
        return (
            (self.cost[1] - cost) / (self.cost[1] - self.cost[0]),
            (self.emission[1] - emission) / (self.emission[1] - self.emission[0]),
        )

    def membership(self, cost: float, emission: float) -> float:
        """sqrt(mu_cost · mu_emission)."""
        return math.sqrt(math.prod(min(max(grade, 0.0), 1.0) for grade in self.grades(cost, emission)))

    @model_validator(mode="after")
    def _check(self) -> Self:
        raise_faults(
            ((field,), f"the best value {best:g} must be below the worst, {worst:g}")
            for field, (best, worst) in (("cost", self.cost), ("emission", self.emission))
            if best >= worst
        )
        return self


class Goal(Record):
    """The objective, and the cap or price on emission summed over all units and periods.

    "cost" minimises cost + emission_price·emission. "fuzzy" minimises −ln sqrt(mu_cost · mu_emission).
    """

    objective: Literal["cost", "emission", "fuzzy"] = about("What is minimised.", default="cost")
    emission_cap: Number | None = about("Largest total emission.", "t", default=None)
    emission_price: NonNegative = about("Charge on emission.", "$/t", default=0.0)
    fuzzy_limits: FuzzyLimits | None = about("The ends of the two memberships.", default=None)
    secure: tuple[Name, ...] = about('The outages to survive: "ties", "lines", or names.', default=())

    @field_validator("secure", mode="before")
    @classmethod
    def _split_names(cls, given: Any) -> Any:
        if isinstance(given, str):
            return () if given == "none" else [name.strip() for name in given.split(",")]
        if given is not None and not isinstance(given, Iterable):
            raise ValueError(f'must be "ties", "lines" or a list of their names, not {given!r}')
        return () if given is None else given

    @property
    def needs_emission(self) -> bool:
        return self.objective != "cost" or self.emission_cap is not None or bool(self.emission_price)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.emission_price and self.objective != "cost":
            raise_faults([(("emission_price",), "applies only when the objective is cost")])
        if self.fuzzy_limits is not None and self.objective != "fuzzy":
            raise_faults([(("fuzzy_limits",), "apply only when the objective is fuzzy")])
        return self
