"""One limit that an outage sets, and what each form of the network must say about all of them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from maedopt.arrays import Floats
from maedopt.case import Case
from maedopt.case.security import Outages

NOISE_MW = 1e-7  # a tenth of the checker's tolerance
LEAST_WEIGHT = 1e-11  # a smaller one is the rounding of a zero


class OutageLimit(NamedTuple):
    """low ≤ Σ weight·flow ≤ high, on the flows before the outage."""

    outage: str
    what: str  # would be overloaded: "line 1-2", or "the ties into area 3"
    weights: tuple[tuple[int, float], ...]  # each with its link's position
    low: float
    high: float
    # The MW by which it gives way for one more MW of the limit of a "link" or an "interface", by name.
    eased_by: tuple[tuple[str, str, float], ...]
    period: int = 0


class OutageLimits(ABC):
    """`flows` have a figure for each of `outages.links` along their last axis."""

    def __init__(self, case: Case, outages: Outages) -> None:
        self.case, self.outages = case, outages
        self.listed: list[
            OutageLimit
        ] = []  # those of one period that are known beforehand, the plainest first
        position = {link.name: number for number, link in enumerate(outages.links)}
        self.interface_signs = np.zeros((len(case.interfaces), len(position)))
        for signs, interface in zip(self.interface_signs, case.interfaces, strict=True):
            signs[[position[name] for name in interface.members]] = list(interface.members.values())
        self.interface_ranges = np.array([each.flow_range() for each in case.interfaces]).reshape(-1, 2)

    @abstractmethod
    def broken(self, flows: Floats, margin: float = 0.0) -> Iterator[OutageLimit]:
        """The worst of the limits that each period's flows break. With a margin, all within it."""

    @abstractmethod
    def excess(self, flows: Floats) -> Floats:
        """For each row of flows, how far it is from secure; exactly 0 where it is."""

    @abstractmethod
    def every(self, most: int) -> list[OutageLimit] | None:
        """All the limits of one period, or None if they are too many or cannot be listed."""


def sparse(weights: Floats) -> tuple[tuple[int, float], ...]:
    links = np.flatnonzero(abs(weights) > LEAST_WEIGHT)
    return tuple(zip(links.tolist(), weights[links].tolist(), strict=True))


def beyond_noise(amounts: Floats) -> Floats:
    return np.where(amounts > NOISE_MW, amounts, 0.0)
