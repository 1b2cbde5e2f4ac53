"""Have kernels compiled by another process, as numba's compiler heeds neither a clock nor Ctrl-C.

That process fills the cache for a whole folder of kernels. It may outlive this one, so that a run with a
short limit still leaves them for the next.
"""

import atexit
import logging
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import TypeVar

from maedopt.clock import Clock

Answer = TypeVar("Answer")

IN_BACKGROUND = True
_POLL_SECONDS = 0.02

_compilers: dict[str, subprocess.Popen[bytes] | None] = {}  # by folder; None if none could be started
_starting = threading.Lock()
_jobs: list[object] = []  # those that can be started again, and so need not compile here


class _NotCompiled(Exception):
    """Its argument is the process that is compiling."""


def when_compiled(
    job: Callable[[], Answer], patience: Clock, sign_of_life: Callable[[], None] = lambda: None
) -> Answer | None:
    """Run a job that calls kernels. If it lacks one, wait and start it again. None when patience runs out."""
    _jobs.append(job)
    try:
        while True:
            try:
                return job()
            except _NotCompiled as missing:
                (compiler,) = missing.args
            while compiler.poll() is None:
                if patience.expired:
                    return None
                sign_of_life()
                time.sleep(_POLL_SECONDS)
    finally:
        _jobs.remove(job)


def is_under_way() -> bool:
    return any(compiler and compiler.poll() is None for compiler in list(_compilers.values()))


def on_missing(folder: str, cache_path: str | None) -> None:
    """A kernel is not in the cache. Returning lets it be compiled here, which is the last resort."""
    _say_compiling()
    if not (IN_BACKGROUND and _jobs and cache_path):
        return
    with _starting:
        if folder not in _compilers:
            _compilers[folder] = _start(folder, cache_path)
    if (compiler := _compilers[folder]) and compiler.poll() is None:
        raise _NotCompiled(compiler)


@cache
def temporary_cache() -> str:
    """A folder for an installation that has no other to write in. It goes when this process ends."""
    path, owner = tempfile.mkdtemp(prefix="maedopt-"), os.getpid()

    def remove() -> None:
        if os.getpid() == owner:  # and not a fork of it
            for compiler in filter(None, _compilers.values()):
                compiler.kill()
                compiler.wait()
            shutil.rmtree(path, ignore_errors=True)

    atexit.register(remove)
    return path


def _start(folder: str, cache_path: str) -> subprocess.Popen[bytes] | None:
    if not sys.executable or getattr(sys, "frozen", False):
        return None
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    if temporary_cache.cache_info().currsize:
        environment["NUMBA_CACHE_DIR"] = temporary_cache()
    command = [sys.executable, "-P", "-m", "maedopt.exact.rehearsal", folder, cache_path]
    with suppress(OSError):
        # With no pipe and no terminal of ours, it holds up no reader of our output and gets no Ctrl-C.
        null = subprocess.DEVNULL
        return subprocess.Popen(
            command, stdin=null, stdout=null, stderr=null, env=environment, start_new_session=True
        )
    return None


@cache
def _say_compiling() -> None:
    logging.getLogger("maedopt.exact").warning("Compiling the proof's inner loops. Later runs reuse them.")
