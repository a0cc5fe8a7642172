"""The values of OpenStreetMap's tags: words, numbers, speeds, durations and conditions."""

from __future__ import annotations

import datetime
import functools
import re
from collections.abc import Mapping

from tspgeo.costs.streets.speed_limits import implicit_limit

Tags = Mapping[str, str]
Words = tuple[str, ...]
"""One value: no word if it is missing, and several if it is a list or ways were merged."""

KMH = 1 / 3.6
MPH = 0.44704

_MISSING = {"", "nan", "none", "null", "<na>"}
_NUMBER = r"(\d+(?:\.\d+)?)"
_CONDITIONAL = re.compile(r"\s*([^@;]+?)\s*@\s*((?:\([^)]*\)?|[^;(])*)")
# Conditions on a vehicle's size or load, which a car, a bicycle and a walker do not meet.
_LARGE_VEHICLE = re.compile(r"(weight\w*|length|height|width|axleload|wheels)\s*>|hazmat|trailer")
_DATED = re.compile(r"\b(20\d\d)\b[^;]*-[^;]*\b(20\d\d)\b|\b(20\d\d)\s+[a-z]{3}[^;+]*$")


def words(tags: Tags, key: str) -> Words:
    return split(tags[key]) if key in tags else ()


@functools.lru_cache(maxsize=4096)
def split(text: str) -> Words:
    """
    >>> split("No; private"), split("1.0"), split("['service', 'path']")
    (('no', 'private'), ('1',), ('service', 'path'))
    """
    parts = re.split(r"[,;]|'\s+'", text.lower())
    cleaned = (part.strip(" \t[]()'\"").removesuffix(".0") for part in parts)
    return tuple(word for word in cleaned if word not in _MISSING)


def conditional_words(tags: Tags, key: str) -> Words:
    """The values that `key` takes at some times. Those for lorries or for past years are left out.

    >>> rule = "no @ (Mo-Fr 7:00-9:00; Sa); delivery @ weight>7.5; private @ (2016 Apr - 2016 Sep)"
    >>> conditional_words({"access:conditional": rule}, "access")
    ('no',)
    """
    rules = _CONDITIONAL.findall(tags.get(f"{key}:conditional", "").lower())
    return tuple(word for value, when in rules if _can_hold(when) for word in split(value))


def _can_hold(condition: str) -> bool:
    if _LARGE_VEHICLE.search(condition):
        return False
    if not _DATED.search(condition):
        return True
    return max(map(int, re.findall(r"\b20\d\d\b", condition))) >= datetime.date.today().year


def speed(value: Words, unit: float = KMH) -> float | None:
    """The lowest of these speeds in metres a second, or None if none is a speed.

    >>> [round(speed(split(text)) * 3.6) for text in ("50", "30 mph", "DE:zone30", "FR:urban;70")]
    [50, 48, 30, 50]
    """
    speeds = []
    for word in value:
        if found := re.fullmatch(rf"(?:[a-z-]+:(?:zone:?)?)?{_NUMBER} *([a-z/]*)", word):
            units = {"": unit, "mph": MPH, "knots": 1.852 * KMH}
            speeds.append(float(found[1]) * units.get(found[2], KMH))
        else:
            speeds.append(implicit_limit(word) * KMH)
    return min(filter(None, speeds), default=None)


def metres(text: str) -> float | None:
    """
    >>> metres("2.1"), metres("1,5 m"), round(metres("6'6\\""), 2), metres("default")
    (2.1, 1.5, 1.98, None)
    """
    if found := re.fullmatch(r"(\d+)' *(?:(\d+)\")?", text):
        return int(found[1]) * 0.3048 + int(found[2] or 0) * 0.0254
    found = re.fullmatch(rf"{_NUMBER} *m?", text.replace(",", "."))
    return float(found[1]) if found else None


def seconds(text: str) -> float | None:
    """The value of a `duration` tag.

    >>> [seconds(text) for text in ("20", "01:30", "00:01:30", "PT1H5M", "long")]
    [1200.0, 5400.0, 90.0, 3900.0, None]
    """
    forms = (rf"(){_NUMBER}()", r"(\d+):(\d+)(?::(\d+))?", r"PT(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?")
    for form in forms:
        if found := re.fullmatch(form, text.strip()):
            hours, minutes, rest = (float(part or 0) for part in found.groups())
            return 3600 * hours + 60 * minutes + rest or None
    return None
