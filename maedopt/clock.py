"""A time limit that Ctrl-C can bring forward."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Clock:
    """Long loops poll `expired`, and return their best answer when it turns true."""

    def __init__(self, limit_seconds: float | None = None, parent: "Clock | None" = None) -> None:
        self._start = time.monotonic()
        self._limit = math.inf if limit_seconds is None else limit_seconds
        self._parent = parent
        self._interrupted = False

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def interrupted(self) -> bool:
        return self._interrupted or (self._parent is not None and self._parent.interrupted)

    @property
    def remaining(self) -> float:
        own = 0.0 if self._interrupted else max(self._limit - self.elapsed, 0.0)
        return own if self._parent is None else min(own, self._parent.remaining)

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    def part(self, seconds: float) -> "Clock":
        """A clock that expires after some seconds, or with this one."""
        return Clock(seconds, self)

    @contextmanager
    def catching_interrupts(self) -> Iterator["Clock"]:
        """Let a first Ctrl-C expire the clock; a second one interrupts as usual."""
        on_main_thread = threading.current_thread() is threading.main_thread()
        if not on_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield self
            return

        def expire(*_: object) -> None:
            self._interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, expire)
        try:
            yield self
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
