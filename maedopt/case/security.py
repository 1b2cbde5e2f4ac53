"""Which outages `secure` asks a dispatch to survive."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from maedopt.arrays import Floats, groups
from maedopt.case.case import Case
from maedopt.case.grid import Grid, column
from maedopt.case.network import Line
from maedopt.case.scenarios import link_name
from maedopt.errors import InputError, UnsupportedError, suggestion
from maedopt.wording import listed


class Outages(NamedTuple):
    """Outages by their position in `links`. One that is out of service already is in neither list."""

    links: Sequence[Any]  # the ties in the transport form, or else the network's lines and DC lines
    secured: list[int]
    skipped: list[int]  # since they split the network


def outages_of(case: Case, secure: Sequence[str], form: str) -> Outages:
    if form not in ("transport", "dc"):
        raise UnsupportedError(f"the {form} form cannot be secured against outages; use --network dc")
    names = {name for word in secure for name in _names(case, word)}
    if form == "transport":
        for name in sorted(names - {tie.name for tie in case.ties}):
            raise UnsupportedError(f"cannot secure line {name}: it lies inside an area; use --network dc")
        _refuse_losses([tie for tie in case.ties if tie.in_service])
        chosen = [number for number, tie in enumerate(case.ties) if tie.name in names and tie.in_service]
        return Outages(case.ties, chosen, [])
    grid = Grid(case)
    chosen = [number for number, link in enumerate(grid.links) if link.name in names and grid.closed[number]]
    _refuse_losses([grid.links[number] for number in chosen])
    _refuse_rigid_loops(grid)
    splits = _splits(grid)
    return Outages(grid.links, [k for k in chosen if not splits[k]], [k for k in chosen if splits[k]])


def emergency_limits(lines: Sequence[Line]) -> Floats:
    """The most that each line may carry after an outage; infinite if nothing limits it."""
    emergency = column(lines, "emergency_rating", 0.0)
    return np.where(emergency > 0, emergency, column(lines, "limit", np.inf))


def _names(case: Case, word: str) -> list[str]:
    ties = [tie.name for tie in case.ties]
    every = ties + [link.name for link in (case.network.links if case.network else ())]
    if word in ("ties", "lines"):
        if names := ties if word == "ties" else every:
            return names
        hint = "; for those inside its areas, secure lines with --network dc" * bool(every)
        raise InputError(f"cannot secure {word}: the case has none{hint}")
    if (name := link_name(case, word)) in every:
        return [name]
    if any(unit.name == word for unit in case.units):
        raise UnsupportedError(
            f"cannot secure unit {word}: only ties and lines can be; a reserve covers a unit"
        )
    hint = suggestion(word, ["ties", "lines", *every])
    raise InputError(f"cannot secure {word!r}: there is no such tie or line{hint}")


def _refuse_losses(links: Sequence[Any]) -> None:
    for link in links:
        if getattr(link, "loss", 0.0) or getattr(link, "fixed_loss", 0.0):
            raise UnsupportedError(
                f"cannot secure a dispatch with the lossy {link.name}: an outage would change its loss, "
                "which the same outputs could not balance"
            )


def _refuse_rigid_loops(grid: Grid) -> None:
    rigid = np.flatnonzero(grid.rigid)
    if len(set(groups(grid.start[rigid], grid.end[rigid], grid.size).tolist())) > grid.size - len(rigid):
        raise UnsupportedError(
            "cannot secure a network in which lines without reactance form a loop, as their flows are "
            f"undetermined; give some of {listed([grid.lines[number].name for number in rigid])} a reactance"
        )


def _splits(grid: Grid) -> Any:
    """Which links are the only way between their ends, other than over DC lines."""
    import networkx as nx

    ends = [frozenset(pair) for pair in zip(grid.start.tolist(), grid.end.tolist(), strict=True)]
    circuits = Counter(ends[number] for number in np.flatnonzero(grid.closed & grid.is_line))
    bridges = {frozenset(pair) for pair in nx.bridges(nx.Graph([tuple(pair) for pair in circuits]))}
    is_bridge = np.array([pair in bridges and circuits[pair] == 1 for pair in ends], dtype=bool)
    return np.where(grid.is_line, is_bridge, grid.island[grid.start] != grid.island[grid.end])
