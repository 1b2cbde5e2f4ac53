"""A tie line between two areas."""

import math
from collections.abc import Iterator
from typing import Any, Self

from pydantic import model_validator

from maedopt.family import extended
from maedopt.records import Fault, Flag, Name, NonNegative, TwoWay, about, part, raise_faults


@extended("Tie")
class Tie(TwoWay):
    """A tie line. Its flow is the power sent, positive from `from_` (`from` in files) to `to`."""

    name: Name = about("Unique among the ties; parallel ties are allowed.")
    from_: Name = about("The area that a positive flow leaves.", alias="from")
    to: Name = about("The area that a positive flow enters.")
    in_service: Flag = about("A tie out of service carries nothing.", default=True)
    limit: NonNegative | None = about(
        "Largest power sent forwards; null is unlimited, 0 is closed.", "MW", default=None
    )
    reverse_limit: NonNegative | None = about(
        "Largest power sent backwards; null is unlimited. It equals limit when absent.", "MW", default=None
    )

    def flow_range(self) -> tuple[float, float]:
        """The lowest and highest flow, infinite where there is no limit."""
        if not self.in_service:
            return 0.0, 0.0
        return (
            -math.inf if self.reverse_limit is None else 0.0 - self.reverse_limit,
            math.inf if self.limit is None else self.limit,
        )

    def exports(self, forward: Any, backward: Any) -> tuple[Any, Any]:
        """What the tie takes out of its `from` and its `to` area, given the power sent each way."""
        return forward - backward, backward - forward

    @classmethod
    def faults_between_parts(cls, data: Any) -> Iterator[Fault]:
        end = part(data, "to")
        if isinstance(end, str) and end == part(data, "from"):
            yield ("to",), f"the tie starts and ends in the same area, {end!r}"

    @model_validator(mode="after")
    def _check(self) -> Self:
        raise_faults(self.faults_between_parts(self))
        return self
