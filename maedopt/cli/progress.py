"""Live progress of a solve or a study, on standard error."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

import click

QUIET_SECONDS = 1.5  # quick runs print nothing
COUNT_EVERY_SECONDS = 5.0


@contextmanager
def solve_progress() -> Iterator[Callable[[float, float], None]]:
    """A `progress` callback for `solve`: one updating line on a terminal, else a line every two seconds."""
    on_terminal, start, next_line_at = sys.stderr.isatty(), time.monotonic(), QUIET_SECONDS

    def show(best: float, bound: float) -> None:
        nonlocal next_line_at
        elapsed = time.monotonic() - start
        if elapsed < next_line_at:
            return
        next_line_at = elapsed + (0.2 if on_terminal else 2.0)
        line = f"{elapsed:5.1f} s   best " + (f"{best:.4f}" if math.isfinite(best) else "none yet")
        if math.isfinite(bound):
            line += f"   bound {bound:.4f}"
            if math.isfinite(best) and best:
                line += f"   gap {(best - bound) / abs(best):.1e}"
        sys.stderr.write(f"\r{line}   (Ctrl-C keeps the best)\x1b[K" if on_terminal else line + "\n")
        sys.stderr.flush()

    try:
        yield show
    finally:
        if on_terminal:
            sys.stderr.write("\r\x1b[K")


@contextmanager
def counting(things: str) -> Iterator[Callable[[int, int], None]]:
    """A `progress` callback: a bar on a terminal, else a line now and then, both on standard error.

    What a user's algorithm prints meanwhile goes there too, so that standard output holds only the result.
    """
    with redirect_stdout(sys.stderr):
        if not sys.stderr.isatty():
            yield _logger(things)
            return
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

        columns: Any = (BarColumn(), MofNCompleteColumn(), things, TimeRemainingColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(things, total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)


def _logger(things: str) -> Callable[[int, int], None]:
    next_line_at = time.monotonic() + QUIET_SECONDS

    def log(done: int, total: int) -> None:
        nonlocal next_line_at
        if time.monotonic() >= next_line_at:
            next_line_at = time.monotonic() + COUNT_EVERY_SECONDS
            click.echo(f"{done}/{total} {things}", err=True)

    return log
