"""The plans in the transport form."""

import numpy as np

from maedopt.arrays import Floats
from maedopt.case import Case
from maedopt.heuristics.spaces.planning import Planning
from maedopt.heuristics.spaces.plans import Day, Range
from maedopt.heuristics.spaces.transport.areas import Areas
from maedopt.heuristics.spaces.transport.encoding import Encoding
from maedopt.heuristics.spaces.transport.limits import Limits
from maedopt.heuristics.spaces.transport.ties import Ties


class AreaPlanning(Planning):
    def __init__(
        self, case: Case, encoding: Encoding, limits: Limits, areas: Areas, ties: Ties, rewritten: Floats
    ) -> None:
        """`rewritten` marks the balances of which the case no longer says what they need."""
        super().__init__(case, encoding, (limits.lower, limits.upper), (limits.rise, limits.fall))
        self._flow, self._areas, self._ties = encoding.flow, areas, ties
        self._unknown = self._holds @ rewritten > 0
        flows = (side[:, encoding.flow].T for side in (limits.lower, limits.upper))
        self._exports = [side.T[:, :, None] for side in ties.export_range(*flows)]

    def _generation_range(self, parts: Floats, day: Day) -> Range:
        """Losses are taken as they are at present, so this is exact for a feasible position."""
        load = self._load(parts)
        for period, power in enumerate(np.clip(day.power, day.low, day.high)) if self._areas.lossy else ():
            slots = self._areas.to_slots(power)
            load[period] += slots.sum(axis=1) - self._areas.net(slots)
        tie_loss = self._ties.loss[None] @ abs(parts[:, self._flow])
        system = load.sum(axis=1, keepdims=True) + tie_loss
        least, most = (np.hstack([load + exports, system]) for exports in self._exports)
        return np.where(self._unknown, -np.inf, least), np.where(self._unknown, np.inf, most)
