"""Hand-written Pyomo models beside the built ones and SCIP. As a program, one solve: FILE built|own."""

import json
import sys
import time
from pathlib import Path

import pyomo.environ as pyo

import maedopt
import maedopt.plugin
from benchmarks.bench import Bench, Table, duration, ratio, run
from benchmarks.hard_proofs import areas
from tests.support.handwritten import handwritten

REPEATS = 3
TIME_LIMIT_S = 600


def _cases() -> dict[str, maedopt.Case]:
    cases = {name: maedopt.load(name) for name in ("four-area40", "chiang10", "korea140", "ded5-lossless")}
    many = areas(40, 0)
    free_ties = many.replace(ties=[tie.replace(cost=0) for tie in many.ties])
    return cases | {"chiang10 × 64": cases["chiang10"].copies(64), "40 areas of 10 units": free_ties}


def hand_written(bench: Bench) -> Table:
    rows = [["case", "cost", "hand-written", "built", "SCIP", "times faster than SCIP"]]
    for name, case in _cases().items():
        path = bench.file_of(case)
        own, built = (_median_run(path, writer) for writer in ("own", "built"))
        scip = bench.peer("scip", path, bench.scip_seconds).output
        assert own["proven"] and built["proven"] and abs(own["cost"] / built["cost"] - 1) <= 2e-6, name
        assert scip["cost"] is None or own["cost"] <= scip["cost"] * (1 + 2e-6), name
        left_open = ", no dispatch" if scip["gap"] is None else f", gap {scip['gap']:.0e} open"
        left_open = "" if scip["proven"] else left_open
        times = duration(own["seconds"]), duration(built["seconds"]), duration(scip["seconds"]) + left_open
        rows.append(
            [name, f"{own['cost']:.4f}", *times, ratio(scip["seconds"], own["seconds"], scip["proven"])]
        )
    return rows


def _median_run(path: Path, writer: str) -> dict:
    runs = [run(sys.executable, "-m", __name__, path, writer).output for _ in range(REPEATS)]
    return sorted(runs, key=lambda each: each["seconds"])[REPEATS // 2]


if __name__ == "__main__":
    import maedopt.solving  # so that loading it is not timed

    model = {"own": handwritten, "built": maedopt.build}[sys.argv[2]](maedopt.load(sys.argv[1]))
    start = time.perf_counter()
    results = pyo.SolverFactory("maedopt").solve(model, timelimit=TIME_LIMIT_S)
    seconds, proven = time.perf_counter() - start, pyo.check_optimal_termination(results)
    print(json.dumps({"proven": proven, "cost": results.problem.upper_bound, "seconds": seconds}))
