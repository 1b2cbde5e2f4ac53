"""The devices that feed a balance as units do: at their `area`, or in the DC and AC forms at their `bus`.

A family declares them with `Quantity.feeds_balance`.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from maedopt.arrays import Floats
from maedopt.errors import suggestion
from maedopt.family import Quantity, quantities
from maedopt.records import Fault


class Feeder(NamedTuple):
    quantity: Quantity  # the power that it gives
    number: int  # in the case's list of its kind
    device: Any


def feeders(case: Any) -> list[Feeder]:
    return [
        Feeder(quantity, number, device)
        for quantity in quantities()
        if quantity.feeds_balance
        for number, device in enumerate(getattr(case, quantity.over))
    ]


def fed_power(case: Any, dispatch: Any) -> Floats:
    """What each gives in a dispatch, periods by feeders."""
    columns = [dispatch[feeder.quantity.name][:, feeder.number] for feeder in feeders(case)]
    return np.reshape(columns, (len(columns), case.periods)).T


def bus_faults(case: Any) -> Iterator[Fault]:
    area_of = {bus.name: bus.area for bus in case.network.buses} if case.network else {}
    for count, (quantity, number, device) in enumerate(feeders(case)):
        at, bus = (quantity.over, number, "bus"), getattr(device, "bus", None)
        if bus is None:
            continue
        if case.network is None:
            yield at, "the case has no network; remove the bus"
        elif bus not in area_of:
            yield at, f"unknown bus {bus!r}{suggestion(bus, area_of) if count < 10 else ''}"
        elif area_of[bus] != device.area:
            yield at, f"the bus lies in area {area_of[bus]!r}, but {device.name} in area {device.area!r}"
