"""A plan as a file holds it: a table of stops, and routes that list its rows."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from tspgeo.trip import Setting
from tspgeo.trip.inputs import REF_NOW, REF_RELOAD, REF_START

RELOAD_ROW = -1
ADDED_DEPOT = re.compile(r"depot( \d+)?|start|end")
"""The labels of depots that were given by their position, and were not in the input."""


@dataclass(frozen=True, eq=False)
class SavedRoute:
    """One driver's stops, without the start and the end."""

    name: str
    """As `Trip.name` spells it."""
    rows: list[int]
    """Positions in the table, with `RELOAD_ROW` for a reload."""
    times: list[float] = field(default_factory=list)
    """If known: when each visit begins, and when the vehicle leaves after each reload."""
    leave: float = math.nan


@dataclass(frozen=True, eq=False, kw_only=True)
class SavedPlan:
    """A plan with its edits."""

    table: pd.DataFrame
    """A row for each stop. The index has the numbers by which a person finds them."""
    routes: list[SavedRoute]
    """A row may be in none of them, or in several."""
    left_out: frozenset[int]
    settings: Sequence[Setting] = ()
    """They include the options that read the table."""
    drivers: Any = None
    """Their table, as `--drivers` takes it."""
    planned: list[SavedRoute] = field(default_factory=list)
    """The routes before any edit, with their times. Older files do not have them."""
    now: float | None = None
    """The time at which the plan was changed during its day."""
    depots: tuple[int, ...] = ()
    """Rows that are no customers, even if no option names them."""
    is_bare: bool = False
    """The file holds no settings, and its table is put together from its routes."""
    count: int = 0
    """How many customers such a file had when it was written, if it says so."""


def planned_routes(
    records: Iterable[Sequence[Any]], row_of: Mapping[str, int]
) -> tuple[list[SavedRoute], float | None]:
    """The routes and `now`, from records of a route's name, a mark and a time.

    A stop that is no longer in the table is passed over.
    """
    entries: dict[str, list[tuple[int, float]]] = {}
    leaves, now = {}, None
    for name, ref, cell, *_ in records:
        time = float(cell) if isinstance(cell, int | float) else math.nan
        if ref == REF_NOW:
            now = time
        elif ref == REF_START:
            leaves[str(name)] = time
        elif ref == REF_RELOAD or ref in row_of:
            entries.setdefault(str(name), []).append((row_of.get(ref, RELOAD_ROW), time))
    routes = [
        SavedRoute(name, [row for row, _ in own], [t for _, t in own], leaves.get(name, math.nan))
        for name, own in entries.items()
    ]
    return routes, now


class Gathered:
    """The distinct rows of a file that holds no table of stops."""

    def __init__(self) -> None:
        self.records: list[dict[Hashable, Any]] = []
        self._rows: dict[frozenset[tuple[Hashable, str]], int] = {}

        self._last: object = None

    def row(self, record: Mapping[Hashable, Any], *, is_first: bool) -> int:
        """The position of this record, which is added if it is new.

        Two rows that are alike and follow each other are two orders, and not one listed twice.
        """
        cells = {name: cell for name, cell in record.items() if cell is not None and cell != ""}
        key = frozenset((name, str(cell)) for name, cell in cells.items())
        is_next, self._last = key == self._last and not is_first, key
        if key not in self._rows or is_next:
            self._rows[key] = len(self.records)
            self.records.append({name: cells.get(name) for name in record})
        return self._rows[key]
