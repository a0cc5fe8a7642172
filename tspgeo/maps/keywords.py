"""Sort the keywords of geopandas' `explore` into those for the map, the layer and the drawing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tspgeo.errors import InputError
from tspgeo.maps import colouring
from tspgeo.maps.attributes import as_texts
from tspgeo.maps.encoding import Json
from tspgeo.maps.scene import Scene
from tspgeo.trip import Trip

_FOR_THE_MAP = (
    "width", "height", "location", "zoom_start", "crs", "left", "top", "position", "min_zoom",
    "max_zoom", "min_lat", "max_lat", "min_lon", "max_lon", "max_bounds", "zoom_control",
    "prefer_canvas", "no_touch", "disable_3d", "png_enabled",
)  # fmt: skip
# Stops are always numbered badges with our own popup, so these have nothing to change.
_WITHOUT_EFFECT = ("highlight", "highlight_kwds", "marker_type", "tooltip_kwds", "popup_kwds")


class Keywords(NamedTuple):
    scene: Scene
    """With the routes' colours, and only the columns that `popup` asks for."""
    for_map: dict[str, Any]
    for_layer: dict[str, Any]
    look: Json
    """What the page's scripts need to know of the rest."""


def sort_keywords(scene: Scene, keywords: Mapping[str, Any]) -> Keywords:
    """As in geopandas, a keyword that is neither the map's nor a style goes to the layer."""
    rest = {name: value for name, value in keywords.items() if name not in _WITHOUT_EFFECT}

    def take(names: tuple[str, ...]) -> dict[str, Any]:
        return {name: rest.pop(name) for name in names if name in rest}

    for_map = {**(rest.pop("map_kwds", None) or {}), **take(_FOR_THE_MAP)}
    color, cmap = rest.pop("color", None), rest.pop("cmap", None)
    column, classes = rest.pop("column", None), take(colouring.CLASS_KEYWORDS)
    scene, values, own_colours = colouring.colour_routes(scene, color, column, cmap)
    if own_colours is not None:
        values, cmap, rest["legend"] = own_colours, colouring.css_colour, False
    style = rest.pop("style_kwds", None) or {}
    styles = [_line_style(trip, style) for trip in scene.trips]
    colours = [own.pop("color", usual) for own, usual in zip(styles, scene.colours, strict=True)]
    look: Json = {
        "lines": styles if any(styles) else None,
        "radius": (rest.pop("marker_kwds", None) or {}).get("radius"),
        "tooltips": _tooltips(scene, rest.pop("tooltip", True)),
        "scale": bool(rest.pop("control_scale", True)),
        "legend": bool(rest.pop("legend", True)),
    }
    if values is not None:
        look["stops"] = colouring.packed_stop_colours(values, cmap, classes)
    scene = replace(
        scene,
        colours=[colouring.css_colour(colour) for colour in colours],
        columns=_columns(scene, rest.pop("popup", True)),
    )
    return Keywords(scene, for_map, rest, look)


def _line_style(trip: Trip, style: Mapping[str, Any]) -> Json:
    """Leaflet's path options that apply to a line."""
    if (function := style.get("style_function")) is not None:
        if not callable(function):
            raise InputError("style_function takes a function of one route's GeoJSON feature.")
        properties = {trip.group_column: trip.group, "driver": trip.driver, "length": trip.length}
        properties.pop(None, None)
        style = {**style, **function({"type": "Feature", "properties": properties})}
    line = {
        name: float(style[name]) for name in ("weight", "opacity") if style.get(name) is not None
    }
    if not style.get("stroke", True):
        line["opacity"] = 0
    dashes = style.get("dashArray", style.get("dash_array")) or ()
    dashes = dashes.replace(",", " ").split() if isinstance(dashes, str) else np.ravel(dashes)
    given = {"dashes": [float(dash) for dash in dashes], "color": style.get("color")}
    return line | {name: value for name, value in given.items() if value}


def _columns(scene: Scene, fields: Any) -> list[Any] | None:
    """The columns that `tooltip` or `popup` names: True for all, a number for the first few."""
    frame = scene.context.stops.frame
    if fields is True:
        return None
    if fields is None or isinstance(fields, int):
        return [name for name in frame.columns if name != frame.active_geometry_name][: fields or 0]
    names = list(fields) if pd.api.types.is_list_like(fields) else [fields]
    for name in names:
        colouring.stop_values(scene, name)  # refuses an unknown name
    return names


def _tooltips(scene: Scene, fields: Any) -> list[str] | None:
    """None shows each stop's name, and an empty list shows nothing."""
    names = _columns(scene, fields)
    if names is None:
        return None
    columns = [as_texts(colouring.stop_values(scene, name).array) for name in names]
    return ["\n".join(map("{}: {}".format, names, row)) for row in zip(*columns, strict=True)]
