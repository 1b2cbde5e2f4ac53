"""The papers' two ways to divide a mismatch among units. The second axis of `room` runs over their slots."""

import numpy as np

from maedopt.arrays import Floats


def slack_changes(needed: Floats, room: Floats) -> Floats:
    """The slack unit takes the mismatch; what is beyond its room passes to the unit before it, and so on."""
    return np.minimum(np.maximum(needed - _sum_before(room), 0.0), room)


def shared_changes(needed: Floats, room: Floats) -> Floats:
    """Equal shares, shared again among the rest as units reach their limits: the end of that, at once."""
    ordered = np.sort(room, axis=1)
    sharers = np.arange(room.shape[1], 0, -1.0)[:, None]
    share = ((needed - _sum_before(ordered)) / sharers).max(axis=1, keepdims=True)
    return np.minimum(room, share)


def _sum_before(values: Floats) -> Floats:
    """For each slot, the sum of the earlier ones. With few slots a product is faster than cumsum."""
    slots = values.shape[1]
    return _EARLIER[:slots, :slots] @ values if slots <= len(_EARLIER) else values.cumsum(axis=1) - values


_EARLIER = np.tri(64, k=-1)
CHANGES = {"slack": slack_changes, "share": shared_changes}
