"""GPX 1.1 for a phone or a GPS: waypoints, a route of named points, and a track along streets."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from pathlib import Path

import shapely
from geopandas import GeoDataFrame

from tspgeo.costs.credit import OPENSTREETMAP, OPENSTREETMAP_TERMS
from tspgeo.costs.geodesic import to_lonlat
from tspgeo.trip import DriverTrip, Trip, context_of
from tspgeo.writers.layers import visit_titles
from tspgeo.writers.markup import decimal, escaped, route_titles, save_xml
from tspgeo.writers.protocol import Layers
from tspgeo.writers.values import attributes, texts

# A Garmin handheld follows roads through 50 points at most, and cuts a longer track short.
_MOST_ROUTE_POINTS = 50
_MOST_TRACK_POINTS = 10_000
# A driver reads a description on a small screen, where raw metres and seconds hide the address.
_NOT_FOR_A_DRIVER = re.compile(
    "(dist|cost|time)_(prev|cum)|snap_dist|arrive|wait|begin|late|depart|resting|is_reload"
)
_OSMAND = "https://osmand.net/docs/technical/osmand-file-formats/osmand-gpx"


def write_gpx(layers: Layers, path: Path) -> None:
    save_xml(_document(layers), path)


def _document(layers: Layers) -> Iterator[str]:
    yield '<gpx version="1.1" creator="tspgeo" xmlns="http://www.topografix.com/GPX/1/1">'
    yield from _metadata(layers)
    if layers.content == "unserved":
        yield from _unserved_waypoints(layers)
    else:
        points = _named_points(layers.stops, [it for t in layers.trips for it in visit_titles(t)])
        yield from _waypoints(layers, points)
    if layers.content == "route":
        yield from _routes(layers, points)
        if context_of(layers.trips).distance == "network":
            yield from _tracks(layers)
            # A route passes some streets twice, so OsmAnd is asked to draw its direction.
            arrows = f'<osmand:show_arrows xmlns:osmand="{_OSMAND}">true</osmand:show_arrows>'
            yield f"<extensions>{arrows}</extensions>"
    yield "</gpx>"


def _metadata(layers: Layers) -> Iterator[str]:
    """There is no link among these, because OsmAnd would fetch it as the track's picture."""
    title, credit = escaped([layers.title, layers.credit], "title")
    yield f"<metadata><name>{title}</name>"
    if credit:
        yield f"<desc>{credit}</desc>"
    if context_of(layers.trips).credit == OPENSTREETMAP:
        terms = f"<license>{OPENSTREETMAP_TERMS}</license>"
        yield f'<copyright author="OpenStreetMap contributors">{terms}</copyright>'
    yield "</metadata>"


def _waypoints(layers: Layers, points: list[str]) -> Iterator[str]:
    stops = layers.stops
    if layers.is_plan:
        ours = set(stops.columns) - set(context_of(layers.trips).stops.frame.columns)
        stops = stops.drop(columns=list(filter(_NOT_FOR_A_DRIVER.fullmatch, ours)))
    descriptions = list(_descriptions(stops))
    for trip, title, span in zip(layers.trips, route_titles(layers), layers.spans, strict=True):
        # OsmAnd groups waypoints by their type.
        group = "" if trip.name is None else f"<type>{title}</type>"
        for point, note, text in zip(points[span], _notes(trip), descriptions[span], strict=True):
            yield f"<wpt {point}<cmt>{note}</cmt><desc>{text}</desc>{group}</wpt>"


def _unserved_waypoints(layers: Layers) -> Iterator[str]:
    is_placed = layers.unserved.geometry.notna().to_numpy()
    stops = layers.unserved[is_placed]
    labels = [label for label, has in zip(layers.unserved_labels, is_placed, strict=True) if has]
    for point, text in zip(_named_points(stops, labels), _descriptions(stops), strict=True):
        yield f"<wpt {point}<desc>{text}</desc></wpt>"


def _notes(trip: Trip) -> list[str]:
    """A short comment for each visit, for a device that shows no description."""
    count = len(trip.visits)
    notes = [f"Visit {number} of {count}" for number in range(1, count + 1)]
    if not isinstance(trip, DriverTrip) or trip.schedule.arrive is None:
        return notes
    schedule = trip.schedule
    for visit, time in enumerate(trip.schedule.arrive.tolist()):
        notes[visit] += f", {schedule.moment(time)}"
        if schedule.late[visit]:
            notes[visit] += f", {schedule.span(schedule.late[visit])} late"
    for taken in schedule.breaks:
        notes[taken.after] += f", then a break {schedule.break_hours(taken)}"
    return notes


def _routes(layers: Layers, points: list[str]) -> Iterator[str]:
    for trip, title, span in zip(layers.trips, route_titles(layers), layers.spans, strict=True):
        calls = points[span] + [points[span.start]] * trip.closed
        # Programs read the route of `tspgeo route` as one line, so only a plan's is divided.
        most = _MOST_ROUTE_POINTS if layers.is_plan else len(calls) + 1
        for name, part in _parts(title, calls, most):
            yield f"<rte><name>{name}</name>"
            yield from (f"<rtept {point}</rtept>" for point in part)
            yield "</rte>"


def _tracks(layers: Layers) -> Iterator[str]:
    for title, line in zip(route_titles(layers), layers.route.geometry, strict=True):
        lonlat = to_lonlat(shapely.get_coordinates(line), layers.route.crs).tolist()
        points = [f"<trkpt {_position(*vertex)}/>" for vertex in lonlat]
        for name, part in _parts(title, points, _MOST_TRACK_POINTS):
            yield f"<trk><name>{name}</name><trkseg>"
            yield from part
            yield "</trkseg></trk>"


def _parts(title: str, points: list[str], most: int) -> list[tuple[str, list[str]]]:
    """Named parts of at most so many points. Each begins where the one before it ends.

    >>> _parts("Ann", list("abcd"), 3)
    [('Ann 1/2', ['a', 'b', 'c']), ('Ann 2/2', ['c', 'd'])]
    """
    if len(points) <= most:
        return [(title, points)]
    starts = range(0, len(points) - 1, most - 1)
    return [
        (f"{title} {number}/{len(starts)}", points[start : start + most])
        for number, start in enumerate(starts, start=1)
    ]


def _named_points(stops: GeoDataFrame, labels: list[str]) -> list[str]:
    """The XML that a waypoint and a route point share: the position, height and name."""
    xyz = shapely.get_coordinates(stops.geometry.to_numpy(), include_z=True)
    lonlat = to_lonlat(xyz[:, :2], stops.crs).tolist() if len(xyz) else []
    heights = [f"<ele>{decimal(z)}</ele>" if math.isfinite(z) else "" for z in xyz[:, 2].tolist()]
    return [
        f"{_position(*place)}>{height}<name>{name}</name>"
        for place, height, name in zip(lonlat, heights, escaped(labels, "label"), strict=True)
    ]


def _descriptions(stops: GeoDataFrame) -> Iterator[str]:
    """GPX has no fields, so the attributes become lines of text for a person to read."""
    columns = attributes(stops)
    names = escaped(columns, "header")
    for row in zip(*(escaped(texts(cells), name) for name, cells in columns.items()), strict=True):
        yield "\n".join(f"{name}: {cell}" for name, cell in zip(names, row, strict=True) if cell)


def _position(longitude: float, latitude: float) -> str:
    # The schema allows a longitude of -180, but not of +180.
    return f'lat="{decimal(latitude)}" lon="{decimal(-180.0 if longitude == 180 else longitude)}"'
