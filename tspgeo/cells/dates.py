"""Settle the dates and time zones of a plan's times, which takes all of them at once."""

from __future__ import annotations

import datetime as dt
import difflib
import re
import zoneinfo
from collections.abc import Iterable

from tspgeo.cells.times import Moment
from tspgeo.errors import InputError
from tspgeo.wording import listed

_LONGEST_LIKELY_SPAN = dt.timedelta(days=14)
_ADD_A_ZONE = "Add --time-zone with the place of the day, such as Europe/Amsterdam."


class Calendar:
    """Gives each moment a sure date, and its local time."""

    def __init__(self, moments: Iterable[Moment | None], time_zone: object = None) -> None:
        known = {moment for moment in moments if moment}
        self._zone = None if time_zone is None else parse_time_zone(time_zone)
        self._dates = _settled({moment.date for moment in known if moment.date})
        self._usual_date = min(self._dates.values(), default=dt.date.today())
        self.notes: list[str] = []
        offsets = {_offset(moment.zone) for moment in known if moment.zone}
        if self._zone is not None or not offsets:
            return
        if len(offsets) > 1:
            names = listed(sorted(map(str, offsets)))
            raise InputError(f"The times are in several time zones ({names}). {_ADD_A_ZONE}")
        # Any other offset is taken as the local one. UTC is what systems export wherever they are.
        if offsets == {dt.UTC}:
            if any(not moment.zone for moment in known):
                raise InputError(f"Some times are in UTC, and others are local. {_ADD_A_ZONE}")
            self.notes.append("Times are in UTC. --time-zone gives local times.")

    def local(self, moment: Moment) -> tuple[float, dt.date | None]:
        """The seconds after local midnight, and the local date if a date was given."""
        date = self._dates[moment.date] if moment.date else None
        if self._zone is None or not moment.zone:
            return moment.seconds, date
        if date and not dt.MINYEAR < date.year < dt.MAXYEAR:  # as systems write "never"
            return moment.seconds, date
        midnight = dt.datetime.combine(date or self._usual_date, dt.time(), _offset(moment.zone))
        there = (midnight + dt.timedelta(seconds=moment.seconds)).astimezone(self._zone)
        return there.hour * 3600.0 + there.minute * 60 + there.second, date and there.date()


def parse_time_zone(given: object) -> dt.tzinfo:
    """A zone's name in any case, its city alone, or an offset.

    >>> str(parse_time_zone("new york")), str(parse_time_zone("UTC+2"))
    ('America/New_York', 'UTC+02:00')
    """
    if isinstance(given, dt.tzinfo):
        return given
    text = str(given).strip().lower().replace(" ", "_")
    if re.fullmatch(r"utc|gmt|z|(?:utc|gmt)?[+-](?:0?\d|1[0-4])(?::?[0-5]\d)?", text):
        return _offset(text)
    names = {name.lower(): name for name in sorted(zoneinfo.available_timezones(), reverse=True)}
    names = {key.rpartition("/")[2]: name for key, name in names.items() if "/" in key} | names
    if text in names:
        return zoneinfo.ZoneInfo(names[text])
    close = difflib.get_close_matches(text, names, n=1, cutoff=0.75)
    example = f"Did you mean {names[close[0]]}?" if close else "Give one such as Europe/Amsterdam."
    raise InputError(f"--time-zone {given!r} is not the name of a time zone. {example}")


def _offset(zone: str) -> dt.timezone:
    found = re.search(r"([+-])(\d\d?)(?::?(\d\d))?$", zone)
    if found is None:
        return dt.UTC
    size = dt.timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
    if size >= dt.timedelta(days=1):
        raise InputError(f"A time ends in {zone}, which is not a time zone. Correct it.")
    return dt.timezone(size if found[1] == "+" else -size)


def _settled(dates: set[dt.date | tuple[int, int, int]]) -> dict[object, dt.date]:
    """Either every date has its day first, or every one has its month first."""
    sure: dict[object, dt.date] = {date: date for date in dates if isinstance(date, dt.date)}
    typed = sorted(date for date in dates if isinstance(date, tuple))
    if not typed:
        return sure
    readings = []
    for day, month in ((0, 1), (1, 0)):
        if all(date[month] <= 12 for date in typed):
            readings.append(sure | {own: dt.date(own[2], own[month], own[day]) for own in typed})
    if len(readings) == 2 and readings[0] != readings[1] and len(dates) > 1:
        # The other reading of a few days in a row puts them a month apart.
        readings = [
            own for own in readings if max(own.values()) - min(own.values()) <= _LONGEST_LIKELY_SPAN
        ]
    if not readings:
        shown = listed(["/".join(map(str, date)) for date in typed], 3)
        raise InputError(
            f"The times have several dates ({shown}), whose day and month cannot be told apart. "
            "Write them like 2026-03-02 08:00."
        )
    return readings[0]
