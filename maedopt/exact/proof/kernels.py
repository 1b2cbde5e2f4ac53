"""Inner loops compiled by numba, and the threads that run them.

numba takes longer to load than most proofs take, so import this file, and any that holds a kernel, only once
the work is known to be large. A kernel may call those of its own folder only. Call them through
`compiling.when_compiled`, and have exact/rehearsal.py reach each one.
"""

import zlib
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from maedopt.exact.proof import compiling

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Answer = TypeVar("Answer")


def kernel(function: Function, **more_options: bool) -> Function:
    """Compile on first use. There is no fast math: the bounds rely on infinity, and on the order of sums."""
    # numba renews a cache when the kernel's own file changes, but not when a file that it calls into does.
    function.__qualname__ += f"_{_checksum(Path(function.__code__.co_filename).parent):08x}"
    options = {"nogil": True, "error_model": "numpy", **more_options}
    with suppress(RuntimeError):  # cached beside the source or, if that is read-only, in the user's folder
        return cast(Function, numba.njit(cache=True, **options)(function))
    usual = numba.config.CACHE_DIR
    try:
        numba.config.CACHE_DIR = compiling.temporary_cache()
        return cast(Function, numba.njit(cache=True, **options)(function))
    except (OSError, RuntimeError):  # nowhere to write
        return cast(Function, numba.njit(**options)(function))
    finally:
        numba.config.CACHE_DIR = usual


def kernel_in_place(function: Function) -> Function:
    """A kernel that makes no array. It counts no references, so passing it many arrays costs nothing."""
    return kernel(function, _nrt=False, no_cfunc_wrapper=True)


def subroutine(function: Function, **more_options: bool) -> Function:
    """A part of a `kernel_in_place`, compiled along with it."""
    options = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, **more_options}
    return cast(Function, register_jitable(**options)(function))


def inlined(function: Function) -> Function:
    """A `subroutine` that takes less time than a call would."""
    return subroutine(function, forceinline=True)


def in_parallel(function: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
    """The answers in the items' order. No call may read what another writes. Only kernels really overlap.

    There is a thread for each core, or NUMBA_NUM_THREADS. None outlives the call, so a later fork is safe.
    """
    items = list(items)
    threads = min(numba.config.NUMBA_NUM_THREADS, len(items))
    if threads <= 1:
        return [function(item) for item in items]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(function, items))


@cache
def _checksum(folder: Path) -> int:
    return zlib.crc32(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py"))))


class _CompileListener(event.Listener):
    def on_start(self, started: event.Event) -> None:
        dispatcher = started.data["dispatcher"]
        if (module := dispatcher.py_func.__module__ or "").startswith("maedopt."):
            compiling.on_missing(module.split(".")[-2], dispatcher.stats.cache_path)

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompileListener())
