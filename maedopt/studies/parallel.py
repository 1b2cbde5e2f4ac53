"""Run a study's independent tasks here, on this machine's cores, on any executor, or on a Dask cluster.

    with Workers(jobs, executor, scheduler) as workers:
        values = workers.map(function, tasks, clock)

`function(task, clock)` may be a closure or a callable object. A worker unpickles it once and keeps it for
all its tasks, so large data belongs in the function, and it may cache a model. Tasks and values are plain
picklable data. A task that is lost with its worker runs again, so it must have no side effects.
"""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module
from numbers import Integral
from queue import Empty, SimpleQueue
from tempfile import TemporaryDirectory
from typing import Any, Self

from maedopt.clock import Clock
from maedopt.errors import InputError
from maedopt.studies.shipping import Parcel, pack, rehearse, run_packed, run_until, stored

Function = Callable[[Any, Clock], Any]

WORTH_PROCESSES_S = 2.0  # with less work left than this, starting processes costs more than it saves
FIRST_LOOK_S = 0.3  # the first task's imports would inflate an earlier estimate
POLL_S = 0.05
GRACE_S = 0.8  # how long after the time limit running tasks may still hand in their best
MAX_IN_FLIGHT = 4096  # for an executor of unknown size: enough to keep 1,000 workers busy
MAX_RESTARTS = 3
CONNECT_TIMEOUT_S = 10.0
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Workers:
    """Where tasks run. Give at most one of the three options.

    With none, tasks start in this process and move to all cores once the work left is worth it. `jobs` is
    a number of processes, where 1 means this one. `executor` is any `concurrent.futures` executor or a Dask
    client, and is left open. `scheduler` is the address of a Dask scheduler.
    """

    def __init__(self, jobs: int | None = None, executor: Any = None, scheduler: str | None = None) -> None:
        if sum(option is not None for option in (jobs, executor, scheduler)) > 1:
            raise InputError("give only one of jobs, executor and scheduler")
        if jobs is not None and not (isinstance(jobs, Integral) and jobs >= 1):
            raise InputError(f"jobs must be a whole number of at least 1, not {jobs!r}")
        if executor is not None and not hasattr(executor, "submit"):
            raise InputError(f"executor must be a concurrent.futures executor, not {type(executor).__name__}")
        self._jobs, self._scheduler = jobs, scheduler
        self._client = executor if hasattr(executor, "get_executor") else None
        self._given: Executor | None = executor
        self._pool: Any = None
        self._pool_size = 0
        self._folder: TemporaryDirectory[str] | None = None

    def __enter__(self) -> Self:
        if self._scheduler is not None:
            self._client = _connect(self._scheduler)
        if self._client is not None:
            self._given = self._client.get_executor(pure=False)
        return self

    def __exit__(self, *_: object) -> None:
        self._stop_pool()
        if self._folder is not None:
            self._folder.cleanup()
        if self._scheduler is not None and self._client is not None:
            self._client.close()

    @property
    def width(self) -> int:
        """How many tasks can run at once."""
        if self._client is not None:
            return max(sum(self._client.nthreads().values()), 1)
        if self._given is None and self._jobs is not None:
            return int(self._jobs)
        from loky import cpu_count

        return getattr(self._given, "_max_workers", None) or cpu_count()

    def map(self, function: Function, tasks: Sequence[Any], clock: Clock | None = None) -> list[Any]:
        """The tasks' values in order, with None for those that the clock left no time for."""
        values = [None] * len(tasks)
        for position, value in self.completed(function, tasks, clock):
            values[position] = value
        return values

    def completed(
        self, function: Function, tasks: Sequence[Any], clock: Clock | None = None
    ) -> Iterator[tuple[int, Any]]:
        """Each task's position and value as it finishes. No task starts once the clock has expired."""
        batch = _Batch(function, tasks, clock or Clock())
        try:
            if self._given is not None:
                yield from self._on_given(batch, self._given)
            elif self._jobs == 1 or len(tasks) < 2:
                yield from batch.run_here()
            elif self._jobs is None:
                yield from self._here_then_on_cores(batch)
            else:
                batch.parcel = _parcel_of(function)
                yield from self._on_pool(batch)
        finally:
            if self._given is not None:
                for future in batch.running:
                    future.cancel()
            elif batch.running:
                self._stop_pool()

    def _on_given(self, batch: "_Batch", executor: Executor) -> Iterator[tuple[int, Any]]:
        try:
            batch.parcel = _parcel_of(batch.function)
        except InputError:
            if not isinstance(executor, ThreadPoolExecutor):
                raise
        if self._client is not None:
            # As a task's value, the parcel goes to each worker once, and outlives the loss of any of them.
            batch.parcel = self._client.submit(tuple, batch.parcel, pure=False)
        size = getattr(executor, "_max_workers", None)
        try:
            yield from batch.run_on(executor, 2 * size if size else MAX_IN_FLIGHT)
        except (BrokenExecutor, CancelledError) as error:
            raise InputError(f"the workers were lost before the study ended: {error!r}") from error

    def _on_pool(self, batch: "_Batch") -> Iterator[tuple[int, Any]]:
        for _ in range(MAX_RESTARTS + 1):
            try:
                if not batch.running:
                    self._start_pool(batch)
                yield from batch.run_on(self._pool, 2 * self._pool_size)
                return
            except BrokenExecutor:
                self._stop_pool()
                batch.take_back()
        raise InputError(
            f"worker processes died {MAX_RESTARTS + 1} times: a task crashes Python or runs out of memory"
        )

    def _here_then_on_cores(self, batch: "_Batch") -> Iterator[tuple[int, Any]]:
        """Work here while a thread watches the pace, so that even a long first task does not run alone."""
        with suppress(InputError):  # what cannot travel runs here
            batch.parcel = _parcel_of(batch.function)
        recruited, finished = threading.Event(), threading.Event()
        watcher = threading.Thread(target=self._recruit, args=(batch, recruited, finished), daemon=True)
        watcher.start()
        try:
            yield from batch.run_here(until=recruited)
        finally:
            finished.set()
            watcher.join()
        if recruited.is_set():
            yield from self._on_pool(batch)

    def _recruit(self, batch: "_Batch", recruited: threading.Event, finished: threading.Event) -> None:
        if batch.parcel is None or (self._pool is None and finished.wait(FIRST_LOOK_S)):
            return
        while self._pool is None and batch.seconds_left() < WORTH_PROCESSES_S:
            if finished.wait(POLL_S):
                return
        # If processes cannot start or cannot load the function, this one carries on alone.
        with suppress(Exception):
            if self.width > 1:
                self._start_pool(batch)
                ready = self._pool.submit(rehearse, batch.parcel)
                while not ready.done():
                    if finished.wait(POLL_S / 10):
                        return
                ready.result()
                recruited.set()
                batch.submit(self._pool, 2 * self._pool_size)

    def _start_pool(self, batch: "_Batch") -> None:
        # Unlike the standard pool, loky neither forks this process nor runs the user's script again.
        from loky import ProcessPoolExecutor

        self._folder = self._folder or TemporaryDirectory(prefix="maedopt-")
        batch.parcel = batch.parcel and stored(batch.parcel, self._folder.name)
        size = min(self.width, len(batch.tasks))
        if size > self._pool_size:
            self._stop_pool()
            self._pool = ProcessPoolExecutor(size, initializer=_prepare_worker, env=_ONE_THREAD)
            self._pool_size = size

    def _stop_pool(self) -> None:
        pool, self._pool, self._pool_size = self._pool, None, 0
        if pool is not None:
            pool.shutdown(kill_workers=True)


class _Batch:
    """The tasks of one map. Each is waiting, running or done, and only a window of them is submitted."""

    def __init__(self, function: Function, tasks: Sequence[Any], clock: Clock) -> None:
        self.function, self.tasks, self.clock = function, tasks, clock
        self.parcel: Parcel | None = None
        self.waiting = deque(range(len(tasks)))
        self.running: dict[Future[Any], int] = {}
        self._finished: SimpleQueue[Future[Any]] = SimpleQueue()
        self._start = time.monotonic()
        self._deadline = time.time() + clock.remaining

    def seconds_left(self) -> float:
        """How long the waiting tasks would take here, at the pace so far."""
        started = max(len(self.tasks) - len(self.waiting), 1)
        return min((time.monotonic() - self._start) / started * len(self.waiting), self.clock.remaining)

    def run_here(self, until: threading.Event | None = None) -> Iterator[tuple[int, Any]]:
        while not (until and until.is_set()) and (position := self._next()) is not None:
            yield position, self.function(self.tasks[position], self.clock)

    def run_on(self, executor: Executor, window: int) -> Iterator[tuple[int, Any]]:
        self.submit(executor, window)
        while self.running:
            try:
                future = self._finished.get(timeout=POLL_S)
            except Empty:
                if self.clock.interrupted or time.time() > self._deadline + GRACE_S:
                    return
                continue
            if future in self.running:
                value = future.result()
                yield self.running.pop(future), value
                self.submit(executor, window)

    def submit(self, executor: Executor, window: int) -> None:
        runner: Any = run_until if self.parcel is None else run_packed
        work = self.function if self.parcel is None else self.parcel
        while len(self.running) < window and (position := self._next()) is not None:
            try:
                future = executor.submit(runner, work, self.tasks[position], self._deadline)
            except BrokenExecutor:
                self.waiting.appendleft(position)
                raise
            self.running[future] = position
            future.add_done_callback(self._finished.put)

    def take_back(self) -> None:
        """Let the tasks of a broken executor wait again."""
        self.waiting.extendleft(sorted(self.running.values(), reverse=True))
        self.running.clear()

    def _next(self) -> int | None:
        with suppress(IndexError):  # the watching thread takes tasks too
            return None if self.clock.expired else self.waiting.popleft()
        return None


def _parcel_of(function: Function) -> Parcel:
    try:
        return pack(function)
    except Exception as error:
        raise InputError(f"the study cannot be sent to other processes ({error}); use jobs=1") from error


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the terminal sends Ctrl-C to all; the parent decides
    with suppress(OSError):
        os.dup2(2, 1)  # what a user's algorithm prints must not end up inside the parent's JSON
    if "fork" in multiprocessing.get_all_start_methods():
        # Pyomo makes a lock on import. Under any other start method it has a name in the system, which a
        # killed worker would leave behind, with a warning.
        usual = multiprocessing.get_start_method()
        multiprocessing.set_start_method("fork", force=True)
        import_module("pyomo.common.dependencies")
        multiprocessing.set_start_method(usual, force=True)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install maedopt with its `dask` extra") from None
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("the scheduler's address is empty; it looks like tcp://HOST:8786")
    try:
        return Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
