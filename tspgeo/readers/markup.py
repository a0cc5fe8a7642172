"""KML and GPX.

Read without GDAL, whose KML columns depend on how it was built and whose GPX reader adds dozens of
empty ones. Links to other files are never followed.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
import shapely

from tspgeo.errors import InputError
from tspgeo.readers import limits
from tspgeo.readers.archive import open_zip
from tspgeo.readers.layer import Layer, ReadOptions, choose_layer, damaged
from tspgeo.readers.numbers import typed_column
from tspgeo.readers.records import to_frame, with_geometry
from tspgeo.readers.text import decode

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_GPX_LAYERS = {"waypoints": "wpt", "route_points": "rtept", "track_points": "trkpt"}


def read_kml(path: Path, options: ReadOptions) -> Layer:
    return _kml_layer([path.read_bytes()], options)


def read_kmz(path: Path, options: ReadOptions) -> Layer:
    with open_zip(path, options.name) as archive:
        members = [name for name in archive.namelist() if name.lower().endswith(".kml")]
        documents = [archive.read(name) for name in members if "__MACOSX" not in name]
    if not documents:
        raise damaged(options.name, "a KMZ file", "it holds no KML")
    return _kml_layer(documents, options)


def read_gpx(path: Path, options: ReadOptions) -> Layer:
    """Read the waypoints, or failing those the points of the routes, or else of the tracks."""
    root = _parse(path.read_bytes(), "gpx", options)
    found = {name: points for name, tag in _GPX_LAYERS.items() if (points := list(root.iter(tag)))}
    if not found:
        raise InputError(f"{options.name} has no waypoints, so there are no stops to visit.")
    name = choose_layer({name: name == next(iter(found)) for name in found}, options)
    records = [
        {field.tag: field.text for field in point.iter() if field.text and not len(field)}
        for point in found[name]
    ]
    shapes = [
        _point(",".join(point.get(axis, "?").replace(",", ".") for axis in ("lon", "lat")))
        for point in found[name]
    ]
    layer = _layer(records, shapes, "waypoint" if name == "waypoints" else "point", options)
    if list(found) != ["waypoints"]:
        layer.notes.append(f"The stops are from the layer {name!r}.")
    return layer


def _parse(data: bytes, tag: str, options: ReadOptions) -> Element:
    """The root element, with namespaces taken off all tags."""
    declared = _DECLARED.match(data)
    encoding = options.encoding
    # Editors change the encoding and leave the declaration, so valid UTF-8 is believed over it.
    if declared and encoding is None and not declared[1].lower().startswith(b"utf"):
        try:
            data.decode("utf-8")
        except UnicodeError:
            encoding = declared[1].decode()
    text = decode(data, encoding, options.name).lstrip()
    kind = f"a {tag.upper()} file"
    if "<!ENTITY" in text:
        raise damaged(options.name, kind, "it defines XML entities")
    limits.check_stops(text.count("<Placemark") + text.count("<wpt"), options.name)
    try:
        root = ElementTree.fromstring(text)
    except (ElementTree.ParseError, ValueError) as error:
        raise damaged(options.name, kind, error) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag not in (tag, "Document", "Folder"):
        raise damaged(options.name, kind, f"it starts with <{root.tag}>")
    return root


def _kml_layer(documents: list[bytes], options: ReadOptions) -> Layer:
    roots = [_parse(document, "kml", options) for document in documents]
    placemarks = [found for root in roots for found in _placemarks(root)]
    if not placemarks:
        raise InputError(
            f"{options.name} has no placemarks of its own, and links are not followed. "
            "Save the places themselves as KML."
        )
    numbers = np.arange(1, len(placemarks) + 1)
    notes = []
    if options.layer is not None:
        names = {name: True for _, folders in placemarks for name in folders if name}
        chosen = choose_layer(names, options, "folder")
        keep = [chosen in folders for _, folders in placemarks]
    else:
        # A folder of nothing but lines is a drawn route, beside the places that it joins.
        with_places = {folders for mark, folders in placemarks if not _is_line(mark)}
        keep = [not with_places or folders in with_places for _, folders in placemarks]
        if not all(keep):
            notes.append(f"Lines in folders with no places are left out: {keep.count(False):,}.")
    placemarks = [found for found, kept in zip(placemarks, keep, strict=True) if kept]
    records = [_attributes(mark) for mark, _ in placemarks]
    if len({folders for _, folders in placemarks}) > 1:
        for record, (_, folders) in zip(records, placemarks, strict=True):
            record.setdefault("folder", folders[-1])
    layer = _layer(records, [_shape(mark) for mark, _ in placemarks], "placemark", options)
    return replace(layer, row_numbers=numbers[keep], notes=notes)


def _placemarks(root: Element) -> Iterator[tuple[Element, tuple[str, ...]]]:
    """Each placemark in file order, with the names of the folders around it."""
    pending: list[tuple[Element, tuple[str, ...]]] = [(root, ("",))]
    while pending:
        element, folders = pending.pop()
        if element.tag == "Placemark":
            yield element, folders
        elif element.tag in ("kml", "Document", "Folder"):
            inside = (*folders[-20:], element.findtext("name", "").strip())
            pending.extend((child, inside) for child in reversed(element))


def _is_line(placemark: Element) -> bool:
    tags = {element.tag for element in placemark.iter()}
    return bool(tags & {"LineString", "Track"}) and not tags & {"Point", "Polygon"}


def _attributes(placemark: Element) -> dict[str, str]:
    record = {
        tag: text.strip()
        for tag in ("name", "description", "address", "phoneNumber", "TimeStamp/when")
        if (text := placemark.findtext(tag))
    }
    if "TimeStamp/when" in record:
        record["timestamp"] = record.pop("TimeStamp/when")
    fields = dict(record)
    for field in placemark.iterfind("ExtendedData//*[@name]"):
        name, value = field.attrib["name"], field.findtext("value", field.text or "")
        fields[f"{name}_2" if record.get(name, "") not in ("", value.strip()) else name] = value
    return fields


def _shape(placemark: Element) -> shapely.Geometry | None:
    """The placemark's points, which label any other shape that it has; else those shapes."""
    try:
        points = [_point(point.findtext("coordinates", "")) for point in placemark.iter("Point")]
        if points:
            return None if None in points else _together(points)
        polygons = [
            shapely.Polygon(
                _positions(polygon.findtext("outerBoundaryIs//coordinates", "")),
                [
                    _positions(ring.text or "")
                    for ring in polygon.iterfind("innerBoundaryIs//coordinates")
                ],
            )
            for polygon in placemark.iter("Polygon")
        ]
        lines = (_positions(line.text or "") for line in placemark.iter("coordinates"))
        return _together(polygons or [shapely.LineString(line) for line in lines])
    except (ValueError, shapely.errors.ShapelyError):
        return None


def _together(shapes: list[shapely.Geometry]) -> shapely.Geometry:
    return shapes[0] if len(shapes) == 1 else shapely.GeometryCollection(shapes)


def _positions(text: str) -> list[list[float]]:
    tuples = re.sub(r" ?, ?", ",", " ".join(text.replace("−", "-").split())).split()
    return [[float(number) for number in position.split(",")] for position in tuples]


def _point(text: str) -> shapely.Point | None:
    try:
        (position,) = _positions(text)
    except ValueError:
        return None
    return shapely.Point(position) if len(position) in (2, 3) else None


def _layer(
    records: list[dict[str, str]],
    shapes: list[shapely.Geometry | None],
    row_word: str,
    options: ReadOptions,
) -> Layer:
    def convert(values: list[str | None]) -> pd.Series:
        return typed_column([value or "" for value in values])

    frame = to_frame(records, options.name, convert)
    frame = with_geometry(frame, np.array(shapes, dtype=object), "EPSG:4326")
    return Layer(frame, row_word=row_word)
