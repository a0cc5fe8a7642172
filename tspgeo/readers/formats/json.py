"""JSON of any kind: find the list of places in it, and read that by its own conventions."""

from __future__ import annotations

import json
import re
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from geopandas import GeoDataFrame

from tspgeo.cells.names import match_column
from tspgeo.errors import InputError
from tspgeo.readers import limits
from tspgeo.readers.formats import esri, geojson, overpass
from tspgeo.readers.layer import Layer, ReadOptions, choose_layer, damaged
from tspgeo.readers.records import to_frame
from tspgeo.readers.tables import axes
from tspgeo.readers.tables.label import NAMES
from tspgeo.readers.tables.positions import cell_kind, geojson_in
from tspgeo.readers.text import read_text
from tspgeo.wording import quoted, shorten

Record = dict[str, Any]
# A script may have comments, and assign the value to a variable or pass it to a function.
_BETWEEN = re.compile(r"(?:[\s\x1e\ufeff;)]|//.*|```\w*)*+(?:(?:var|let|const) \w+ ?= ?|[\w.]+\()?")
_DEEPEST = 6
# Objects that describe the place itself, and not its operator or its town.
_OWN_OBJECTS = {"location", "place", "properties", "attributes", "tags", "fields", "poi", "venue"}
_OWN_OBJECTS |= {"info", "details", "data", "site", "station", "store"}
_EXTENTS = re.compile(r"(?i)(?:bbox|bounds|bounding_?box|extent|viewport)$")


class _Found(NamedTuple):
    """A list of records somewhere in the file, and the object that holds it."""

    records: list[Record]
    parent: Record


def read_json(path: Path, options: ReadOptions) -> Layer:
    values = _parse(read_text(path, options), options.name)
    top: Any = values[0] if len(values) == 1 else values
    if isinstance(top, dict) and top.get("type") == "Topology" and "objects" in top:
        return _topojson_layer(top, options)
    items = [item for value in values for item in (value if isinstance(value, list) else [value])]
    if not items or any(map(geojson.is_geojson, items)):
        return _with_nested_name(geojson.geojson_layer(items, options))
    lists = _lists(top)
    if not lists:
        _refuse_an_answer_with_no_places(top, options)
        lists = {"": _Found([top], {})}
    name, others = _choose_list(lists, options)
    layer = _layer(lists[name], options)
    if others:
        source = f"the list {name!r}" if name else "the outer list"
        layer.notes.insert(0, f"The stops are from {source}. --layer can read {quoted(others)}.")
    return _with_nested_name(layer)


def _choose_list(lists: dict[str, _Found], options: ReadOptions) -> tuple[str, list[str]]:
    """The list with the stops, and the other lists that have positions."""
    located = [
        name
        for name, found in lists.items()
        if not _EXTENTS.search(name) and _has_positions(found.records, options)
    ]
    # One record, such as the town that the places are in, makes no trip.
    rivals = [name for name in located if len(lists[name].records) > 1] or located
    # The places' own lists, such as the entrances of each station, do not compete with them.
    depths = {name: name.count(".") + bool(name) for name in rivals}
    chosen = {name: depths.get(name) == min(depths.values(), default=0) for name in lists}
    if not located and options.table is None:
        chosen[max(lists, key=lambda name: (not name, len(lists[name].records)))] = True
    name = "" if set(lists) == {""} else choose_layer(chosen, options, "list")
    return name, [other for other in located if other not in (name, "")]


def _topojson_layer(topology: Record, options: ReadOptions) -> Layer:
    """GDAL would fetch a linked CRS, so it gets only the members that hold the shapes."""
    from tspgeo.readers.formats.other import read_other

    crs = geojson.stated_crs(topology.get("crs"), options)
    shapes = {
        key: topology[key] for key in ("type", "transform", "objects", "arcs") if key in topology
    }
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "layer.topojson")
        copy.write_text(json.dumps(shapes))
        layer = read_other(copy, "topojson", options)
    if isinstance(layer.frame, GeoDataFrame):
        layer.frame = layer.frame.set_crs(crs, allow_override=True)
    layer.implied_crs = "degrees"
    return layer


def _parse(text: str, name: str) -> list[Any]:
    """The JSON values that follow one another in the text."""
    limits.check_stops(text.count('"Feature"'), name, "features")
    decoder = json.JSONDecoder(strict=False)
    values: list[Any] = []
    position = 0
    try:
        while (gap := _BETWEEN.match(text, position)) and gap.end() < len(text):
            value, position = decoder.raw_decode(text, gap.end())
            values.append(value)
    except json.JSONDecodeError as error:
        cause = f"{error.msg.removesuffix(' at')} at line {error.lineno}, column {error.colno}"
        raise damaged(name, "GeoJSON or other JSON", cause) from None
    except (RecursionError, ValueError) as error:
        raise damaged(name, "GeoJSON or other JSON", error) from None
    return values


def _refuse_an_answer_with_no_places(top: Any, options: ReadOptions) -> None:
    if isinstance(top, dict) and _has_positions([top], options):
        return
    if isinstance(top, dict) and (error := top.get("error") or top.get("errors")):
        said = error.get("message", error) if isinstance(error, dict) else error
        raise InputError(
            f"{options.name} holds a server's error ({shorten(said)}), and no places. "
            "Download it again."
        )
    if isinstance(top, dict) and [] in top.values():
        raise InputError(f"{options.name} has no rows, {options.lack}.")
    raise damaged(options.name, "GeoJSON", "it holds no features, and no list of records")


def _lists(top: Any) -> dict[str, _Found]:
    """Every list of records, by the keys that lead to it. Lists with the same keys are joined."""
    found: dict[str, _Found] = {}
    level: dict[str, list[tuple[Any, Record]]] = {"": [(top, {})]}
    for _ in range(_DEEPEST):
        below = defaultdict(list)
        for name, values in level.items():
            for value, parent in values:
                records = _as_records(value)
                if records:
                    found.setdefault(name, _Found([], parent)).records.extend(records)
                holders = [value] if isinstance(value, dict) and not records else records
                # The first records show whether any of them holds further lists.
                if any(_holds_lists(holder) for holder in holders[:20]) or not records:
                    for holder in holders:
                        for key, inner in holder.items():
                            if isinstance(inner, dict) or (
                                isinstance(inner, list)
                                and inner
                                and isinstance(inner[0], dict | list)
                            ):
                                below[f"{name}.{key}".lstrip(".")].append((inner, holder))
        level = below
    return found


def _holds_lists(record: Record, depth: int = 0) -> bool:
    for key, value in record.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return True
        if (
            isinstance(value, dict)
            and key != "geometry"
            and depth < 2
            and _holds_lists(value, depth + 1)
        ):
            return True
    return False


def _as_records(value: Any) -> list[Record]:
    """The rows of a list of objects, or of the other ways in which programs save a table."""
    if isinstance(value, list) and any(isinstance(item, dict) for item in value[:100]):
        return [item if isinstance(item, dict) else {} for item in value]
    if isinstance(value, list) and value and all(isinstance(item, list) for item in value):
        if all(isinstance(cell, str) for cell in value[0]) and axes.named_pairs(value[0]):
            return [dict(zip(value[0], row, strict=False)) for row in value[1:]]
        if cell_kind(value[0]) == "pair":
            return [{"coordinates": row} for row in value]
        return [{str(at): cell for at, cell in enumerate(row, 1)} for row in value]
    if not isinstance(value, dict) or not value:
        return []
    cells = list(value.values())
    for key in ("data", "rows", "records", "values") if (names := _column_names(value)) else ():
        if isinstance(rows := value.get(key), list) and rows and isinstance(rows[0], list):
            return [
                dict(zip(names, row, strict=False)) if type(row) is list else {} for row in rows
            ]
    if (
        len(cells) < 100
        and axes.named_pairs(list(value))
        and all(isinstance(cell, list | dict) for cell in cells)
    ):
        columns = {
            name: dict(enumerate(cell)) if isinstance(cell, list) else cell
            for name, cell in value.items()
        }
        index = dict.fromkeys(row for column in columns.values() for row in column)
        return [{name: column.get(row) for name, column in columns.items()} for row in index]
    if len(cells) > 1 and all(
        isinstance(cell, list) and cell_kind(cell) == "pair" for cell in cells[:20]
    ):
        return [{"name": key, "position": cell} for key, cell in value.items()]
    if len(cells) > 1 and all(isinstance(cell, dict) for cell in cells):
        is_alike = len(cells[0].keys() & cells[1].keys()) > 0 and not _holds_lists(cells[0])
        if is_alike and _has_positions(cells[:2], None):
            return [cell | {"key" if "id" in cell else "id": key} for key, cell in value.items()]
    return []


def _column_names(table: Record) -> list[str]:
    """The names for rows that are lists, where pandas, Socrata and others put them."""
    holder: Any = table
    beside = [key for key in ("columns", "columnNames", "fields", "headers") if key in table]
    for key in beside[:1] or ("meta", "view", "columns"):
        holder = holder.get(key) if isinstance(holder, dict) else None
    columns = holder if isinstance(holder, list) else []
    return [
        str(one.get("name", one.get("id")) if isinstance(one, dict) else one) for one in columns
    ]


def _has_positions(records: list[Record], options: ReadOptions | None) -> bool:
    for record in records[:20]:
        flat = _flattened(record)
        if options is not None and options.x is not None and match_column(flat, options.x):
            return True
        if geojson.is_geojson(record) or axes.named_pairs(list(flat)):
            return True
        if (
            any(cell_kind(cell, sure=True) for cell in flat.values())
            or "geometry.rings" in flat
            or "geometry.paths" in flat
            or "geometry.points" in flat
        ):
            return True
    return False


def _layer(found: _Found, options: ReadOptions) -> Layer:
    records, parent = found
    limits.check_stops(len(records), options.name, "records")
    if all(map(geojson.is_geojson, records[:20])):
        return geojson.geojson_layer(records, options, parent)
    if esri.is_esri(records, parent):
        return esri.esri_layer(records, parent, options)
    if parent.get("elements") is not None and overpass.is_overpass(records):
        return overpass.overpass_layer(records, parent, options)
    # Nested objects stay whole, unless the coordinates are in them.
    keys = list(dict.fromkeys(key for record in records[:200] for key in record))
    wanted = [name for name in (options.x, options.y) if name is not None]
    is_flat = all(match_column(keys, name) for name in wanted) if wanted else axes.named_pairs(keys)
    if not is_flat:
        records = [_flattened(record) for record in records]
    return Layer(to_frame(records, options.name), row_word="record", is_json=True)


def _flattened(record: Record, prefix: str = "", depth: int = 0) -> Record:
    """The record with a key such as location.lat for each value of a nested object."""
    flat: Record = {}
    for key, value in record.items():
        if isinstance(value, dict) and depth < _DEEPEST and geojson_in(value) is None:
            flat |= _flattened(value, f"{prefix}{key}.", depth + 1)
        elif value is not None or not prefix:
            flat[prefix + key] = value
    return flat


def _with_nested_name(layer: Layer) -> Layer:
    """Give a name that is inside an object, as in Google Takeout, a column of its own."""
    frame = layer.frame
    for column in list(frame.columns):
        is_name = str(column).casefold().removeprefix("display") in NAMES
        if frame[column].dtype != object or not (is_name or column.casefold() in _OWN_OBJECTS):
            continue
        # A name may be a list of its translations.
        cells = [c[0] if is_name and isinstance(c, list) and c else c for c in frame[column]]
        objects = [cell if isinstance(cell, dict) else {} for cell in cells]
        keys = list(dict.fromkeys(key for one in objects[:200] for key in one))
        wanted = ["text", "default", "en", *keys] if is_name else ["name", "Name", "Business Name"]
        key = next((key for key in wanted if key in keys), None)
        if key is not None and f"{column}.{key}" not in frame:
            frame[f"{column}.{key}"] = pd.Series([one.get(key) for one in objects])
    return layer
