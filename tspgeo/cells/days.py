"""Days of the week, as words, lists and ranges. Monday is 0."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterable

from tspgeo.cells.languages import LANGUAGES, meaning, pattern, says
from tspgeo.cells.text import tidy

WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SETS = {"weekdays": range(5), "weekend": range(5, 7), "daily": range(7)}
_FROM = re.compile(rf"^(?:{pattern('from')}|du|dal|da) ")
_RANGE = re.compile(rf" ?(?:-|\.\.|→) ?| {pattern('to')} ")
_LIST = re.compile(rf"[,;/&+| ]+(?:{pattern('and', 'or')} )?")


def weekday(value: object, language: str | None = None) -> int | None:
    """The day that a word names, or None.

    "Di", "Do" and "Ma" differ among languages. With no `language` they are German or Dutch.

    >>> weekday("Tues."), weekday("miércoles"), weekday("Do"), weekday("Do", "es"), weekday("North")
    (1, 2, 3, 6, None)
    """
    for own in LANGUAGES if language is None else [language]:
        for number, day in enumerate(WEEK):
            if says(value, day, own):
                return number
    return None


def weekdays(value: object, language: str | None = None) -> list[int] | None:
    """The days of a list or a range, in the order given. None if it holds anything else.

    >>> weekdays("Mon-Wed, Sat"), weekdays("Lu-Ma"), weekdays("ma t/m wo"), weekdays("Sat to Mon")
    ([0, 1, 2, 5], [0, 1], [0, 1, 2], [5, 6, 0])
    >>> weekdays("weekend"), weekdays("Mon, North")
    ([5, 6], None)
    """
    if isinstance(value, dt.date):
        return [value.weekday()]
    text = tidy(", ".join(map(str, value)) if isinstance(value, list | tuple | set) else value)
    if name := meaning(text, *_SETS):
        return list(_SETS[name])
    text = _RANGE.sub("-", _FROM.sub("", re.sub(r"[- ]feira", "", text[:200])))
    parts = [part.split("-") for part in _LIST.split(text) if part]
    for own in (*LANGUAGES, None) if language is None else [language]:
        ranges = [_days(ends, own) for ends in parts]
        if ranges and all(ranges):
            return list(dict.fromkeys(day for days in ranges for day in days))
    return None


def language_of_days(values: Iterable[object]) -> str | None:
    """The first language in which every one of a column's cells is days.

    >>> language_of_days(["Ma", "Je"]), language_of_days(["Ma", "Wo"])
    ('fr', 'nl')
    """
    texts = set(map(str, values))
    return next((own for own in LANGUAGES if all(weekdays(text, own) for text in texts)), None)


def _days(ends: list[str], language: str | None) -> list[int]:
    """Two ends are a range. More, as in "Mon-Wed-Fri", are a list."""
    if len(ends) == 1 and (name := meaning(ends[0], *_SETS)):
        return list(_SETS[name])
    days = [day for end in ends if (day := weekday(end, language)) is not None]
    if len(days) < len(ends):
        return []
    if len(days) == 2:
        return [(days[0] + step) % 7 for step in range((days[1] - days[0]) % 7 + 1)]
    return days
