"""The meter that the search plans by: the clock under a time limit, or else counted work."""

from __future__ import annotations

import numpy as np

from tspgeo.solvers.control import Control

# Counted work is priced in the seconds that it takes on a reference machine with two cores.
_REFERENCE_CORES = 2
_SECONDS_PER_NODE_SEARCHED = 25e-6
_DEFAULT_SECONDS = {100: 0.6, 1_000: 3.0, 10_000: 15.0, 100_000: 60.0, 1_000_000: 110.0}


class Effort:
    """Counted work does not depend on the machine, so neither does a route planned by it."""

    def __init__(self, control: Control, nodes: int) -> None:
        self.control = control
        self.counted = control.time_limit is None
        self.total = _default_seconds(nodes) if control.time_limit is None else control.time_limit
        self.cores = _REFERENCE_CORES if self.counted else control.jobs
        # The search has converged once so many fresh populations in a row find the best cost again.
        self.agreeing_populations = 3 if self.counted else 5
        self._charged = 0.0

    @property
    def now(self) -> float:
        return self._charged if self.counted else self.control.elapsed

    def charge(self, core_seconds: float) -> None:
        """Count work that was shared among the cores."""
        self._charged += core_seconds / _REFERENCE_CORES

    def charge_one_core(self, seconds: float) -> None:
        self._charged += seconds

    def is_short_for(self, nodes: int, deadline: float) -> bool:
        """Whether a first deep search of so many nodes might not finish in time."""
        return self.left(deadline) < nodes * _SECONDS_PER_NODE_SEARCHED

    def left(self, deadline: float) -> float:
        return 0.0 if self.control.should_stop() else max(deadline - self.now, 0.0)


def _default_seconds(nodes: int) -> float:
    sizes, seconds = np.log(list(_DEFAULT_SECONDS.items())).T
    within_table = float(np.exp(np.interp(np.log(nodes), sizes, seconds)))
    return round(within_table * max(nodes / max(_DEFAULT_SECONDS), 1), 3)
