"""What a plan was made from. Its workbook and GeoPackage hold this, so that they can be checked."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from tspgeo.stops import Stops

if TYPE_CHECKING:
    from pandas import DataFrame

REF_COLUMN = "tspgeo ref"
"""In a saved plan, this column says which stop a row is, wherever the row is moved."""
REF_START, REF_END, REF_RELOAD, REF_BREAK = "tsp:start", "tsp:end", "tsp:reload", "tsp:break"
# How the rows of a driver's sheet begin that are not stops. A sheet with no marks is read by these.
BACK_TO, RELOAD_AT, BREAK, OFF_DUTY = "Back to ", "Reload at ", "Break", "Off duty"
STREET_COLUMN = "tspgeo street"
"""The street that a stop's address names, where its position was found from that address."""
REF_NOW = "tsp:now"
PLANNED_SHEET = "tspgeo"
"""A hidden sheet with the routes as they were planned, and their times."""
GEOPACKAGE_KEY = "TSPGEO_PLAN"
"""The same, with the inputs, in the metadata of a GeoPackage's layer of stops."""

AS_IN_PYTHON = "a bare number is in seconds or metres"
NOT_HELD = "not held here: give it again"


Key = tuple[int, int]
"""A stop's input row, and which of that row's points it is. Both count from 0."""


def stop_keys(stops: Stops) -> list[Key]:
    counts: Counter[int] = Counter()
    keys = []
    for row in stops.rows.tolist():
        keys.append((row, counts[row]))
        counts[row] += 1
    return keys


class KeyFinder:
    """Finds the keys of some of a plan's stops. The points of one row are told by position."""

    def __init__(self, whole: Stops) -> None:
        self._points: dict[int, list[list[float]]] = {}
        if whole.located and len({*whole.rows.tolist()}) < len(whole):
            for row, point in zip(whole.rows.tolist(), whole.xy.tolist(), strict=True):
                self._points.setdefault(row, []).append(point)

    def keys(self, part: Stops) -> list[Key]:
        keys = stop_keys(part)
        if not self._points or not part.located:
            return keys
        for at, ((row, _), point) in enumerate(zip(keys, part.xy.tolist(), strict=True)):
            if self._points.get(row, []).count(point) == 1:
                keys[at] = row, self._points[row].index(point)
        return keys

    def refs(self, part: Stops) -> list[str]:
        return list(map(stop_ref, self.keys(part)))


def stop_ref(key: Key) -> str:
    """
    >>> stop_ref((16, 0)), stop_ref((16, 1))
    ('tsp:17', 'tsp:17.2')
    """
    row, point = key
    return f"tsp:{row + 1}" + (f".{point + 1}" if point else "")


class Setting(NamedTuple):
    """One value of an option, as a file holds it. An option that repeats has several."""

    name: str
    value: Any
    note: str = ""
    """It is `AS_IN_PYTHON`, `NOT_HELD`, the signature of a file's path, or the user's remark."""
    place: str = ""
    """Where a person finds it, for messages."""


@dataclass(frozen=True, eq=False)
class Inputs:
    """The stops, the drivers and the options of a plan. No router's address is among them."""

    stops: Stops
    """Without the depots that the options add."""
    drivers: DataFrame | None
    settings: tuple[Setting, ...]
    """A file is held as a `Path`."""
    now: float | None = None
    """The time at which the plan was changed during its day."""
