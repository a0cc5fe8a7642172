"""Work that is counted, not timed, so that a proof ends the same way on every machine."""

from __future__ import annotations

import math

from tspgeo.solvers.control import Control


class Stopped(Exception):
    """The effort or the time is spent, or Ctrl-C was pressed."""


class Budget:
    def __init__(self, control: Control, effort: float | None) -> None:
        self._control = control
        self._allowed = math.inf if effort is None else effort * 1e6
        self.spent = 0.0

    def spend(self, microseconds: float) -> None:
        """Count a step at its rough CPU time, and raise `Stopped` if no more may follow."""
        self.spent += microseconds
        if self.spent >= self._allowed or self._control.should_stop():
            raise Stopped
