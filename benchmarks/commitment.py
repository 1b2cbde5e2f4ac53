"""Unit commitment, beside HiGHS on the tight model of PGLib-UC."""

from pathlib import Path

import maedopt
from benchmarks.bench import Bench, Table, duration, ratio

LIMIT_FACTOR = 5  # of the peers' usual time limit


def commitment(bench: Bench) -> Table:
    day, rows = maedopt.load("kazarlis10"), []
    for copies in (1, 2, 4, 10):
        label = "kazarlis10" + f" × {copies}" * (copies > 1)
        rows.append(_row(bench, label, bench.file_of(day.copies(copies)), 1e-6))
    if bench.pglib_uc is not None:
        rows.append(_row(bench, bench.pglib_uc.stem, bench.pglib_uc, 1e-4))
    return [["case", "gap asked", "cost", "maedopt", "HiGHS's cost", "HiGHS", "times faster"], *rows]


def _row(bench: Bench, label: str, path: Path, gap: float) -> list[str]:
    seconds = LIMIT_FACTOR * bench.scip_seconds
    ours = bench.ours("solve", path, "--gap", gap, "--time-limit", seconds).output
    peer = bench.peer("highs", path, seconds, gap).output
    is_proven = ours["status"] == "optimal"
    return [
        *(label, f"{gap:.0e}", *_cells(ours, is_proven), *_cells(peer, peer["proven"])),
        ratio(peer["seconds"], ours["seconds"], peer["proven"]) if is_proven else "",
    ]


def _cells(found: dict, is_proven: bool) -> tuple[str, str]:
    if found["cost"] is None or found["gap"] is None:
        return "none", duration(found["seconds"])
    left_open = "" if is_proven else f", gap {found['gap']:.0e} open"
    return f"{found['cost']:.2f}", duration(found["seconds"]) + left_open
