"""Whether a dispatch survives each outage. It shares no arithmetic with the limits that the methods add."""

from collections.abc import Iterator, Sequence

import numpy as np

from maedopt.arrays import Floats, Ints
from maedopt.case import Case
from maedopt.case.grid import Grid
from maedopt.case.scenarios import with_links_out
from maedopt.case.security import Outages, emergency_limits, outages_of
from maedopt.checker.family import Fault, outside
from maedopt.checker.max_flow import route
from maedopt.powerflow.equations import DcPowerFlow
from maedopt.wording import named

_BATCH = 512  # outages whose power flows are run together
_LEAST_SHARE = 1e-4  # of a transfer, that must go round a link for its proportions to be accurate


def outage_faults(case: Case, secure: Sequence[str], form: str, flows: Floats) -> Iterator[tuple[Fault, int]]:
    """The worst that follows from each outage in each period. `flows` are the ties', or in DC the links'."""
    outages = outages_of(case, secure, form)
    found = _overloads(case, outages, flows) if form == "dc" else _shortfalls(case, outages, flows)
    for lost, period, amount, sentence in found:
        name = outages.links[lost].name
        yield ("security", name, amount, f"after the loss of {name}, {sentence}"), period


def _shortfalls(case: Case, outages: Outages, flows: Floats) -> Iterator[tuple[int, int, float, str]]:
    """A maximum flow of the same exports over the other ties."""
    names = [area.name for area in case.areas]
    leaves = np.array([[(tie.from_ == name) - (tie.to == name) for tie in case.ties] for name in names])
    for period, exports in enumerate(flows @ leaves.T):
        for lost in (lost for lost in outages.secured if flows[period, lost] != 0 or case.interfaces):
            ranges = [(0.0, 0.0) if k == lost else tie.flow_range() for k, tie in enumerate(case.ties)]
            arcs = [(tie.from_, tie.to, high) for tie, (_, high) in zip(case.ties, ranges, strict=True)]
            arcs += [(tie.to, tie.from_, -low) for tie, (low, _) in zip(case.ties, ranges, strict=True)]
            _, unmet, cut_off = route(dict(zip(names, exports.tolist(), strict=True)), arcs)
            sentence = f"the other ties leave {named('area', cut_off)} {{amount}} short"
            if (
                case.interfaces
                and (over := _interface_overload(case, leaves, exports, ranges)) > unmet + 1e-9
            ):
                unmet, sentence = over, "the other ties cannot carry {amount} within the interfaces' limits"
            yield lost, period, unmet, sentence


def _interface_overload(
    case: Case, leaves: Floats, exports: Floats, ranges: list[tuple[float, float]]
) -> float:
    """The least sum of what stays undelivered and what the interfaces carry too much. It takes an LP."""
    from scipy.optimize import linprog

    rows, limits = [*-leaves], [*-exports]  # a row under its limit is an area that keeps what it would send
    for interface in case.interfaces:
        signs, (low, high) = (
            np.array([interface.members.get(t.name, 0) for t in case.ties]),
            interface.flow_range(),
        )
        for row, limit in ((signs, high), (-signs, -low)):
            rows, limits = ([*rows, row], [*limits, limit]) if np.isfinite(limit) else (rows, limits)
    count = len(rows)
    least = linprog(
        np.r_[np.zeros(len(ranges)), np.ones(count)],
        np.hstack([rows, -np.eye(count)]),
        limits,
        bounds=ranges + [(0, np.inf)] * count,
        options={"primal_feasibility_tolerance": 1e-9},
    )
    return float(least.fun) if least.success else np.inf


def _overloads(case: Case, outages: Outages, flows: Floats) -> Iterator[tuple[int, int, float, str]]:
    grid = Grid(case)
    ratings = emergency_limits(grid.lines)
    position = {link.name: number for number, link in enumerate(grid.links)}
    ranges = [(-rating, rating) for rating in ratings] + [each.flow_range() for each in case.interfaces]
    sentences = [f"line {line.name} is {{amount}} over its emergency rating" for line in grid.lines]
    sentences += [f"interface {each.name} is {{amount}} beyond its limit" for each in case.interfaces]
    low, high = np.array(ranges).reshape(-1, 2).T
    for first in range(0, len(outages.secured), _BATCH):
        lost = np.array(outages.secured[first : first + _BATCH])
        taken_over = _taken_over(grid, lost)
        for period, before in enumerate(flows):
            after = before + taken_over * before[lost, None]
            sums = [
                sum(sign * after[:, position[name]] for name, sign in interface.members.items())
                for interface in case.interfaces
            ]
            beyond = outside(np.column_stack([after[:, : len(ratings)], *sums]), low, high)
            for number, worst in enumerate(beyond.argmax(axis=1).tolist()):
                yield int(lost[number]), period, float(beyond[number, worst]), sentences[worst]


def _taken_over(grid: Grid, lost: Ints) -> Floats:
    """The share of each lost link's flow that each link takes over, from a power flow for each.

    Without a link, a transfer between its ends spreads over the others in the same proportions as with it.
    """
    shares, each = _transfers(grid, lost), np.arange(len(lost))
    for number in np.flatnonzero(abs(1 - shares[each, lost]) < _LEAST_SHARE):  # as if it had no reactance
        without = Grid(with_links_out(grid.case, {grid.links[lost[number]].name}))
        shares[number] = _transfers(without, lost[[number]])
    shares /= 1 - shares[each, lost, None]
    shares[each, lost] = -1.0
    return shares


def _transfers(grid: Grid, links: Ints) -> Floats:
    """The share that each link carries of a transfer between the ends of each of these."""
    each, sent = np.arange(len(links)), np.zeros((len(links) + 1, grid.size))
    size = (
        1e3 * grid.network.base_mva
    )  # so large that the rounding of what phase shifters drive is lost in it
    sent[each, grid.start[links]], sent[each, grid.end[links]] = size, -size
    _, flows = DcPowerFlow(grid).solve(sent)
    carried = (flows[:-1] - flows[-1]) / size  # the last row has no transfer
    return np.pad(carried, ((0, 0), (0, len(grid.links) - len(grid.lines))))
