"""Keeping tie flows to what the areas can supply and absorb."""

import numpy as np

from maedopt.arrays import Floats
from maedopt.case import Case
from maedopt.heuristics.spaces.rows import summing
from maedopt.heuristics.spaces.transport.areas import BALANCED_MW

MAX_PASSES = 12
HAND_ON_AT = (2, 5, 8)  # the passes in which neighbours take more than they have room for


class Ties:
    """Each tie has two ends: first come all the `from` ends, then all the `to` ends."""

    def __init__(self, case: Case, lossless: bool = False) -> None:
        position = {area.name: number for number, area in enumerate(case.areas)}
        self.start = np.array([position[tie.from_] for tie in case.ties], dtype=np.intp)
        self.end = np.array([position[tie.to] for tie in case.ties], dtype=np.intp)
        self.loss = np.array([0.0 if lossless else tie.loss for tie in case.ties])
        self._count, self._lossy = len(case.ties), bool(self.loss.any())
        self._here, self._there = np.append(self.start, self.end), np.append(self.end, self.start)
        self._arriving = np.tile(1 - self.loss, 2)[:, None]
        self._by_area = summing(self._here, 1.0, len(case.areas))

    def exports(self, flow: Floats) -> Floats:
        """What the ties take out of each area."""
        sent = np.concatenate([flow, -flow])
        return self._by_area @ (np.maximum(sent, sent * self._arriving) if self._lossy else sent)

    def export_range(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Bounds on each area's exports. The lower one also holds for what is sent without loss."""
        most = np.concatenate([high, -low])
        return self._by_area @ np.concatenate([low, -high]), self._by_area @ np.maximum(
            most, most * self._arriving
        )

    def rerouted(
        self, flow: Floats, low: Floats, high: Floats, least: Floats | float, most: Floats
    ) -> Floats:
        """Flows between low and high under which each area exports between `least` and `most`.

        An area outside that range shifts its ties in proportion to the room that they and its neighbours
        have. Now and then it hands the rest to its neighbours regardless, which finds most longer paths.
        """
        for number in range(MAX_PASSES):
            exports = self.exports(flow)
            wanted = np.minimum(np.maximum(exports, least), most) - exports
            if abs(wanted).max() <= BALANCED_MW:
                break
            floor, ceiling = np.concatenate([low, -high]), np.concatenate([high, -low])
            can_fall, can_rise = np.maximum(exports - least, 0.0), np.maximum(most - exports, 0.0)
            if number in HAND_ON_AT:
                can_fall = can_rise = np.where(abs(wanted) > BALANCED_MW, 0.0, np.inf)
            sent, direction = np.concatenate([flow, -flow]), np.sign(wanted)[self._here]
            room = np.where(
                direction > 0,
                np.minimum(ceiling - sent, can_fall[self._there]),
                np.minimum(sent - floor, can_rise[self._there]),
            )
            effect = np.where(sent < 0, room * self._arriving, room) if self._lossy else room
            fraction = np.minimum(abs(wanted) / np.maximum(self._by_area @ effect, BALANCED_MW), 1.0)
            shift = direction * room * fraction[self._here]
            flow = np.minimum(np.maximum(flow + shift[: self._count] - shift[self._count :], low), high)
            if number in HAND_ON_AT and abs(shift).max() <= BALANCED_MW:
                break
        return flow
