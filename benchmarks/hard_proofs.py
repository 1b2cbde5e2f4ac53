"""The hardest proofs, in multiples of T: the whole-process time of `maedopt solve four-area40`."""

import os
import statistics
from collections.abc import Iterator
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

import maedopt
from benchmarks.bench import Bench, Table, duration, ratio
from tests.support.random_cases import REALISTIC, random_case


class Job(NamedTuple):
    """Of several cases the median is shown, and the peers get only the first."""

    name: str
    cases: list[maedopt.Case]
    limit: float  # in T
    gap: float = 1e-6


def areas(count: int, seed: int) -> maedopt.Case:
    return random_case(seed, 10 * count, count, REALISTIC, chance=1)


def other_day(seed: int, is_whole: bool = True) -> maedopt.Case:
    """ded10 with other demands and, unless they are whole, with each limit and ramp moved by up to 2 MW."""
    rng, data = np.random.default_rng(seed), maedopt.load("ded10").model_dump(exclude_none=True)
    demand = np.array(data["areas"][0]["demand"]) * rng.uniform(0.92, 1.0) + rng.uniform(-25, 25, 24)
    data["areas"][0]["demand"] = (demand.round() if is_whole else demand).tolist()
    for unit in data["units"]:
        if not is_whole and unit["pmin"] < unit["pmax"]:
            for limit in ("pmin", "pmax", "ramp_up", "ramp_down"):
                unit[limit] += rng.uniform(-2, 2)
    return maedopt.Case(**data)


def jobs() -> Iterator[Job]:
    chiang = maedopt.load("chiang10")
    yield Job("chiang10 × 64", [chiang.copies(64)], 30)
    yield Job("chiang10 × 64, to the first dispatch", [chiang.copies(64)], 30, gap=0.5)
    yield Job("chiang10 × 3, 7, 13, 33 and 100", [chiang.copies(n) for n in (3, 7, 13, 33, 100)], 30)
    yield Job("40 areas of 10 units, 10 seeds", [areas(40, seed) for seed in range(10)], 30)
    yield Job("200 areas of 10 units", [areas(200, 1)], 90)
    day = maedopt.load("ded10")
    yield Job("ded10, to 0.02%", [day], 30, gap=2e-4)
    yield Job("ded10", [day], 90)
    yield Job("its units on 10 other demand curves", [other_day(seed) for seed in range(10)], 45)
    awkward = [other_day(seed, is_whole=False) for seed in range(2)]
    yield Job("the same with no whole numbers, 2 curves, to 0.02%", awkward, 45, gap=2e-4)
    for name in ("ded5-lossless", "ded5", "deed10"):
        yield Job(name, [maedopt.load(name)], 45)
    yield Job("ded10 × 10", [day.copies(10)], 45)


def hard_proofs(bench: Bench) -> Table:
    unit = bench.ours("solve", "four-area40", repeats=5).seconds
    _compile_kernels(bench)
    rows = [
        [
            "job",
            "proven",
            f"time, with T = {duration(unit)}",
            "longest",
            "widest gap",
            "memory",
            "SCIP",
            "Gurobi",
        ]
    ]
    for job in jobs():
        options = "--gap", job.gap, "--time-limit", job.limit * unit
        runs = [bench.ours("solve", bench.file_of(case), *options) for case in job.cases]
        times, gaps = [run.seconds / unit for run in runs], [run.output["gap"] for run in runs]
        rows.append(
            [
                job.name,
                f"{sum(gap is not None and gap <= job.gap for gap in gaps)} of {len(runs)}",
                f"{statistics.median(times):.1f} T",
                f"{max(times):.1f} T",
                "none" if None in gaps else f"{max(gaps):.0e}",
                f"{max(run.megabytes for run in runs):.0f} MB",
                *(_peer(bench, name, job) for name in ("scip", "gurobi")),
            ]
        )
    return rows


def time_limits(bench: Bench) -> Table:
    """The `seconds` that a result reports. A limit is to hold within 10%, if building the model fits."""
    _compile_kernels(bench)
    many = random_case(1, 2000, 100, REALISTIC, chance=1)
    jobs = {
        "four-area120": ("solve", "four-area120", "--gap", 0),
        "ded10": ("solve", "ded10"),
        "ded10 × 10": ("solve", "ded10", "--copies", 10),
        "2,000 non-convex units": ("solve", bench.file_of(many)),
        "hybrid on ded10": ("solve", "ded10", "--method", "hybrid", "--seed", 1, "--evaluations", 10**9),
        "front of four-area40": ("pareto", "four-area40"),
    }
    limits = (0.5, 2, 4, 8)
    rows = [["job", *(f"limit {limit} s" for limit in limits)]]
    for name, command in jobs.items():
        runs = (bench.ours(*command, "--time-limit", limit) for limit in limits)
        rows.append([name, *(duration(process.output["seconds"]) for process in runs)])
    return rows


def threads(bench: Bench) -> Table:
    cases = {name: maedopt.load(name) for name in ("ded10", "deed10")} | {"200 areas": areas(200, 1)}
    _compile_kernels(bench)
    rows = [["job", "one thread", "two threads", "times faster"]]
    for name, case in cases.items():
        runs = []
        for count in ("1", "2"):
            with patch.dict(os.environ, NUMBA_NUM_THREADS=count):
                runs.append(bench.ours("solve", bench.file_of(case)))
        one, two = runs
        assert all(one.output[key] == two.output[key] for key in ("status", "cost", "bound")), name
        rows.append([name, duration(one.seconds), duration(two.seconds), ratio(one.seconds, two.seconds)])
    return rows


def _compile_kernels(bench: Bench) -> None:
    for case in (areas(20, 0), maedopt.load("ded5-lossless")):
        bench.ours("solve", bench.file_of(case), "--time-limit", 600)


def _peer(bench: Bench, name: str, job: Job) -> str:
    if not bench.scip_seconds or job.gap > 1e-6:
        return ""
    found = bench.peer(name, bench.file_of(job.cases[0]), bench.scip_seconds).output
    if found.get("too_large"):
        return "too large for its licence"
    left = "no dispatch" if found["gap"] is None else f"gap {found['gap']:.0e} open"
    return duration(found["seconds"]) + ("" if found["proven"] else f", {left}")
