"""How time and memory grow with the job, how well the time limit holds, and what a task costs."""

import sys

from benchmarks.bench import Bench, Table, duration, run
from tests.support.random_cases import REALISTIC, convex_fleet, random_case


def scale(bench: Bench) -> Table:
    def solve(case):
        return bench.ours("solve", bench.file_of(case))

    def trials(count):
        settings = ("--methods", "de", "--evaluations", 5000, "--seed", 1)
        return bench.ours("compare", "four-area40", "--trials", count, *settings)

    jobs = {
        "convex units, in 50 areas": (10_000, lambda n: solve(convex_fleet(n, 50))),
        "convex areas, of 10 units each": (50, lambda n: solve(convex_fleet(10 * n, n))),
        "periods, of 100 convex units with ramps": (24, lambda n: solve(random_case(1, 100, 4, (), n))),
        "non-convex units, in 4 areas": (40, lambda n: solve(random_case(1, n, 4, REALISTIC, chance=1))),
        "non-convex areas, of 10 units each": (
            4,
            lambda n: solve(random_case(1, 10 * n, n, REALISTIC, chance=1)),
        ),
        "trials of DE": (25, trials),
    }
    rows = [["what grows", "sizes", "time", "memory", "time grows by", "gap left"]]
    for name, (size, job) in jobs.items():
        usual, large = job(size), job(10 * size)
        rows.append(
            [
                *(
                    name,
                    f"{size:,} → {10 * size:,}",
                    f"{duration(usual.seconds)} → {duration(large.seconds)}",
                ),
                *(
                    f"{usual.megabytes:.0f} → {large.megabytes:.0f} MB",
                    f"{large.seconds / usual.seconds:.1f}",
                ),
            ]
        )
        rows[-1].append(
            "" if large.output.get("status", "optimal") == "optimal" else f"{large.output['gap']:.0e}"
        )
    return rows


def tasks(bench: Bench) -> Table:
    figures = run(sys.executable, "-m", "benchmarks.task_cost").output
    rows = [
        [
            "route",
            "start-up",
            "per task, of 500",
            "of 5,000",
            "projected speed-up on 10 workers",
            "100",
            "1,000",
        ]
    ]
    for route in ("processes", "dask"):
        if measured := figures.get(route):
            per_task = (f"{ms + figures['check_ms']:.1f} ms" for ms in measured["ms_per_task"].values())
            speed_ups = (f"{times:.0f}" for times in measured["speed_up"].values())
            rows.append([route, duration(measured["start_seconds"]), *per_task, *speed_ups])
    return rows
