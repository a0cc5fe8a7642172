"""The time that a bound may take, by the clock or by counting work."""

from __future__ import annotations

from tspgeo.solvers.control import Control

_PRIOR = 0.005  # seconds for which the estimates are taken on trust


class Budget:
    """Seconds to spend. If `counted`, they are the stages' own estimates, which never vary."""

    def __init__(self, control: Control, seconds: float, *, counted: bool) -> None:
        self._control = control
        self._counted = counted
        self._estimated = 0.0
        self._started = 0.0 if counted else control.elapsed
        self._seconds = seconds if counted else min(seconds, control.remaining)

    def spend(self, estimated_seconds: float) -> None:
        self._estimated += estimated_seconds

    @property
    def spent(self) -> float:
        return self._estimated if self._counted else self._control.elapsed - self._started

    @property
    def left(self) -> float:
        return 0.0 if self._control.should_stop() else self._seconds - self.spent

    def expected(self, estimated_seconds: float) -> float:
        """What work of this estimate will take, at the pace so far."""
        return estimated_seconds * (self.spent + _PRIOR) / (self._estimated + _PRIOR)

    def take(self, estimated_seconds: float) -> bool:
        """Spend on work that cannot be cut short, unless it would overrun."""
        if self.left <= self.expected(estimated_seconds):
            return False
        self.spend(estimated_seconds)
        return True
