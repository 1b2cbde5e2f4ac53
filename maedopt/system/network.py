"""The buses and lines under a case's areas."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from maedopt.errors import Location
from maedopt.system.record import Flag, Name, NonNegative, Number, Record, about

if TYPE_CHECKING:
    from maedopt.system.case import Case


class Bus(Record):
    """A node of the network."""

    name: Name = about("Unique among the buses.")
    area: Name = about("The area that the bus lies in.")
    load: Number = about("Real load.", "MW", default=0.0)


class Line(Record):
    """A line or transformer."""

    name: Name = about("Unique among the lines.")
    from_: Name = about("The bus at the tapped end.", alias="from")
    to: Name = about("The bus at the other end.")
    in_service: Flag = about("A line out of service carries nothing.", default=True)
    limit: NonNegative | None = about("Rating; null is unlimited.", "MVA", default=None)


class Network(Record):
    """What the DC and AC forms need beyond areas, units and ties."""

    base_mva: Number = about("The base of the per-unit quantities.", "MVA", default=100.0, gt=0)
    buses: tuple[Bus, ...] = about("The buses.")
    lines: tuple[Line, ...] = about("The lines and transformers.", default=())

    def faults_in(self, case: "Case") -> Iterator[tuple[Location, str]]:
        """Where the network and the rest of its case disagree, as locations in the case."""
        areas = {area.name for area in case.areas}
        for index, bus in enumerate(self.buses):
            if bus.area not in areas:
                yield ("network", "buses", index, "area"), f"there is no area {bus.area!r}"
