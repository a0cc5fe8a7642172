"""The times and loads of one driver's route."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tspgeo.arrays import Floats
from tspgeo.wording import amount, clock_time

Times = Literal["clock", "elapsed", "plain"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Schedule:
    """One driver's times and loads. Each array has a row for each visit, in visiting order."""

    is_depot: np.ndarray
    times: Times | None
    """Seconds after midnight, seconds since leaving, or bare numbers; None if no time is known."""
    arrive: Floats | None
    wait: Floats | None
    depart: Floats | None
    leave: float | None
    finish: float | None
    """When the route ends, after the leg home if there is one."""
    opens: Floats
    """The earliest time at which each visit may begin; minus infinity for any."""
    closes: Floats
    load_names: tuple[str, ...]
    loads: Floats
    """What is delivered at each visit, shape (visits, kinds of load)."""
    on_board: Floats
    """What is left on leaving each visit."""
    capacities: Floats
    """Infinite where there is no limit."""

    @property
    def served(self) -> int:
        """The number of visits, without the depots."""
        return int((~self.is_depot).sum())

    @property
    def total_loads(self) -> list[float]:
        """Each kind of load, to twelve digits so that 0.1 and 0.2 make 0.3."""
        return [float(f"{total:.12g}") for total in self.loads.sum(axis=0)]

    @property
    def duration(self) -> float | None:
        """Travel, waiting and stops."""
        return None if self.leave is None or self.finish is None else self.finish - self.leave

    @property
    def waiting(self) -> float | None:
        return None if self.wait is None else float(self.wait.sum())

    @property
    def service(self) -> float | None:
        """The time spent at the stops, without waiting."""
        if self.arrive is None or self.wait is None or self.depart is None:
            return None
        return max(round(float((self.depart - self.arrive - self.wait).sum()), 9), 0.0)

    def moment(self, time: float) -> str:
        """A time of arrival or departure, for a person."""
        return clock_time(time) if self.times == "clock" else self.span(time)

    def span(self, time: float) -> str:
        """A duration, for a person."""
        return amount(time, "" if self.times == "plain" else "s")
