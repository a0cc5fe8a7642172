"""A plan's stops, drivers, settings and routes as plain tables.

A workbook and a GeoPackage hold these, so that they can be checked or planned again with no
option repeated. `readers/saved/` reads them back.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tspgeo.stops import Stops
from tspgeo.trip import DriverTrip, PlanRecord, Setting
from tspgeo.trip.inputs import (
    REF_END,
    REF_NOW,
    REF_RELOAD,
    REF_START,
    STREET_COLUMN,
    Key,
    KeyFinder,
    stop_keys,
    stop_ref,
)
from tspgeo.writers.names import distinct_names, free_name, name_text
from tspgeo.writers.signatures import signature
from tspgeo.writers.values import python_values

Table = dict[str, list[Any]]


@dataclass(frozen=True)
class HeldInputs:
    stops: Table
    refs: list[str]
    """The mark of each row of `stops`."""
    drivers: Table | None
    settings: list[tuple[str, Any, str]]
    """Each has a name, a value and a note."""
    planned: list[tuple[str, str, float | None]]
    """For each visit: its route's name, its mark and its time."""
    visit_refs: list[list[str]]
    """For each trip, the mark of each visit."""
    left_out_refs: list[str]


def _visit_refs(trip: DriverTrip, finder: KeyFinder) -> list[str]:
    refs, own = finder.refs(trip.stops), trip.schedule
    kinds = zip(trip.visits.tolist(), own.is_depot, own.is_reload, strict=True)
    return [
        refs[stop] if not is_depot else REF_RELOAD if is_reload else REF_END if at else REF_START
        for at, (stop, is_depot, is_reload) in enumerate(kinds)
    ]


def held_inputs(plan: PlanRecord, folder: Path | None) -> HeldInputs | None:
    """For a file in `folder`. None if the plan does not know its inputs."""
    if (inputs := plan.inputs) is None:
        return None
    stops, keys, reading = _stops_table(inputs.stops)
    finder = KeyFinder(inputs.stops)
    visit_refs = [_visit_refs(trip, finder) for trip in plan]
    planned: list[tuple[str, str, float | None]] = []
    for trip, refs in zip(plan, visit_refs, strict=True):
        name, times = (
            str(trip.name),
            [None if math.isnan(t) else t for t in trip.fixed_times.tolist()],
        )
        planned += [(name, *own) for own in zip(refs, times, strict=True)]
        if not trip.is_depot[0]:
            planned.append((name, REF_START, trip.schedule.leave))
    if inputs.now is not None:
        planned.append(("", REF_NOW, inputs.now))
    return HeldInputs(
        stops,
        list(map(stop_ref, keys)),
        None if inputs.drivers is None else _table(inputs.drivers),
        [_entry(setting, folder) for setting in (*inputs.settings, *reading)],
        planned,
        visit_refs,
        [ref for part in plan.overviews for own, _ in part.left_out for ref in finder.refs(own)],
    )


def _table(frame: pd.DataFrame) -> Table:
    names = distinct_names([name_text(name) for name in frame.columns])
    return {name: python_values(frame.iloc[:, at]) for at, name in enumerate(names)}


def _stops_table(stops: Stops) -> tuple[Table, list[Key], list[Setting]]:
    """A row for each stop or skipped row, the key of each, and the settings that read the table."""
    frame, geometry, keys = stops.frame, stops.frame.geometry.name, stop_keys(stops)
    table, xy = pd.DataFrame(frame).drop(columns=geometry), stops.xy
    if stops.streets is not None:
        table[STREET_COLUMN] = stops.streets
    if stops.invalid is not None:
        table = pd.concat([table, stops.invalid.reindex(columns=table.columns)])
        keys += [(row, 0) for row, _ in stops.invalid_rows]
        xy = np.vstack([xy, np.full((len(stops.invalid), 2), np.nan)])
    named = [name for name in table.index.names if name is not None and name not in table]
    table = table.reset_index(named) if named else table
    order = sorted(range(len(keys)), key=keys.__getitem__)
    columns = _table(table.iloc[order])
    is_degrees = frame.crs is not None and frame.crs.is_geographic
    names = ("Longitude", "Latitude") if is_degrees else ("X", "Y")
    reading = [
        Setting(axis, _axis_column(columns, xy[order, at], names[at], at))
        for at, axis in enumerate("xy")
    ]
    reading.append(Setting("crs", "none" if frame.crs is None else _crs_text(frame.crs)))
    if stops.label is not None:
        reading.append(Setting("label", name_text(stops.label)))
    return columns, sorted(keys), reading


def _axis_column(columns: Table, values: np.ndarray, name: str, axis: int) -> str:
    """The input's own column of these coordinates, or else a new one."""
    wanted = [None if math.isnan(value) else value for value in values.tolist()]
    own = [title for title, cells in columns.items() if cells == wanted]
    if len(own) == 1:
        return own[0]
    if known := [
        title for title in own if title.lower()[:3] in (("x", "lon", "lng"), ("y", "lat"))[axis]
    ]:
        return known[0]
    columns[name := free_name(name, columns)] = wanted
    return name


def _crs_text(crs: Any) -> str:
    code = crs.to_epsg(100)
    return f"EPSG:{code}" if code else crs.to_wkt()


def _entry(setting: Setting, folder: Path | None) -> tuple[str, Any, str]:
    name, value = setting.name.replace("_", "-"), setting.value
    if not isinstance(value, Path):
        return name, value, setting.note
    if folder is not None and value.resolve().is_relative_to(folder.resolve()):
        return name, value.resolve().relative_to(folder.resolve()).as_posix(), ""
    return name, str(value), signature(setting.name, str(value))
