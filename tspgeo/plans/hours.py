"""Put a group's windows, shifts and breaks on one clock, which starts at midnight of its first day.

A time with no date may belong to the night after that day. The drivers' hours show whether it does.
"""

from __future__ import annotations

import datetime as dt
import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.cells.breaks import BreakKind
from tspgeo.cells.dates import Calendar
from tspgeo.cells.times import Moment
from tspgeo.cells.units import DAY, HOUR, MINUTE
from tspgeo.cells.windows import Window, Windows
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.plans.columns import name_stop
from tspgeo.plans.demands import Demands
from tspgeo.plans.drivers import Driver
from tspgeo.stops import Stops
from tspgeo.wording import amount, clock_time

_NOON, _EVENING = 12 * HOUR, 16 * HOUR
_LONGEST_NIGHT = 16 * HOUR
_SMALL_HOURS = (1 * HOUR, 6 * HOUR)


class Span(NamedTuple):
    """A window in seconds."""

    opens: float = -math.inf
    closes: float = math.inf
    is_dated: bool = False
    is_overnight: bool = False
    """It was typed like 22:00-02:00."""
    may_be_pm: bool = False

    def next_day(self) -> Span:
        return Span(self.opens + DAY, self.closes + DAY)


class TimedBreak(NamedTuple):
    """A `BreakRule` in seconds."""

    kind: BreakKind
    duration: float
    earliest: float
    latest: float
    after: float


@dataclass(frozen=True, eq=False)
class Hours:
    """Windows and shifts are in order and do not overlap. A shorter list repeats its last one."""

    opens: Floats
    """Shape (places, windows), as is `closes`."""
    closes: Floats
    ready: Floats
    shifts: Floats
    """Shape (drivers, parts, 2)."""
    breaks: list[list[TimedBreak]]
    notes: list[str]


class Clock:
    """The times of all the stops and all the drivers."""

    def __init__(
        self,
        stops: Stops,
        demands: Demands,
        drivers: Sequence[Driver],
        time_zone: object,
        *,
        plain: bool,
    ) -> None:
        self.stops, self.demands, self.plain = stops, demands, plain
        moments = list(_moments([*demands.windows, *map(_all_windows, drivers)], demands.ready))
        self.has_times = bool(moments)
        """Whether any time of day was given."""
        self.calendar = Calendar(moments, time_zone)
        self._said: set[str] = set()

    def hours(
        self, positions: Ints, depots: Ints, drivers: Sequence[Driver], *, grouped: bool
    ) -> Hours:
        """For the places at these positions in the stops, of which some are depots."""
        return _GroupClock(self, positions, depots, drivers, grouped).hours()

    def warn_once(self, topic: str, message: str) -> None:
        if topic not in self._said:
            self._said.add(topic)
            warnings.warn(message, TspGeoWarning, stacklevel=2)


class _GroupClock:
    def __init__(
        self, clock: Clock, positions: Ints, depots: Ints, drivers: Sequence[Driver], grouped: bool
    ) -> None:
        self._clock, self._positions, self._drivers = clock, positions, drivers
        self._depots = np.searchsorted(positions, depots).tolist()
        self._notes = [*clock.demands.conventions.notes, *clock.calendar.notes]
        self._windows = [clock.demands.windows[at] for at in positions.tolist()]
        self._ready = [clock.demands.ready[at] for at in positions.tolist()]
        for depot in self._depots:
            self._windows[depot] = self._depot_windows(self._windows[depot], grouped)
            self._ready[depot] = None
        own = set(_moments([*self._windows, *map(_all_windows, drivers)], self._ready))
        dated = [local for local in map(clock.calendar.local, own) if local[1]]
        self._first_day = min((date for _, date in dated if date), default=dt.date.min)

    def hours(self) -> Hours:
        shifts = [self._shift(driver) for driver in self._drivers]
        places = [self._spans(place) for place in range(len(self._positions))]
        for depot in (depot for depot in self._depots if len(places[depot]) > 1):
            message = (
                f"The depot, {self._name(depot)}, is taken as open between its windows too. Give "
                "it one window, from the first time to the last."
            )
            self._clock.warn_once("depot", message)
        self._warn_of_several_days(places)
        self._start, self._end = self._working_time(shifts, places)
        if not self._clock.plain:
            # A date is exact, unless every dated window is in the morning after a night shift.
            dated = [span for spans in places for span in spans if span.is_dated]
            is_exact = any(span.closes >= self._start for span in dated)
            places = [
                [later for span in spans for later in self._occurrences(span, is_exact)]
                for spans in places
            ]
            self._warn_of_afternoons(places, shifts)
            # Opening at midnight is no reason to leave at midnight.
            places = [[s._replace(opens=s.opens or -math.inf) for s in spans] for spans in places]
        windows = _table(places)
        ready = [self._ready_time(moment) for moment in self._ready]
        breaks = [self._breaks(*both) for both in zip(self._drivers, shifts, strict=True)]
        notes = list(dict.fromkeys(self._notes))
        return Hours(
            windows[..., 0].copy(),
            windows[..., 1].copy(),
            np.array(ready),
            _table(shifts),
            breaks,
            notes,
        )

    def _depot_windows(self, windows: Windows, grouped: bool) -> Windows:
        def kept(moment: Moment | None, is_column: bool) -> Moment | None:
            if moment is None or not is_column:
                return None
            # It serves every group, so its date is dropped.
            return Moment(self._clock.calendar.local(moment)[0]) if grouped else moment

        return tuple(Window(*map(kept, own, self._clock.demands.from_columns)) for own in windows)

    def _span(self, window: Window, subject: str, other: str) -> Span:
        (first, first_date), (last, last_date) = (
            (empty, None) if moment is None else self._clock.calendar.local(moment)
            for moment, empty in zip(window, (-math.inf, math.inf), strict=True)
        )
        first_date, last_date = first_date or last_date, last_date or first_date
        may_be_pm = bool((window.closes or window.opens or Moment(0)).may_be_pm)
        is_overnight = False
        if not self._clock.plain and first_date == last_date:
            if first == 0 and (last == 0 or DAY - MINUTE <= last <= DAY) and not first_date:
                return Span()
            # 9-5 may end in the afternoon, but 22-2 and 10:00-02:00 cannot.
            is_night = first > _NOON + HOUR - MINUTE or not may_be_pm
            longest = _LONGEST_NIGHT + 2 * HOUR * (last <= _SMALL_HOURS[1])
            is_overnight = last < first and is_night and 0 < last + DAY - first <= longest
            if is_overnight and last:
                self._notes.append("A window or shift that ends before it begins is overnight.")
            last += DAY * (is_overnight or last == 0)
        if first_date and last_date:
            first += DAY * (first_date - self._first_day).days
            last += DAY * (last_date - self._first_day).days
        if last < first:
            raise backwards(subject, last, other, first, plain=self._clock.plain)
        return Span(first, last, bool(first_date), is_overnight, may_be_pm)

    def _spans(self, place: int) -> list[Span]:
        try:
            return [self._span(window, "closes", "it opens") for window in self._windows[place]]
        except InputError as error:  # naming a stop is slow, so it is done only here
            raise InputError(f"The window of {self._name(place)} {error}") from None

    def _name(self, place: int) -> str:
        return name_stop(self._clock.stops, self._positions[place])

    def _shift(self, driver: Driver) -> list[Span]:
        subject = f"The hours of {driver.title} end"
        spans = [self._span(window, subject, "they may leave") for window in driver.hours]
        for at in range(1, len(spans)) if not self._clock.plain else ():
            gap = spans[at].opens + DAY - spans[at - 1].closes
            if spans[at].closes < spans[at - 1].opens and 0 <= gap < 8 * HOUR:
                spans[at] = spans[at].next_day()  # as in "20:00-23:00, 01:00-04:00"
        return sorted(spans) or [Span()]

    def _working_time(
        self, shifts: list[list[Span]], places: list[list[Span]]
    ) -> tuple[float, float]:
        """When the first driver may leave, and the latest end that any has. Either may be -inf."""
        start = min((shift[0].opens for shift in shifts), default=-math.inf)
        ends = [shift[-1].closes for shift in shifts]
        depots = [span for depot in self._depots for span in places[depot]]
        if start == -math.inf and depots:
            start = min(span.opens for span in depots)
            ends += [span.closes for span in depots]
        if start == -math.inf:
            spans = [span for own in places for span in own if span.closes > 8 * HOUR]
            evening = min((span.opens for span in spans if span.opens > 0), default=-math.inf)
            is_late = all(span.closes > _EVENING for span in spans) and evening >= _EVENING
            if is_late and any(span.is_overnight and span.closes > DAY for span in spans):
                start = evening
        return start, max(filter(math.isfinite, ends), default=-math.inf)

    def _occurrences(self, span: Span, is_exact: bool) -> list[Span]:
        """A window with no date comes round every day. Give those that drivers can meet."""
        if span.is_dated and is_exact:
            return [span]
        if span.closes == math.inf:
            return [span.next_day() if self._is_next_morning(span.opens) else span]
        is_missed, next_opens = span.closes < self._start, max(span.opens, 0) + DAY
        if self._end > -math.inf:
            is_met = next_opens < self._end and (is_missed or span.opens >= 0)
        else:
            is_early = span.closes <= _NOON and next_opens < self._start + _NOON
            is_met = is_missed and is_early and self._start >= _EVENING
        spans = [] if is_missed and is_met else [span]
        if is_met:
            spans.append(span.next_day())
            self._notes.append("The shift is at night, so morning windows count on the next day.")
        if span.is_overnight and 0 <= self._start < span.closes - DAY:
            spans.append(Span(closes=span.closes - DAY))  # the night before has not yet ended
        return spans

    def _is_next_morning(self, time: float) -> bool:
        last = self._start + 9 * HOUR if self._end == -math.inf else self._end
        return not self._clock.plain and self._start >= _EVENING and 0 < time < last - DAY

    def _ready_time(self, moment: Moment | None) -> float:
        if moment is None:
            return -math.inf
        time, date = self._clock.calendar.local(moment)
        if date:
            return time + DAY * (date - self._first_day).days
        return time + DAY * self._is_next_morning(time)

    def _breaks(self, driver: Driver, shift: list[Span]) -> list[TimedBreak]:
        breaks, start = [], max(shift[0].opens, self._start)
        for rule in driver.breaks:
            span = self._span(
                rule.window, f"The time for a break of {driver.title} ends", "it begins"
            )
            last = min(shift[-1].closes, start + _NOON)
            if not self._clock.plain and span.closes < start and max(span.opens, 0) + DAY < last:
                span = span.next_day()
            breaks.append(TimedBreak(rule.kind, rule.duration, span.opens, span.closes, rule.after))
        return breaks

    def _warn_of_several_days(self, places: list[list[Span]]) -> None:
        starts = [
            span.opens if span.opens > -math.inf else span.closes
            for spans in places
            for span in spans
            if span.is_dated
        ]
        if starts and max(starts) >= DAY and max(starts) - min(starts) > _LONGEST_NIGHT:
            span = f"The times span {int(max(starts) // DAY) + 1} days"
            if self._clock.demands.period is not None:
                raise InputError(
                    f"{span}, and with --days each day has the same clock. Give the windows as "
                    "times of day, and a column with their dates to --on."
                )
            message = (
                f"{span}, which are planned as one long shift. To plan each day separately, give "
                "its column to --group-by."
            )
            self._clock.warn_once("days", message)

    def _warn_of_afternoons(self, places: list[list[Span]], shifts: list[list[Span]]) -> None:
        """A window of 2-4 among those of a working day is probably meant for the afternoon."""
        first, last = _SMALL_HOURS
        latest = max((_last_time(span) for spans in places for span in spans), default=0.0)
        is_day = latest >= 9 * HOUR or self._end >= 9 * HOUR
        for place, spans in enumerate(places):
            for span in spans:
                time = _last_time(span)
                if not first <= time < last:
                    continue
                # A lone "until 5" is doubtful too. A depot that opens at 5 is not.
                is_lone = span.opens == -math.inf or (
                    span.closes == math.inf and place not in self._depots
                )
                is_unmanned = not 0 <= self._start <= time
                is_doubtful = (
                    span.may_be_pm and is_unmanned and (is_lone or (is_day and time == span.closes))
                )
                if is_doubtful or 9 * HOUR <= latest < 13 * HOUR:
                    self._warn_of_afternoon("stop", f"The window of {self._name(place)} has", span)
                    break
        for driver, spans in zip(self._drivers, shifts, strict=True):
            for span in spans:
                if span.may_be_pm and span.opens >= first and span.closes <= last + HOUR:
                    self._warn_of_afternoon("driver", f"The hours of {driver.title} have", span)

    def _warn_of_afternoon(self, topic: str, subject: str, span: Span) -> None:
        time = _last_time(span)
        message = (
            f"{subject} {clock_time(time)}, which is in the early morning. For the afternoon, "
            f"write {clock_time(time + _NOON)}."
        )
        self._clock.warn_once(topic, message)


def backwards(subject: str, last: float, other: str, first: float, *, plain: bool) -> InputError:
    """The error for hours that end before they begin."""
    show = amount if plain else clock_time
    cure = "Correct one of the two."
    if not plain and last < _NOON:
        later = [(_NOON, "in the afternoon"), (DAY, "after midnight")]
        ways = [
            f"{clock_time(last + shift, past_24=True)} if it is {when}"
            for shift, when in later
            if last + shift > first
        ]
        cure = (
            f"Correct one of the two, or write the end as {', or '.join(ways)}." if ways else cure
        )
    return InputError(f"{subject} at {show(last)}, before {other} at {show(first)}. {cure}")


def _last_time(span: Span) -> float:
    return span.closes if span.closes < math.inf else span.opens


def _all_windows(driver: Driver) -> Windows:
    return (*driver.hours, *(rule.window for rule in driver.breaks))


def _moments(windows: Sequence[Windows], others: Sequence[Moment | None]) -> Iterator[Moment]:
    yield from (moment for own in windows for window in own for moment in window if moment)
    yield from filter(None, others)


def _table(rows: list[list[Span]]) -> Floats:
    """Shape (rows, spans, 2). Spans that touch are joined, and a short row repeats its last."""
    joined: list[list[list[float]]] = []
    for spans in rows:
        joined.append([])
        for span in sorted(spans) or [Span()]:
            if joined[-1] and span.opens <= joined[-1][-1][1]:
                joined[-1][-1][1] = max(joined[-1][-1][1], span.closes)
            else:
                joined[-1].append([span.opens, span.closes])
    width = max(map(len, joined), default=1)
    padded = [row + row[-1:] * (width - len(row)) for row in joined]
    return np.array(padded, float).reshape(len(rows), width, 2)
