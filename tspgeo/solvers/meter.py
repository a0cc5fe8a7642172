"""The meter that every stage plans its work by: the clock, or else counted work."""

from __future__ import annotations

import copy
from dataclasses import dataclass

from tspgeo.solvers.control import Control, Stopped

# Counted work is priced in the seconds that it takes on a reference machine with two cores.
_REFERENCE_CORES = 2
_PRIOR = 0.005  # until about this many seconds are spent, estimates are assumed to be right


@dataclass
class _Tally:
    seconds: float = 0.0


class Meter:
    """Seconds to spend. Stages charge it with an estimate of each piece of their work.

    If `counted`, only those estimates use it up. They do not depend on the machine, so neither
    does the result. Otherwise the clock uses it up. Charge it from one thread at a time.
    """

    def __init__(self, control: Control, seconds: float, *, counted: bool) -> None:
        self.control = control
        self.counted = counted
        self.cores = _REFERENCE_CORES if counted else control.jobs
        """The number of cores to plan for."""
        self._charged = _Tally()
        self._start(seconds)

    def _start(self, seconds: float) -> None:
        self.seconds = seconds if self.counted else min(seconds, self.control.remaining)
        self._charged_before = self._charged.seconds
        self._started = self._now()

    def _now(self) -> float:
        return self._charged.seconds if self.counted else self.control.elapsed

    def part(self, seconds: float) -> Meter:
        """A meter for the next `seconds`, or what is left. Work charged to either uses up both."""
        part = copy.copy(self)
        part._start(min(seconds, self.left))
        return part

    def on_one_core(self, seconds: float) -> Meter:
        """A separate meter, for work inside `Control.map`. Charge this one with what it spent."""
        meter = Meter(self.control.on_one_thread(), seconds, counted=self.counted)
        meter.cores = 1
        return meter

    @property
    def spent(self) -> float:
        return self._now() - self._started

    @property
    def left(self) -> float:
        """Never negative, and zero once the solve must stop."""
        left = self.seconds - self.spent
        # Charging a remainder as small as a rounding error would never use it up.
        return 0.0 if self.control.should_stop() or left <= 1e-12 * self._now() else left

    def charge(self, seconds: float) -> None:
        """Count work that was done on one core."""
        self._charged.seconds += seconds

    def charge_parallel(self, core_seconds: float) -> None:
        """Count work that was shared among the cores."""
        self.charge(core_seconds / self.cores)

    def charge_or_stop(self, seconds: float) -> None:
        """Count work, and raise `Stopped` if nothing is left."""
        self.charge(seconds)
        if not self.left:
            raise Stopped

    def expected(self, seconds: float) -> float:
        """How long work with this estimate will take, at the pace so far."""
        charged = self._charged.seconds - self._charged_before
        return seconds * (self.spent + _PRIOR) / (charged + _PRIOR)

    def take(self, seconds: float) -> bool:
        """Charge for work that cannot be interrupted, unless too little is left for it."""
        if self.left <= self.expected(seconds):
            return False
        self.charge(seconds)
        return True
