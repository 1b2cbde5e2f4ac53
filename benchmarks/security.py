"""Security against outages in the DC form, beside the plain solve and PyPSA."""

from collections.abc import Iterator
from typing import Any

import maedopt
from benchmarks.bench import Bench, Table, duration, ratio
from maedopt.case.security import outages_of

PEER_SECONDS = 30
MAX_PEER_ROWS = 1_000_000  # PyPSA writes every pair of an outage and a line


def security(bench: Bench) -> Table:
    header = ["case", "outages", "answer", "maedopt", "times the plain solve", "PyPSA's answer", "PyPSA"]
    return [[*header, "times faster"], *(_row(bench, *problem) for problem in _problems(bench))]


def _problems(bench: Bench) -> Iterator[tuple[str, maedopt.Case, int]]:
    """Each case, and the step at which its lines are taken as outages."""
    yield "two-area48, ratings × 0.7", _rated(maedopt.load("two-area48"), 0.7), 1
    if bench.matpower is not None:
        large = maedopt.load(bench.matpower)
        yield "case_ACTIVSg2000", _rated(large, 1.0), 250
        yield "case_ACTIVSg2000", large, 1
        yield "case_ACTIVSg2000, ratings × 1.05", _rated(large, 1.05), 1


def _rated(case: Any, factor: float) -> maedopt.Case:
    """With one rating for before and after an outage, as PyPSA has."""
    lines = [
        line.replace(limit=line.limit and factor * line.limit, emergency_rating=None)
        for line in case.network.lines
    ]
    ties = [tie.replace(limit=None, reverse_limit=None) for tie in case.ties]
    return case.replace(ties=ties, network=case.network.replace(lines=lines))


def _row(bench: Bench, label: str, case: Any, step: int) -> list[str]:
    path, outages = bench.file_of(case), outages_of(case, ["lines"], "dc")
    names = [outages.links[number].name for number in outages.secured[::step]]
    plain = bench.ours("solve", path, "--network", "dc")
    ours = bench.ours("solve", path, "--network", "dc", "--secure", "lines" if step == 1 else ",".join(names))
    row = [label, f"{len(names):,}", _answer(ours.output), duration(ours.seconds)]
    row.append(f"{ours.seconds / plain.seconds:.1f}")
    if (rows := 2 * len(names) * len(outages.links)) > MAX_PEER_ROWS:
        return [*row, f"not run: {rows / 1e6:.0f} million rows", "", ""]
    peer = bench.peer("pypsa_secure", path, PEER_SECONDS, *names)
    is_decided = peer.output["status"] in ("optimal", "infeasible")
    times = ratio(peer.seconds, ours.seconds) if is_decided else ""
    return [*row, _answer(peer.output), duration(peer.seconds), times]


def _answer(output: dict[str, Any]) -> str:
    return output["status"] if output["cost"] is None else f"{output['cost']:.2f}"
