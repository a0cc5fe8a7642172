"""GPX. Read without GDAL, whose reader adds dozens of empty columns."""

from __future__ import annotations

from pathlib import Path
from xml.etree.ElementTree import Element

from tspgeo.errors import InputError
from tspgeo.readers.formats.markup import parse_point, parse_xml, to_wgs84_layer
from tspgeo.readers.layer import Layer, ReadOptions, choose_layer

_GPX_LAYERS = {"waypoints": "wpt", "route_points": "rtept", "track_points": "trkpt"}
_OWN_FIELDS = {"name", "type", "desc", "cmt", "sym", "time", "ele", "src"}


def read_gpx(path: Path, options: ReadOptions) -> Layer:
    """Read the waypoints, or failing those the points of the routes, or else of the tracks."""
    root = parse_xml(path.read_bytes(), "gpx", options)
    found = {name: points for name, tag in _GPX_LAYERS.items() if (points := list(root.iter(tag)))}
    if not found:
        raise InputError(f"{options.name} has no waypoints, so there are no stops to visit.")
    name = choose_layer({name: name == next(iter(found)) for name in found}, options)
    records = [_attributes(point) for point in found[name]]
    shapes = [
        parse_point(",".join(point.get(axis, "?").replace(",", ".") for axis in ("lon", "lat")))
        for point in found[name]
    ]
    layer = to_wgs84_layer(records, shapes, "waypoint" if name == "waypoints" else "point", options)
    # A geocache's own name is its code, such as GC1A2B3.
    titles = (own for own in ("cache_name", "urlname") if any(own in record for record in records))
    if any(record.get("type", "").startswith("Geocache") for record in records):
        layer.label = next(titles, None)
    if layer.label is not None and "name" in layer.frame:  # a car park has only a code
        layer.frame[layer.label] = layer.frame[layer.label].fillna(layer.frame["name"])
    if list(found) != ["waypoints"]:
        layer.notes.append(f"The stops are from the layer {name!r}.")
    return layer


def _attributes(point: Element) -> dict[str, str]:
    """The point's own fields, then those of its extensions, which never replace them."""
    record: dict[str, str] = {}
    parents = [point]
    for parent in parents:
        for field in parent:
            if len(field):
                parents.append(field)
            elif field.text:
                is_own = parent is point or parent.tag == "extensions"
                clashes = field.tag in record or (field.tag in _OWN_FIELDS and not is_own)
                record.setdefault(f"{parent.tag}_{field.tag}" if clashes else field.tag, field.text)
    return record
