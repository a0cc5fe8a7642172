"""A plan in a GeoPackage, or in a layer of its stops. A stop's driver and visit may be edited."""

from __future__ import annotations

import base64
import json
import math
import re
import zlib
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from tspgeo.cells.text import is_empty, tidy
from tspgeo.errors import InputError
from tspgeo.readers import read_table
from tspgeo.readers.layer import damaged
from tspgeo.readers.saved.record import (
    ADDED_DEPOT,
    RELOAD_ROW,
    Gathered,
    SavedPlan,
    SavedRoute,
    planned_routes,
)
from tspgeo.trip import Setting, day_name, driver_name
from tspgeo.trip.inputs import GEOPACKAGE_KEY, REF_END, REF_RELOAD, REF_START
from tspgeo.wording import group_name

Record = dict[Hashable, Any]
_MOST_BYTES = 1 << 30
_KEYS = ("group", "day", "driver", "visit")
_OUR_COLUMNS = re.compile(
    r"((dist|cost|time)_(prev|cum)|snap_dist|arrive(_at)?|depart(_at)?|begin(_at)?|wait|late|trip"
    r"|is_reload|resting|break_at|pair_visit|on_board.*|reason|cause|remedy|violations)(_\d+)?"
)


def read_geopackage(path: Path) -> SavedPlan | None:
    """None unless tspgeo wrote a plan into the file."""
    import pyogrio

    from tspgeo.readers.formats.gdal import opened

    if path.suffix.lower() != ".gpkg" or not path.is_file():
        return None
    with opened([path], b"SQLite format 3\0", "a GeoPackage", path.name) as source:
        names = [name for name, _ in pyogrio.list_layers(source)]
        about = {
            name: pyogrio.read_info(source, layer=name)
            for name in names
            if re.fullmatch(r"(route|stops|unserved)(_\d+)?", name)
        }
    ours = {
        name.partition("_")[0]: name
        for name, info in about.items()
        if (info["layer_metadata"] or {}).get("DESCRIPTION") == "Written by tspgeo"
    }
    if "stops" not in ours or "driver" not in about[ours["stops"]]["fields"] or len(ours) < 3:
        return None
    served, left = (
        read_table(path, layer=name).frame if about[name]["features"] else pd.DataFrame()
        for name in (ours["stops"], ours["unserved"])
    )
    if packed := about[ours["stops"]]["layer_metadata"].get(GEOPACKAGE_KEY):
        try:
            text = zlib.decompressobj().decompress(base64.b64decode(packed), _MOST_BYTES)
            return _whole_plan(json.loads(text), [served, left], path.name)
        except (zlib.error, json.JSONDecodeError, KeyError, TypeError) as error:
            raise damaged(path.name, "a plan", error) from None
    routes = read_table(path, layer=ours["route"]).frame if len(served) else {"stops": []}
    count = sum(routes["stops"]) + (left["reason"].notna().sum() if "reason" in left else 0)
    return replace(read_stops_layer(served, left, path.name), count=int(count))


def _records(frame: pd.DataFrame) -> list[tuple[Record, Any]]:
    """Each row's cells, and its point if it has one."""
    geometry = getattr(frame, "active_geometry_name", None)
    table = pd.DataFrame(frame).astype(object)
    records = table.where(table.notna(), None).to_dict("records")
    return [(own, own.pop(geometry, None)) for own in records]


def _route_name(record: Record, ours: Mapping[str, str]) -> str | None:
    """As `Trip.name` spells it; None if the row has no driver."""
    group, day, driver = (record.get(ours.get(key)) for key in _KEYS[:3])
    if driver is None or not str(driver).strip():
        return None
    words = [group_name(group)] * ("group" in ours)
    words += [] if day is None else [day_name(_whole(day))]
    return " ".join([*words, driver_name(_whole(driver))])


def _whole(value: Any) -> Any:
    text = group_name(value).strip()
    return int(text) if re.fullmatch(r"[1-9][0-9]{0,14}", text) else text


def _visit(record: Record, ours: Mapping[str, str], name: str) -> float:
    """A stop with no number goes last."""
    value = record.get(ours["visit"])
    try:
        return math.inf if is_empty(value) else float(str(value).replace(",", "."))
    except ValueError:
        raise InputError(f"A visit in {name} is {value!r}. Give each stop a number.") from None


def _whole_plan(held: dict[str, Any], frames: Sequence[pd.DataFrame], name: str) -> SavedPlan:
    settings = [Setting(key, value, note, name) for key, value, note in held["settings"]]
    x, y = (next((own.value for own in settings if own.name == axis), None) for axis in "xy")
    columns, ours = list(held["stops"]), held["ours"]
    rows = zip(*held["stops"].values(), strict=True)
    table: list[Record] = [dict(zip(columns, cells, strict=True)) for cells in rows]
    row_of = {ref: row for row, ref in enumerate(held["refs"])}
    planned, now = planned_routes(held["planned"], row_of)
    numbers: dict[tuple[str, str], int] = {}
    counts: dict[str, int] = {}
    for route, ref, _ in held["planned"]:
        numbers[route, ref] = counts[route] = counts.get(route, 0) + 1
    spelt = {tidy(route): route for route in counts}
    entries: dict[str, list[tuple[float, int, int]]] = {}
    left_out = set()
    for frame in frames:
        for record, point in _records(frame):
            ref, route = record.get(ours["ref"]), _route_name(record, ours)
            if ref in (REF_START, REF_END):
                continue
            row = RELOAD_ROW if ref == REF_RELOAD else row_of.get(ref, len(table))
            if row == len(table):
                table.append({})
            if row != RELOAD_ROW:
                _update(table[row], record, point, columns, (x, y))
            if route is None:
                left_out.add(row)
                continue
            route = spelt.setdefault(tidy(route), route)
            # Of two stops with one number, the one that was changed takes the place of the other.
            visit = _visit(record, ours, name)
            was = visit if row == RELOAD_ROW else numbers.get((route, str(ref)), math.inf)
            entries.setdefault(route, []).append((visit, (was < visit) - (was > visit), row))
    routes = [
        SavedRoute(route, [row for *_, row in sorted(own, key=lambda entry: entry[:2])])
        for route, own in entries.items()
    ]
    return SavedPlan(
        table=pd.DataFrame(table, range(1, len(table) + 1), columns),
        routes=routes,
        left_out=frozenset(left_out),
        settings=settings,
        drivers=None if held["drivers"] is None else pd.DataFrame(held["drivers"]),
        planned=planned,
        now=now,
    )


def _update(
    cells: Record, record: Record, point: Any, columns: Sequence[str], axes: tuple[Any, Any]
) -> None:
    """Take over a feature's attributes. Its point counts if it was moved, or is new."""
    was = [cells.get(axis) for axis in axes]
    cells |= {name: record[name] for name in columns if name in record}
    if point is not None and not point.is_empty and None not in axes:
        xy = shapely.get_coordinates(point)[0].tolist()
        cells |= dict(zip(axes, xy, strict=True)) if xy != was else {}


def read_stops_layer(served: pd.DataFrame, left: pd.DataFrame, name: str) -> SavedPlan:
    """A plan from its layers alone, as older releases wrote them."""
    columns = [str(column) for column in served]
    # Ours are renamed where the input has the same name, and they come after the input's.
    ours = {
        key: column for key in _KEYS for column in columns if re.fullmatch(rf"{key}(_\d+)?", column)
    }
    if not {"driver", "visit"} <= ours.keys():
        raise InputError(
            f"{name} does not hold the stops of a plan, with their driver and visit. Save the plan "
            "with -o as .xlsx or .gpkg, or save its stops with --stops."
        )
    first = columns.index(ours["driver"])
    ours = {key: column for key, column in ours.items() if columns.index(column) >= first - 2}
    theirs = [
        column
        for at, column in enumerate(served)
        if column not in ours.values() and not (at > first and _OUR_COLUMNS.fullmatch(str(column)))
    ]
    gathered, left_out, depots = Gathered(), set(), []
    entries: dict[str, list[tuple[float, int]]] = {}
    spelt: dict[str, str] = {}
    for frame in (served, left):
        for record, point in _records(frame):
            cells = {column: record[column] for column in theirs if column in record}
            if hasattr(served, "crs"):
                cells["geometry"] = point
            row = gathered.row(cells, is_first=frame is served and record[ours["visit"]] == 1)
            if frame is left or (route := _route_name(record, ours)) is None:
                left_out.add(row)
                continue
            route = spelt.setdefault(tidy(route), route)
            entries.setdefault(route, []).append((_visit(record, ours, name), row))
            texts = [cell for cell in cells.values() if isinstance(cell, str)]
            depots += [row] * (bool(texts) and all(map(ADDED_DEPOT.fullmatch, texts)))
    table = pd.DataFrame(gathered.records, range(1, len(gathered.records) + 1))
    if hasattr(served, "crs"):
        table = type(served)(table, geometry="geometry", crs=served.crs)
    routes = [
        SavedRoute(route, [row for _, row in sorted(own, key=lambda entry: entry[0])])
        for route, own in entries.items()
    ]
    return SavedPlan(
        table=table,
        routes=routes,
        left_out=frozenset(left_out),
        settings=[Setting("crs", "none")] * (getattr(served, "crs", "") is None),
        depots=tuple(dict.fromkeys(depots)),
        is_bare=True,
    )
