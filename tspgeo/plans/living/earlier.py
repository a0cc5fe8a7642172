"""An earlier plan, and how its stops are found among today's."""

from __future__ import annotations

import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from tspgeo.arrays import Floats
from tspgeo.cells.names import match_column, require_column
from tspgeo.cells.text import is_empty, tidy
from tspgeo.costs.geodesic import to_lonlat
from tspgeo.errors import TspGeoWarning
from tspgeo.plans.living.given import GONE, GivenRoute, named_route
from tspgeo.plans.request import Request
from tspgeo.readers.checks.crs import parse_crs
from tspgeo.readers.saved import RELOAD_ROW, SavedPlan, SavedRoute
from tspgeo.solvers.fleet import RELOAD
from tspgeo.stops import Stops
from tspgeo.trip import PlanRecord, Setting
from tspgeo.trip.inputs import Key, KeyFinder, stop_keys
from tspgeo.wording import counted, group_name, listed

_SAME_DEGREES = 2e-5  # about two metres, since an export may round the coordinates


@dataclass(frozen=True, eq=False)
class Earlier:
    """A saved plan beside today's input."""

    saved: SavedPlan
    name: str
    """For messages."""
    key_of: dict[int, Key]
    """Today's stop for each row of the saved table that is still there."""

    def routes(self, request: Request, *, as_planned: bool = False) -> list[GivenRoute]:
        """The routes with their edits, or else as they were planned."""
        saved, positions = self.saved, _positions(request.stops)
        planned = {route.name: route for route in saved.planned}
        groups = [] if request.by is None else [group_name(own.value) for own in request.groups]
        days = dict.fromkeys(day for own in request.groups for day in own.days if day is not None)

        def position(row: int) -> int:
            return RELOAD if row == RELOAD_ROW else positions.get(self.key_of.get(row), GONE)

        return [
            replace(
                named_route(route.name, groups, days),
                stops=list(map(position, route.rows)),
                **_unedited_times(route, planned.get(route.name)),
            )
            for route in (saved.planned if as_planned and saved.planned else saved.routes)
        ]

    def left_out(self, request: Request) -> set[int]:
        """The positions of the stops that it lists as left out."""
        positions = _positions(request.stops)
        keys = map(self.key_of.get, self.saved.left_out)
        return {positions[key] for key in keys if key in positions}

    def warn_of_missing_past(self, request: Request, now: float) -> None:
        """A dispatcher may delete the orders that are done, and the day then seems shorter."""
        labels = [
            self.label(row)
            for saved, route in zip(self.saved.routes, self.routes(request), strict=True)
            for row, stop, time in zip(saved.rows, route.stops, route.times, strict=False)
            if stop == GONE and time <= now
        ]
        if labels:
            message = (
                f"The input lacks {counted(len(labels), 'stop')} that had been reached already: "
                f"{listed(labels, 5)}. The time, distance and collections there do not count "
                "towards the drivers' limits. Keep such rows until the day is over."
            )
            warnings.warn(message, TspGeoWarning, stacklevel=2)

    def label(self, row: int) -> str:
        column = _setting(self.saved, "label")
        cell = self.saved.table[column].iloc[row] if column in self.saved.table else None
        return f"Row {row + 1}" if is_empty(cell) else group_name(cell)


def _positions(stops: Stops) -> dict[Key | None, int]:
    return {key: position for position, key in enumerate(stop_keys(stops))}


def _unedited_times(route: SavedRoute, planned: SavedRoute | None) -> dict[str, Any]:
    """The planned times hold up to the first edit. A stop that is taken out is no such edit."""
    if planned is None:
        return {}
    present = {RELOAD_ROW, *route.rows}
    entries = [own for own in zip(planned.rows, planned.times, strict=True) if own[0] in present]
    times = []
    for row, (was, time) in zip(route.rows, entries, strict=False):
        if row != was:
            break
        times.append(time)
    unknown = [math.nan] * (len(route.rows) - len(times))
    return {"times": times + unknown, "leave": planned.leave if times else math.nan}


def _setting(saved: SavedPlan, name: str) -> Any:
    return next((own.value for own in saved.settings if own.name == name), None)


def matched(saved: SavedPlan, name: str, stops: Stops, by_column: Any) -> Earlier:
    """Find each stop by its value in `by_column`, and otherwise by its label and position."""
    table, today, keys = saved.table, stops, stop_keys(stops)
    row_of: dict[int, int] = {}
    label = match_column(table, stops.label) if stops.label is not None else None
    label = label or (_setting(saved, "label") if stops.label is not None else None)
    old_rows, new_rows = list(range(len(table))), list(range(len(today)))
    if by_column is not None:
        column = require_column(today.frame.columns, by_column, "--id", "The input")
        own = label if column == stops.label and label in table else None
        own = own or require_column(table.columns, by_column, "--id", name)
        old_ids, new_ids = id_keys(table[own]), id_keys(today.frame[column])
        row_of = _paired(
            [row for row in old_rows if old_ids[row]], new_rows, old_ids, new_ids, lambda *_: True
        )
        old_rows = [row for row in old_rows if not old_ids[row]]
        new_rows = [row for row in new_rows if not new_ids[row]]
    has_labels = label in table
    old_labels = id_keys(table[label]) if has_labels else [""] * len(table)
    new_labels = id_keys(today.frame[stops.label]) if has_labels else [""] * len(today)
    old_xy, new_xy, reach = _coordinates(saved, today)

    def is_near(old: int, new: list[int]) -> Any:
        apart = np.abs(new_xy[new] - old_xy[old]).max(axis=1)
        return (apart <= reach) | (np.isnan(apart) & has_labels)

    row_of |= _paired(old_rows, new_rows, old_labels, new_labels, is_near)
    served = {row for route in saved.routes for row in route.rows} - {RELOAD_ROW}
    if served and not served & row_of.keys():
        how = "by label and position. Name a column of ids with --id"
        message = (
            f"No stop of {name} is found in the input, so all stops are new. They are looked for "
            f"{how if by_column is None else f'in the column {by_column!r}'}. "
            "If the input has only the new orders, add them to the day's stops, and give that file."
        )
        warnings.warn(message, TspGeoWarning, stacklevel=2)
    return Earlier(saved, name, {old: keys[new] for old, new in row_of.items()})


def id_keys(cells: Iterable[Any]) -> list[str]:
    """A workbook may turn the id 007 into the number 7."""
    texts = ["" if is_empty(cell) else tidy(group_name(cell)) for cell in cells]
    return [text.lstrip("0") or "0" if text.isdigit() else text for text in texts]


def _paired(
    old: list[int], new: list[int], old_keys: list[str], new_keys: list[str], is_near: Any
) -> dict[int, int]:
    """Rows that are alike in all this are paired in their order."""
    waiting = defaultdict(list)
    for row in new:
        waiting[new_keys[row]].append(row)
    pairs = {}
    for row in old:
        candidates = waiting[old_keys[row]]
        if candidates and np.any(near := is_near(row, candidates)):
            pairs[row] = candidates.pop(int(np.argmax(near)))
    return pairs


def _coordinates(saved: SavedPlan, today: Stops) -> tuple[Floats, Floats, float]:
    """Both sets of positions in one system, NaN where unknown, and how far apart is the same."""
    table, (x, y) = saved.table, (_setting(saved, axis) for axis in "xy")
    old, crs = np.full((len(table), 2), np.nan), None
    if isinstance(table, gpd.GeoDataFrame):
        old, crs = shapely.bounds(table.geometry.values)[:, :2], table.crs
    elif x in table and y in table:
        old = table[[x, y]].apply(pd.to_numeric, errors="coerce").to_numpy(float, na_value=np.nan)
        crs = parse_crs(_setting(saved, "crs"))
    new = today.xy if today.located else np.full((len(today), 2), np.nan)
    if crs is None or crs == "none" or today.frame.crs is None:
        return old, new, 1e-9 * float(np.nanmax(np.abs(new), initial=0.0))
    known = ~np.isnan(old).any(axis=1)
    old = old.copy()
    old[known] = to_lonlat(old[known], crs)
    return old, to_lonlat(new, today.frame.crs), _SAME_DEGREES


def regrouped(stops: Stops, by: Hashable | None, earlier: Earlier) -> Stops:
    """A stop that was moved to a route of another group, such as another day, is now in it."""
    if by is None or (column := match_column(stops.frame.columns, by)) is None:
        return stops
    cells, positions = stops.frame[column].copy(), _positions(stops)
    values = {group_name(value): value for value in cells.dropna()}
    counts = Counter(row for route in earlier.saved.routes for row in route.rows)
    for route in earlier.saved.routes:
        if (group := named_route(route.name, values, ()).group) is not None:
            for row in route.rows:
                own = positions.get(earlier.key_of.get(row))
                # A depot is in several routes, and has no group of its own.
                if own is not None and counts[row] == 1 and not is_empty(cells.iloc[own]):
                    cells.iloc[own] = values[group]
    frame = stops.frame.copy()
    frame[column] = cells
    return replace(stops, frame=frame)


def saved_record(record: PlanRecord) -> SavedPlan:
    """A plan in memory, in the form that a file gives."""
    parts = [trip.stops for trip in record]
    left = [stops for overview in record.overviews for stops, _ in overview.left_out]
    finder, everyone = KeyFinder(record.stops), [*parts, *left]
    all_keys = [key for part in everyone for key in finder.keys(part)]
    first = dict(sorted({key: at for at, key in enumerate(all_keys) if key[0] >= 0}.items()))
    frames = [part.frame for part in everyone if len(part)] or [record.stops.frame[:0]]
    at = {key: number for number, key in enumerate(first)}
    routes = []
    for trip in record:
        own = trip.schedule
        is_listed = ~own.is_depot | own.is_reload
        keys = finder.keys(trip.stops)
        visited = [keys[stop] for stop in trip.visits.tolist()]
        listed = [
            RELOAD_ROW if own.is_depot[k] else at[visited[k]] for k in np.flatnonzero(is_listed)
        ]
        leave = math.nan if own.leave is None else own.leave
        routes.append(
            SavedRoute(str(trip.name), listed, trip.fixed_times[is_listed].tolist(), leave)
        )
    inputs = record.inputs
    settings: Sequence[Setting] = () if inputs is None else inputs.settings
    label: Hashable | None = record.stops.label
    if record.stops.located and record.stops.frame.crs is None:
        settings = [*settings, Setting("crs", "none")]
    return SavedPlan(
        table=pd.concat(frames).iloc[list(first.values())],
        routes=routes,
        left_out=frozenset(at[key] for stops in left for key in finder.keys(stops)),
        settings=[*settings, *[Setting("label", label)] * (label is not None)],
        drivers=None if inputs is None else inputs.drivers,
        planned=routes,
        now=None if inputs is None else inputs.now,
    )
