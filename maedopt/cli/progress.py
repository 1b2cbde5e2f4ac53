"""Live progress of a solve, on standard error."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

QUIET_SECONDS = 1.5  # quick solves print nothing


class _SolveProgress:
    def __init__(self) -> None:
        self.on_terminal = sys.stderr.isatty()
        self.start = time.monotonic()
        self.next_line_at = QUIET_SECONDS

    def __call__(self, best: float, bound: float) -> None:
        elapsed = time.monotonic() - self.start
        if elapsed < self.next_line_at:
            return
        self.next_line_at = elapsed + (0.2 if self.on_terminal else 2.0)
        line = f"{elapsed:5.1f} s   best " + (f"{best:.4f}" if math.isfinite(best) else "none yet")
        if math.isfinite(bound):
            line += f"   bound {bound:.4f}"
            if math.isfinite(best) and best:
                line += f"   gap {(best - bound) / abs(best):.1e}"
        sys.stderr.write(f"\r{line}   (Ctrl-C keeps the best)\x1b[K" if self.on_terminal else line + "\n")
        sys.stderr.flush()


@contextmanager
def solve_progress() -> Iterator[_SolveProgress]:
    """A `progress` callback for `solve`: one updating line on a terminal, else a line every two seconds."""
    progress = _SolveProgress()
    try:
        yield progress
    finally:
        if progress.on_terminal:
            sys.stderr.write("\r\x1b[K")
