"""KML and KMZ. Read without GDAL, whose KML columns depend on how it was built."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from tspgeo.errors import InputError
from tspgeo.readers.formats.archive import open_zip
from tspgeo.readers.formats.markup import parse_point, parse_positions, parse_xml, to_wgs84_layer
from tspgeo.readers.layer import Layer, ReadOptions, choose_layer, damaged
from tspgeo.wording import shorten

_DIRECTIONS = re.compile(
    "directions|wegbeschreibung|route von|itinéraire|indicaciones|indicazioni|rotas de|"
    "routebeschrijving|wskazówki",
    re.IGNORECASE,
)


def read_kml(path: Path, options: ReadOptions) -> Layer:
    return _kml_layer([path.read_bytes()], options)


def read_kmz(path: Path, options: ReadOptions) -> Layer:
    with open_zip(path, options.name) as archive:
        members = [name for name in archive.namelist() if name.lower().endswith(".kml")]
        documents = [archive.read(name) for name in members if "__MACOSX" not in name]
    if not documents:
        raise damaged(options.name, "a KMZ file", "it holds no KML")
    return _kml_layer(documents, options)


def _kml_layer(documents: list[bytes], options: ReadOptions) -> Layer:
    roots = [parse_xml(document, "kml", options) for document in documents]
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
    keep = _without_directions(placemarks, keep, notes)
    placemarks = [found for found, kept in zip(placemarks, keep, strict=True) if kept]
    records = [_attributes(mark) for mark, _ in placemarks]
    if len({folders for _, folders in placemarks}) > 1:
        for record, (_, folders) in zip(records, placemarks, strict=True):
            record.setdefault("folder", folders[-1])
    shapes = [_shape(mark) for mark, _ in placemarks]
    layer = to_wgs84_layer(records, shapes, "placemark", options)
    for position, (mark, _) in enumerate(placemarks):
        if shapes[position] is None and (text := mark.findtext(".//coordinates", "").strip()):
            layer.faults[position] = f"{shorten(text)} is not a longitude and a latitude"
    return replace(layer, row_numbers=numbers[keep], notes=notes)


def _without_directions(
    placemarks: list[tuple[Element, tuple[str, ...]]], keep: list[bool], notes: list[str]
) -> list[bool]:
    """Leave out each layer of directions from Google My Maps: one line, and a pin at each call."""
    members = defaultdict(list)
    for position, (_, folders) in enumerate(placemarks):
        if keep[position]:
            members[folders].append(position)
    # Two layers may have one name, and each starts with its line.
    layers: list[list[int]] = []
    for positions in members.values():
        for position in positions:
            if position == positions[0] or _is_line(placemarks[position][0]):
                layers.append([])
            layers[-1].append(position)
    found = [
        layer
        for layer in layers
        if _is_directions([placemarks[at][0] for at in layer], placemarks[layer[0]][1][-1])
    ]
    has_places = len(found) < len(layers)
    keep = keep.copy()
    for layer in found:
        for position in layer if has_places else layer[:1]:
            keep[position] = False
        folder = placemarks[layer[0]][1][-1]
        notes.append(
            f"The directions in {shorten(folder)} are left out. --layer reads their pins."
            if has_places
            else f"The line of the directions in {shorten(folder)} is left out."
        )
    return keep


def _is_directions(marks: list[Element], folder: str) -> bool:
    line, *pins = marks
    if len(pins) < 2 or not _is_line(line):
        return False
    name = line.findtext("name", "").strip()
    is_styled = re.fullmatch(r"#line-1267FF-5000\S*", line.findtext("styleUrl", ""))
    if not (
        is_styled or _DIRECTIONS.match(name) or _DIRECTIONS.match(folder) or name == folder != ""
    ):
        return False
    shapes = [_shape(mark) for mark in (line, pins[0], pins[-1])]
    if any(shape is None for shape in shapes):
        return False
    path, first, last = map(shapely.get_coordinates, shapes)
    # A pin may be some way from the road on which the line ends.
    return bool(np.abs(path[[0, -1]] - [first[0], last[0]]).max() < 0.05)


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
    """The placemark's points if it has any, since they mark its other shapes. Else those shapes."""
    try:
        points = [
            parse_point(point.findtext("coordinates", "")) for point in placemark.iter("Point")
        ]
        if points:
            return None if None in points else _collect(points)
        polygons = [
            shapely.Polygon(
                parse_positions(polygon.findtext("outerBoundaryIs//coordinates", "")),
                [
                    parse_positions(ring.text or "")
                    for ring in polygon.iterfind("innerBoundaryIs//coordinates")
                ],
            )
            for polygon in placemark.iter("Polygon")
        ]
        lines = (parse_positions(line.text or "") for line in placemark.iter("coordinates"))
        return _collect(polygons or [shapely.LineString(line) for line in lines])
    except (ValueError, shapely.errors.ShapelyError):
        return None


def _collect(shapes: list[shapely.Geometry]) -> shapely.Geometry:
    return shapes[0] if len(shapes) == 1 else shapely.GeometryCollection(shapes)
