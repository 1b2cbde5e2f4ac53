"""What a form of the network leaves out of a case, said or refused before the case is solved in it."""

from collections.abc import Iterable

from maedopt.case.case import Case
from maedopt.case.curves import Cost
from maedopt.case.grid import Grid
from maedopt.case.scenarios import link_name
from maedopt.errors import InputError, UnsupportedError, warn

# A case has no fields for these, so the description of one read from a MATPOWER file lists them as ignored.
CAPABILITY_CURVES = "capability curves"
LOAD_POWER_FACTOR = "the constant power factor of dispatchable loads"  # in cases that earlier releases wrote
REACTIVE_COSTS = "the costs of reactive power"
NO_COSTS = "It gives no costs."  # in the description of a case that was meant for a power flow

_USE_LINES = "give --network dc or ac"


def account_for_form(case: Case, form: str) -> None:
    """Warn of the lines that the transport form leaves out, and refuse what would make an answer false."""
    if NO_COSTS in case.description and all(unit.cost == Cost() for unit in case.units):
        raise InputError(
            "mpc.gencost is missing from the MATPOWER file, and a dispatch needs costs; "
            "add it, or write the case as tables with `maedopt convert` and give the units costs there"
        )
    if form == "ac":
        _refuse_ignored_ac_data(case)
    elif form == "transport" and (inner := _inner_links(case)):
        _refuse_split_areas(case, inner)
        warn(
            f"the transport form leaves out the lines inside an area ({len(inner)} here) and their limits; "
            f"to use them, {_USE_LINES}"
        )


def require_outages_to_count(case: Case, names: Iterable[str], form: str) -> None:
    """Refuse the outage of a line that the form has left out anyway."""
    inner = _inner_links(case) if form == "transport" else set()
    for name in (link_name(case, name) for name in names):
        if name in inner:
            raise UnsupportedError(
                f"line {name} lies inside an area, so the transport form cannot take it out; {_USE_LINES}"
            )


def _inner_links(case: Case) -> set[str]:
    links = case.network.links if case.network else ()
    return {link.name for link in links} - {tie.name for tie in case.ties}


def _refuse_split_areas(case: Case, inner: set[str]) -> None:
    """The transport form takes each area for one bus, which is false once an outage has cut it in two."""
    grid = Grid(case)
    used = (grid.load != 0).any(axis=0)
    used[grid.unit_bus[grid.running]] = used[grid.feeder_bus] = True
    for number, line in enumerate(grid.lines):
        ends = grid.island[[grid.start[number], grid.end[number]]]
        if line.name in inner and ends[0] != ends[1] and all(used[grid.island == end].any() for end in ends):
            raise UnsupportedError(
                f"line {line.name} is out of service and cuts its area in two, "
                f"which the transport form cannot show; {_USE_LINES}"
            )


def _refuse_ignored_ac_data(case: Case) -> None:
    ignored = case.description.partition("MATPOWER file. Ignored: ")[2]
    if lost := [part for part in (CAPABILITY_CURVES, LOAD_POWER_FACTOR, REACTIVE_COSTS) if part in ignored]:
        raise UnsupportedError(
            f"the ac form cannot honour {' or '.join(lost)}, which the MATPOWER file gives; "
            "use --network dc, or remove them from the file (in a converted case, from its description)"
        )
