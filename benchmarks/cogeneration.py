"""The cogeneration systems and their copies, beside SCIP."""

import math

import maedopt
from benchmarks.bench import Bench, Table, duration, ratio

SYSTEMS = (("chp4", 1), ("chp5", 1), ("chp7", 1), ("chp24", 1), ("chp24", 2), ("chp24", 4))


def cogeneration(bench: Bench) -> Table:
    header = ["case", "cost", "maedopt", "SCIP's cost", "SCIP", "times faster"]
    return [header, *(_row(bench, *system) for system in SYSTEMS)]


def _row(bench: Bench, name: str, copies: int) -> list[str]:
    label, path = name + f" × {copies}" * (copies > 1), bench.file_of(maedopt.load(name).copies(copies))
    ours = bench.ours("solve", path, repeats=3).output
    scip = bench.peer("scip", path, bench.scip_seconds).output
    assert ours["status"] == "optimal", label
    assert ours["bound"] <= scip["cost"] * (1 + 1e-6), f"{label}: the bound is wrong"
    left_open = "" if scip["proven"] else f", gap {scip['gap'] or math.inf:.0e} open"
    return [
        *(label, f"{ours['cost']:.4f}", duration(ours["seconds"])),
        *(f"{scip['cost']:.4f}", duration(scip["seconds"]) + left_open),
        ratio(scip["seconds"], ours["seconds"], scip["proven"]),
    ]
