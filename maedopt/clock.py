"""A time limit that Ctrl-C can bring forward."""

import math
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_LOADING_SECONDS = 2.0  # numba or Ipopt, with the scipy that they bring; an import cannot be interrupted
_OVERTIME = 0.05  # of a limit


class Clock:
    """Long loops poll `expired`, and return their best answer when it turns true."""

    def __init__(self, limit_seconds: float | None = None, parent: "Clock | None" = None) -> None:
        self._start = time.monotonic()
        self._limit = math.inf if limit_seconds is None else limit_seconds
        self._spared = 0.0
        self._parent = parent
        self._whole: Clock | None = None  # the clock of which this is a `part`
        self._interrupted = False

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def interrupted(self) -> bool:
        return self._interrupted or (self._parent is not None and self._parent.interrupted)

    @property
    def remaining(self) -> float:
        own = 0.0 if self._interrupted else max(self._limit - self._spared - self.elapsed, 0.0)
        return own if self._parent is None else min(own, self._parent.remaining)

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    def part(self, seconds: float) -> "Clock":
        """A clock that expires after some seconds, or with this one."""
        part = Clock(seconds, self)
        part._whole = self._whole or self
        return part

    def leave(self, seconds: float) -> None:
        """Expire so much before the limit, for work that must follow; but keep at least half of the limit."""
        self._spared = min(seconds, self._limit / 2)

    def overtime(self, seconds: float) -> "Clock":
        """Some seconds more after expiry, as far as they keep the whole within a few percent of its limit."""
        whole = self._whole or self
        allowed = (
            math.inf if self.interrupted else (1 + _OVERTIME) * whole._limit - whole._spared - whole.elapsed
        )
        return Clock(min(seconds, allowed))

    def can_load(self, module: str) -> bool:
        """Whether a heavy module is loaded, or there is time to. All the parts of a whole gain from it."""
        return module in sys.modules or (self._whole or self).remaining > _LOADING_SECONDS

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
