"""The clock, the cores and the stop signal that every stage of one solve shares."""

from __future__ import annotations

import contextlib
import copy
import math
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class _SolvingClock:
    """Wall time that stands still while kernels are compiled or loaded."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pauses = 0
        self._paused_at = 0.0
        self._skipped = 0.0

    def now(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else time.perf_counter()) - self._skipped

    def pause(self) -> None:
        with self._lock:
            if not self._pauses:
                self._paused_at = time.perf_counter()
            self._pauses += 1

    def resume(self) -> None:
        with self._lock:
            self._pauses -= 1
            if not self._pauses:
                self._skipped += time.perf_counter() - self._paused_at

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        self.pause()
        try:
            yield
        finally:
            self.resume()


CLOCK = _SolvingClock()


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Control:
    """How long a solve may run, with which seed, on how many threads."""

    def __init__(
        self, *, time_limit: float | None = None, seed: int = 0, jobs: int | None = None
    ) -> None:
        self.time_limit = time_limit
        self.seed = seed
        self.jobs = jobs or available_cores()
        self._interrupt = threading.Event()
        self._started = CLOCK.now()
        self._pool = ThreadPoolExecutor(self.jobs)

    @property
    def interrupted(self) -> bool:
        return self._interrupt.is_set()

    @interrupted.setter
    def interrupted(self, value: bool) -> None:
        (self._interrupt.set if value else self._interrupt.clear)()

    @property
    def elapsed(self) -> float:
        return CLOCK.now() - self._started

    @property
    def remaining(self) -> float:
        """Seconds left; infinite with no time limit, and zero after Ctrl-C."""
        if self.interrupted:
            return 0.0
        return math.inf if self.time_limit is None else max(self.time_limit - self.elapsed, 0.0)

    @property
    def overdue(self) -> bool:
        """Whether the time limit has passed by more than stages need to wind up."""
        limit = self.time_limit
        return limit is not None and self.elapsed > limit + max(0.03 * limit, 0.07)

    def should_stop(self) -> bool:
        """Long stages ask this about ten times a second."""
        return self.remaining == 0

    def share(self, fraction: float) -> Control:
        """The same control, with only this share of the remaining time."""
        part = copy.copy(self)
        if self.time_limit is not None:
            part.time_limit = self.elapsed + fraction * self.remaining
        return part

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """Call `function` on each item, in threads. It must not call `map` itself."""
        items = list(items)
        if self.jobs == 1 or len(items) == 1:
            return [function(item) for item in items]
        return list(self._pool.map(function, items))

    def close(self) -> None:
        self._pool.shutdown(wait=False)
