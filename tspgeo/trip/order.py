"""The order in which a person reads routes, and which of them have the same driver."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Hashable, Iterable, Sequence
from numbers import Real

from tspgeo.cells.days import weekday
from tspgeo.trip.plan import context_of, overviews
from tspgeo.trip.trips import Trip

_DAY_COLUMN = re.compile(r"day|date|datum|tag|jour|d[ií]a\b|dag|giorno|fecha", re.IGNORECASE)
_DATE = re.compile(r"(\d{1,4})[./-](\d\d?)[./-](\d{1,4})")


def group_order(trips: Sequence[Trip]) -> dict[Hashable | None, int]:
    """Each group's rank: days by the calendar, numbers by size, and others as in the input."""
    rows = [(trip.group, trip.stops.rows[trip.visits[~trip.is_depot]]) for trip in trips]
    rows += [(part.group, stops.rows) for part in overviews(trips) for stops, _ in part.left_out]
    first: dict[Hashable | None, int] = {}
    for group, own in rows:
        first[group] = int(own.min(initial=first.get(group, 2**62)))
    days = _calendar(first)
    ordered = sorted(first, key=lambda it: (it is None, it not in days, days.get(it, first[it])))
    return {group: rank for rank, group in enumerate(ordered)}


def reading_order(trips: Sequence[Trip]) -> list[int]:
    """The positions of the trips, group after group. `Routes` and the layers sort by value."""
    if len(trips) < 2:
        return list(range(len(trips)))
    ranks = group_order(trips)
    return sorted(range(len(trips)), key=lambda position: ranks[trips[position].group])


def driver_numbers(trips: Sequence[Trip]) -> list[int]:
    """A number from 0 for each trip, which the trips of one driver share.

    Driver 1 is one person on Monday and on Tuesday, but two in the north and in the south.
    """
    if not context_of(trips).is_plan:
        return list(range(len(trips)))
    groups = {trip.group for trip in trips} - {None}
    are_days = _DAY_COLUMN.search(str(context_of(trips).group_column)) or not any(
        isinstance(group, Real) or group not in _calendar([group]) for group in groups
    )
    numbers: dict[Hashable, int] = {}
    people = [
        (None if are_days or not isinstance(trip.driver, int) else trip.group, trip.driver)
        for trip in trips
    ]
    return [numbers.setdefault(person, len(numbers)) for person in people]


def _calendar(groups: Iterable[Hashable | None]) -> dict[Hashable | None, tuple[object, ...]]:
    """A key to sort by, for each group that is a number, a date or a day of the week."""
    keys: dict[Hashable | None, tuple[object, ...]] = {}
    written: dict[Hashable, list[int]] = {}
    for group in groups:
        if isinstance(group, Real):
            keys[group] = ("number", group)
        elif isinstance(group, dt.date):
            keys[group] = ("date", group.isoformat())
        elif (day := weekday(str(group))) is not None:
            keys[group] = ("weekday", day)
        elif found := _DATE.fullmatch(str(group).strip()):
            written[group] = [int(part) for part in found.groups()]
    is_month_first = any(second > 12 for _, second, _ in written.values())
    for group, (a, b, c) in written.items():
        keys[group] = (
            "text",
            *((a, b, c) if a > 31 else (c, a, b) if is_month_first else (c, b, a)),
        )
    return keys
