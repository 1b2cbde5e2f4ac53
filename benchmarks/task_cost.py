"""Measure what it costs to send one task to a worker, and project how a study would scale.

    python -m benchmarks.task_cost [--tasks 500] [--trial-seconds 2]

Prints JSON. Each task carries the search space of four-area40 and returns a real trial's outcome, but does no
work, so that only the overhead is timed. Each route runs at the given number of tasks and at ten times that.
"""

import argparse
import json
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

import maedopt
from maedopt.clock import Clock
from maedopt.heuristics.running import search, space_of
from maedopt.program.compiler import compile_model
from maedopt.results.checked import checked_result
from maedopt.studies.parallel.workers import Workers

WORKERS = 2
PROJECTED_WORKERS = (10, 100, 1000)
TRIALS_PER_WORKER = 10


def measure(tasks: int = 500, trial_seconds: float = 2.0) -> dict[str, Any]:
    """Start-up seconds and milliseconds per task, by route, with the speed-ups that follow from them."""
    compiled = compile_model(maedopt.build("four-area40"))
    space = space_of(compiled)
    outcome = search(space, "de", 1, 20_000, None, Clock())

    def idle_trial(task: int, clock: Clock) -> Any:
        return space and outcome

    start = time.perf_counter()
    for _ in range(tasks):
        checked_result(compiled, outcome, "de", 0.0, Clock())
    check_ms = 1e3 * (time.perf_counter() - start) / tasks

    figures: dict[str, Any] = {"workers": WORKERS, "trial_seconds": trial_seconds, "check_ms": check_ms}
    for route, opened in (("processes", _processes), ("dask", _dask)):
        if route == "dask" and find_spec("distributed") is None:
            continue
        start = time.perf_counter()
        with opened() as workers:
            workers.map(idle_trial, range(4 * WORKERS))
            start_up = time.perf_counter() - start
            per_task = {count: _ms_per_task(workers, idle_trial, count) for count in (tasks, 10 * tasks)}
        serial_s = (per_task[10 * tasks] + check_ms) / 1e3
        figures[route] = {
            "start_seconds": start_up,
            "ms_per_task": per_task,
            "speed_up": {count: speed_up(count, trial_seconds, serial_s) for count in PROJECTED_WORKERS},
        }
    return figures


def speed_up(workers: int, trial_seconds: float, serial_seconds: float) -> float:
    """A projection: the caller handles tasks one at a time, while the workers run theirs side by side."""
    trials = TRIALS_PER_WORKER * workers
    rounds = math.ceil(trials / workers)
    limited_by_workers = rounds * trial_seconds + workers * serial_seconds
    limited_by_caller = trials * serial_seconds + trial_seconds
    return trials * trial_seconds / max(limited_by_workers, limited_by_caller)


def _ms_per_task(workers: Workers, function: Any, count: int) -> float:
    start = time.perf_counter()
    for _ in workers.completed(function, range(count)):
        pass
    return 1e3 * (time.perf_counter() - start) / count


def _processes() -> Workers:
    return Workers(jobs=WORKERS)


@contextmanager
def _dask() -> Iterator[Workers]:
    from distributed import LocalCluster

    cluster = LocalCluster(
        n_workers=WORKERS,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )
    with cluster, Workers(scheduler=cluster.scheduler_address) as workers:
        yield workers


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tasks", type=int, default=500)
    parser.add_argument("--trial-seconds", type=float, default=2.0)
    print(json.dumps(measure(**vars(parser.parse_args())), indent=1))
