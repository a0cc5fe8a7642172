"""The times and loads of one driver's route."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.wording import amount, clock_time

Times = Literal["clock", "elapsed", "plain"]


class TakenBreak(NamedTuple):
    """A break as it is scheduled."""

    start: float
    end: float
    after: int
    """The last visit before it. It lies on the leg from that visit, or at either end of the leg."""
    off_duty: bool = False
    """It is the gap in a split shift, which is no part of the route's duration."""


class LoadingList(NamedTuple):
    """What is put on board at the depot for one trip."""

    trip: int
    """Counted from 1."""
    first: int
    """The visit at which the trip begins."""
    visits: list[int]
    """The visits that get goods from the depot, in visiting order. Those of pairs do not."""
    loads: list[float]
    """The total of each kind of load."""


_FILLED_IN: Any = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Schedule:
    """One driver's times and loads. Each array has a row for each visit, in visiting order.

    A reload is a visit to the depot in the middle of the route. The optional fields are filled in
    when they are not given, and when an older pickle lacks them.
    """

    is_depot: np.ndarray
    times: Times | None
    """Seconds after midnight, seconds since leaving, or bare numbers; None if no time is known."""
    arrive: Floats | None
    wait: Floats | None
    """Between arriving and beginning, without parking and breaks."""
    depart: Floats | None
    leave: float | None
    finish: float | None
    """When the route ends, after the leg home if there is one."""
    opens: Floats
    """The earliest time at which each visit may begin; minus infinity for any."""
    closes: Floats
    """The end of each visit's last window."""
    load_names: tuple[str, ...]
    loads: Floats
    """What is delivered at each visit, shape (visits, kinds of load)."""
    on_board: Floats
    """What is on board on leaving each visit."""
    capacities: Floats
    """Infinite where there is no limit."""

    begin: Floats | None = None
    """When each visit begins, or the loading at a reload. It is None only if `arrive` is."""
    late: Floats = _FILLED_IN
    """How long after its window each visit begins."""
    parking: Floats = _FILLED_IN
    shut: Floats = _FILLED_IN
    """Shape (visits, gaps, 2): the times between each visit's windows. See `windows`."""
    collected: Floats = _FILLED_IN
    """What each visit hands to the vehicle, in the shape of `loads`."""
    partner: Ints = _FILLED_IN
    """For each half of a pair, the visit of the other half; otherwise -1."""
    is_reload: np.ndarray = _FILLED_IN
    breaks: tuple[TakenBreak, ...] = ()
    money: float | None = None
    """What the route costs, if the drivers' table has costs. The trip's `cost` is then the same."""

    def __post_init__(self) -> None:
        count = len(self.is_depot)
        defaults = {
            "begin": None if self.arrive is None or self.wait is None else self.arrive + self.wait,
            "late": np.zeros(count),
            "parking": np.zeros(count),
            "shut": np.zeros((count, 0, 2)),
            "collected": np.zeros_like(self.loads),
            "partner": np.full(count, -1),
            "is_reload": np.zeros(count, bool),
        }
        for name, default in defaults.items():
            if getattr(self, name) is None:
                object.__setattr__(self, name, default)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    @property
    def served(self) -> int:
        """The number of visits, without the depots."""
        return int((~self.is_depot).sum())

    @property
    def trip(self) -> Ints:
        """The trip of each visit, from 1. A reload belongs to the trip that it begins."""
        return 1 + np.cumsum(self.is_reload)

    @property
    def reloads(self) -> int:
        return int(self.is_reload.sum())

    def windows(self, visit: int) -> list[tuple[float, float]]:
        """When a visit may begin. There is always one window, which may be infinite."""
        gaps = self.shut[visit][np.isfinite(self.shut[visit, :, 0])]
        edges = [float(self.opens[visit]), *gaps.ravel().tolist(), float(self.closes[visit])]
        return list(zip(edges[::2], edges[1::2], strict=True))

    def loading_lists(self) -> list[LoadingList]:
        """One for each trip."""
        from_depot, trips = self.loads.any(axis=1) & (self.partner < 0), self.trip
        lists = []
        for trip, first in enumerate([0, *np.flatnonzero(self.is_reload).tolist()], 1):
            visits = np.flatnonzero(from_depot & (trips == trip))
            lists.append(LoadingList(trip, first, visits.tolist(), _totals(self.loads[visits])))
        return lists

    @property
    def total_loads(self) -> list[float]:
        """Each kind of load that is delivered, on all the trips."""
        return _totals(self.loads)

    @property
    def total_collected(self) -> list[float]:
        return _totals(self.collected)

    @property
    def most_on_board(self) -> list[float]:
        """The most of each kind of load at any moment. This is what a capacity limits."""
        on_arriving = self.on_board[:1] + self.loads[:1] - self.collected[:1]
        return _totals(np.vstack([on_arriving, self.on_board]).max(axis=0, keepdims=True))

    @property
    def duration(self) -> float | None:
        """Travel, `waiting`, `service` and `resting`. The gap in a split shift does not count."""
        if self.leave is None or self.finish is None:
            return None
        off_duty = sum(own.end - own.start for own in self.breaks if own.off_duty)
        return self.finish - self.leave - off_duty

    @property
    def waiting(self) -> float | None:
        return None if self.wait is None else float(self.wait.sum())

    @property
    def service(self) -> float | None:
        """The time spent on visits, parking and reloads."""
        if self.begin is None or self.depart is None:
            return None
        return max(round(float((self.depart - self.begin + self.parking).sum()), 9), 0.0)

    @property
    def resting(self) -> float:
        """The time spent on breaks, without the gap in a split shift."""
        return float(sum(own.end - own.start for own in self.breaks if not own.off_duty))

    @property
    def lateness(self) -> float:
        return float(self.late.sum())

    def moment(self, time: float) -> str:
        """A time of arrival or departure, for a person."""
        return clock_time(time, past_24=False) if self.times == "clock" else self.span(time)

    def break_hours(self, taken: TakenBreak) -> str:
        """When a break begins and ends, for a person."""
        joint = "-" if self.times == "clock" else " to "
        hours = f"{self.moment(taken.start)}{joint}{self.moment(taken.end)}"
        return hours + " (off duty)" * taken.off_duty

    def span(self, time: float) -> str:
        """A duration, for a person."""
        return amount(time, "" if self.times == "plain" else "s")


def _totals(loads: Floats) -> list[float]:
    """To twelve digits, so that 0.1 and 0.2 make 0.3."""
    return [float(f"{total:.12g}") for total in loads.sum(axis=0)]
