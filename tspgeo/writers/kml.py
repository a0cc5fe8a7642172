"""KML for Google Earth: a folder for the line, and one for the named stops."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import shapely
from geopandas import GeoDataFrame

from tspgeo.trip import driver_name
from tspgeo.writers.layers import visit_titles
from tspgeo.writers.markup import decimal, escaped, route_titles, save_xml
from tspgeo.writers.protocol import Layers
from tspgeo.writers.values import attributes, texts, typed
from tspgeo.writers.wgs84 import in_wgs84

# KML colours are alpha, blue, green, red.
_LINE_STYLE = (
    '<Style id="line"><LineStyle><color>ffb27200</color><width>3</width></LineStyle></Style>'
)


def write_kml(layers: Layers, path: Path) -> None:
    save_xml(_document(layers), path)


def _document(layers: Layers) -> Iterator[str]:
    folders: tuple[str, ...] = (
        ("route", "stops") if layers.content == "route" else (layers.content,)
    )
    if layers.content == "route" and layers.unserved_labels:
        folders = (*folders, "unserved")
    title, credit = escaped([layers.title, layers.credit], "title")
    yield '<kml xmlns="http://www.opengis.net/kml/2.2">'
    yield f"<Document><name>{title}</name>"
    if credit:
        yield f"<description>{credit}</description>"
    yield _LINE_STYLE
    for folder in folders:
        yield from _schema(folder, getattr(layers, folder))
    for folder in folders:
        yield f"<Folder><name>{folder}</name>"
        yield from _placemarks(folder, in_wgs84(getattr(layers, folder)), _titles(layers, folder))
        yield "</Folder>"
    yield "</Document></kml>"


def _titles(layers: Layers, folder: str) -> list[str]:
    if folder == "route":
        return route_titles(layers)
    if folder == "stops":
        return escaped([it for trip in layers.trips for it in visit_titles(trip)], "label")
    if folder == "unserved":
        return escaped(layers.unserved_labels, "label")
    if folder == "territories":
        return escaped(map(driver_name, layers.territories["driver"].tolist()), "driver")
    ends = zip(layers.legs["from_label"], layers.legs["to_label"], strict=True)
    return escaped((f"{origin} to {destination}" for origin, destination in ends), "label")


def _schema(folder: str, frame: GeoDataFrame) -> Iterator[str]:
    columns = attributes(frame)
    yield f'<Schema name="{folder}" id="{folder}">'
    for name, column in zip(escaped(columns, "header"), columns.values(), strict=True):
        yield f'<SimpleField name="{name}" type="{_field_type(typed(column))}"/>'
    yield "</Schema>"


def _field_type(column: pd.Series) -> str:
    if column.dtype.kind == "i" and column.dropna().between(-(2**31), 2**31 - 1).all():
        return "int"  # which has 32 bits; longer numbers keep their digits as text
    return {"b": "bool", "f": "double"}.get(column.dtype.kind, "string")


def _placemarks(folder: str, frame: GeoDataFrame, titles: list[str]) -> Iterator[str]:
    columns = attributes(frame)
    names = escaped(columns, "header")
    cells = [escaped(texts(column), name) for name, column in columns.items()]
    style = "<styleUrl>#line</styleUrl>" if folder in ("route", "legs") else ""
    for title, shape, *row in zip(titles, frame.geometry.to_numpy(), *cells, strict=True):
        data = "".join(
            f'<SimpleData name="{name}">{cell}</SimpleData>'
            for name, cell in zip(names, row, strict=True)
            if cell
        )
        yield (
            f"<Placemark><name>{title}</name>{style}"
            f'<ExtendedData><SchemaData schemaUrl="#{folder}">{data}</SchemaData></ExtendedData>'
            f"{_geometry(shape)}</Placemark>"
        )


def _geometry(shape: shapely.Geometry | None) -> str:
    if shape is None:
        return ""
    if isinstance(shape, shapely.MultiLineString | shapely.MultiPolygon):
        return f"<MultiGeometry>{''.join(map(_geometry, shape.geoms))}</MultiGeometry>"
    if isinstance(shape, shapely.Polygon):
        rings = [("outer", shape.exterior), *(("inner", hole) for hole in shape.interiors)]
        sides = (f"<{side}BoundaryIs>{_geometry(ring)}</{side}BoundaryIs>" for side, ring in rings)
        return f"<Polygon>{''.join(sides)}</Polygon>"
    vertices = shapely.get_coordinates(shape, include_z=True).tolist()
    tuples = (",".join(map(decimal, filter(math.isfinite, vertex))) for vertex in vertices)
    coordinates = f"<coordinates>{' '.join(tuples)}</coordinates>"
    if isinstance(shape, shapely.Point):
        return f"<Point>{coordinates}</Point>"
    if isinstance(shape, shapely.LinearRing):
        return f"<LinearRing>{coordinates}</LinearRing>"
    # Tessellation makes the line follow the ground. Without it, a long leg passes underground.
    return f"<LineString><tessellate>1</tessellate>{coordinates}</LineString>"
