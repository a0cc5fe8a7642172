"""Trips on a folium map."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import folium
import pandas as pd
from branca.element import Element

from tspgeo.errors import InputError
from tspgeo.maps.elements import FigureWithLanguage, InlineLeaflet, TripOverlay, figure_of
from tspgeo.maps.ground import packed_backdrop, packed_streets
from tspgeo.maps.keywords import sort_keywords
from tspgeo.maps.manifest import manifest
from tspgeo.maps.payload import packed_trips
from tspgeo.maps.replay import check_replay
from tspgeo.maps.scene import Scene, check_located, lay_out
from tspgeo.maps.tiles import MAX_ZOOM, Tiles, literal_html, tile_layer, wants_tiles
from tspgeo.maps.view import View
from tspgeo.stops import Stops
from tspgeo.trip import Trip
from tspgeo.wording import Units

PLAIN_CRS = "Simple"
POLAR_CRS = {1: "NorthPole", -1: "SouthPole"}  # defined in assets/polar.js


def explore(
    trips: Sequence[Trip],
    *,
    m: folium.Map | None = None,
    tiles: Tiles = None,
    steps: bool = False,
    title: str | None = None,
    units: Units | None = None,
    attr: str | None = None,
    stops_layer: Callable[[], pd.DataFrame] = pd.DataFrame,
    **keywords: Any,
) -> folium.Map:
    """Draw the trips on a new, self-contained map, or on `m`. `keywords` are geopandas'."""
    if m is not None and not isinstance(m, folium.Map):
        raise InputError(f"m takes a folium.Map, not a {type(m).__name__}.")
    earlier = [] if m is None else _children(m, TripOverlay)
    scene = lay_out(
        trips,
        # Tiles are in Web Mercator, so asking for them rules out the view from above a pole.
        allow_polar=m is None and not wants_tiles(tiles),
        title=title,
        units=units,
        earlier_trips=sum(overlay.trip_count for overlay in earlier),
        stops_layer=stops_layer,
    )
    check_page(scene.context.stops, tiles=tiles)
    if steps and scene.context.is_plan:
        raise InputError("A plan is not built by centroid insertion. Leave out --steps.")
    if steps:
        check_replay(scene.count, shared=2 * len(trips))  # any trip may have two added depots
    scene, for_map, for_layer, look = sort_keywords(scene, keywords)
    layers: dict[str, Element] = {}
    if m is None:
        fit = not {"location", "zoom_start"} & set(for_map)
        m = _new_map(scene, for_map)
        layer = tile_layer(tiles, attr) if scene.view.geographic and not scene.view.pole else None
        if layer is not None:
            layers["tilesIfServed" if tiles is None else "tiles"] = layer.add_to(m)
    else:
        fit = not _is_placed(m)
        scene = replace(scene, view=_view_on_given_map(scene.view, m))
        if tiles is not None and (chosen := tile_layer(tiles, attr)) is not None:
            m.add_child(chosen)

    view, own_map = scene.view, bool(_children(m, InlineLeaflet))
    every = view.wrap(scene.every_place)
    look["scale"] &= not m.control_scale
    data = packed_trips(scene, steps=steps)
    data |= {"geographic": view.geographic, "ownMap": own_map, "fit": fit, "look": look}
    if view.geographic and (own_map or not _children(m, folium.TileLayer)):
        data["backdrop"] = packed_backdrop(view, every)
        if scene.streets is not None:
            data["streets"] = packed_streets(scene.streets, scene.extent())
    name = str(for_layer.pop("name", None) or scene.title)
    layers["routes"] = _switch_layer(m, name, **for_layer)
    if any("insertion" in trip for trip in data["trips"]):
        hidden = for_layer | {"show": False}
        layers["insertion"] = _switch_layer(m, f"{name}: insertion tour", **hidden)
    plain = ""
    if own_map:
        data["manifest"] = f"tspgeo-manifest-{layers['routes'].get_name()[-8:]}"
        plain = manifest(scene, data["manifest"], [column["name"] for column in data["columns"]])
    bounds = [every.min(axis=0)[::-1].tolist(), every.max(axis=0)[::-1].tolist()]
    m.add_child(TripOverlay(data, plain, layers, view, bounds))
    _move_controls_last(m)
    return m


def check_page(stops: Stops, *, tiles: Tiles) -> None:
    check_located(stops)
    if wants_tiles(tiles):
        tile_layer(tiles)
        if stops.frame.crs is None:
            raise InputError(
                "Tiles show the Earth, and these stops are on a plain plane. "
                "Leave out --tiles, or give the stops' CRS with --crs."
            )


def _new_map(scene: Scene, options: dict[str, Any]) -> folium.Map:
    view = scene.view
    defaults: dict[str, Any] = {
        "crs": POLAR_CRS.get(view.pole, "EPSG3857") if view.geographic else PLAIN_CRS,
        "zoom_control": "topright",
        "font_size": "13px",
        "zoom_snap": 0.25,
    }
    if "zoom_start" in options:
        points = scene.extent()
        defaults["location"] = ((points.min(axis=0) + points.max(axis=0)) / 2)[::-1].tolist()
    settings: dict[str, Any] = defaults | options | {"tiles": None}
    m = folium.Map(**settings)
    # folium gives these limits to its own tile layer only.
    limits = {"max_zoom": MAX_ZOOM} if view.geographic else {}
    m.options.update(limits | {k: options[k] for k in ("min_zoom", "max_zoom") if k in options})
    m.default_js, m.default_css, m.glyphicons_css = [], [], ""
    title = literal_html(scene.heading).encode(errors="replace").decode()
    m.add_child(InlineLeaflet(title, fills_window=options.get("height", "100%") == "100%"))
    FigureWithLanguage(scene.say.code).add_child(m)
    return m


def _view_on_given_map(view: View, m: folium.Map) -> View:
    """The view to use on the caller's map, whose projection cannot change."""
    if view.geographic == (m.crs == PLAIN_CRS):
        problem = "on the Earth" if view.geographic else "on a plain plane"
        crs = "EPSG3857" if view.geographic else PLAIN_CRS
        raise InputError(
            f"These stops are {problem}, and the map is not. "
            f"Leave out m, or make it with folium.Map(crs={crs!r})."
        )
    for earlier in _children(m, TripOverlay)[:1]:
        return earlier.view if earlier.view.pole else view.near(earlier.view.meridian)
    return view.near(m.location[1]) if m.location and _is_placed(m) else view


def _is_placed(m: folium.Map) -> bool:
    """Whether the caller chose the map's centre, in place of folium's default."""
    return list(m.location or ()) != [0, 0]


def _switch_layer(m: folium.Map, name: str, **options: Any) -> Element:
    """An empty layer. A LayerControl shows or hides it, and the page then paints to match."""
    taken = {layer.layer_name for layer in _children(m, folium.FeatureGroup)}
    name = literal_html(name)
    names = [name, *(f"{name} ({number + 2})" for number in range(len(taken)))]
    return folium.FeatureGroup(next(n for n in names if n not in taken), **options).add_to(m)


def _move_controls_last(m: folium.Map) -> None:
    """A LayerControl's script must follow those of its layers, also in a map already shown."""
    for key, child in list(m._children.items()):
        if isinstance(child, folium.LayerControl):
            m._children.move_to_end(key)
            figure_of(m).script._children.pop(child.get_name(), None)


def _children(m: folium.Map, kind: type) -> list:
    return [child for child in m._children.values() if isinstance(child, kind)]
