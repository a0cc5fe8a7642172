"""Draw trips on matplotlib's axes. Only `picture` imports this, once it has found matplotlib."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D
from pyproj import CRS, Transformer

from tspgeo.arrays import Floats
from tspgeo.costs.geodesic import transform
from tspgeo.errors import InputError
from tspgeo.maps import colouring, facts
from tspgeo.maps.axes_ground import (
    Projection,
    draw_backdrop,
    draw_street_names,
    draw_streets,
    draw_territories,
)
from tspgeo.maps.axes_key import draw_legend, draw_scale_bar
from tspgeo.maps.lines import Line, leg_middles
from tspgeo.maps.scene import Scene
from tspgeo.maps.style import COLOURS
from tspgeo.maps.territories import tints
from tspgeo.maps.view import View
from tspgeo.trip import PlanRecord, Trip
from tspgeo.wording import printable
from tspgeo.writers.colours import ROUTE_COLOURS

MOST_NUMBERED = 120
MOST_DOTS = 5_000
MARGIN = 0.06
LONGEST_PATH = 20_000  # points: Agg runs out of cells on a very long path
LOCAL_DEGREES = 25  # over a larger area, the input's projection may not hold the backdrop
# geopandas draws lines as a collection, which has these names for a line's properties.
COLLECTION_NAMES = {
    "linewidths": "linewidth", "linestyles": "linestyle", "colors": "color",
    "edgecolor": "color", "edgecolors": "color", "ec": "color",
    "capstyle": "solid_capstyle", "joinstyle": "solid_joinstyle",
}  # fmt: skip


def draw(scene: Scene, ax: Axes, keywords: Mapping[str, Any]) -> None:
    """Empty axes get a whole map. Axes in use get only the routes, in the stops' own CRS."""
    own_axes = not ax.has_data()
    if scene.view.geographic and not own_axes:
        scene = replace(scene, view=View())
    style = {COLLECTION_NAMES.get(k, k): v for k, v in keywords.items() if v is not None}
    style = normalize_kwargs(style, Line2D)

    def take(*names: str) -> dict[str, Any]:
        return {name: style.pop(name) for name in names if name in style}

    if take("tiles", "attr").get("tiles"):
        raise InputError("Tiles work on a page, and not in a picture. Use explore(tiles=...).")
    cmap, legend, aspect = (style.pop(name, None) for name in ("cmap", "legend", "aspect"))
    scene, values, own_colours = colouring.colour_routes(
        scene, style.pop("color", None), style.pop("column", None), cmap
    )
    classes = take(*colouring.CLASS_KEYWORDS, "cax", "norm")
    dots = take("markersize", "marker", "facecolor")
    if own_colours is not None:
        dots["facecolor"] = own_colours.tolist()
    limits = None if style.pop("autolim", True) else ax.axis()
    take("add_labels", "kind")

    view, project = scene.view, _projection(scene, own_axes)
    lines = [replace(line, points=project(line.points)) for line in scene.lines]
    _draw_lines(ax, scene, lines, style)
    credits = [scene.credit]
    if own_axes:
        extent = np.vstack([scene.extent(), *(ring for own in tints(scene) for ring in own.rings)])
        _frame(ax, project(extent), in_degrees=view.geographic and project is np.asarray)
        _describe(ax, scene)
        credits.append(draw_backdrop(ax, scene, project) if view.geographic else "")
        streets = draw_streets(ax, scene, project, on_backdrop=bool(credits[-1]))
        draw_scale_bar(ax, scene, project)
    draw_territories(ax, scene, project)
    _write_credit(ax, " · ".join(filter(None, credits)))
    stops = [
        line.points[line.stop_at[: len(trip.stops)]]
        for trip, line in zip(scene.trips, lines, strict=True)
    ]
    alpha = {name: style[name] for name in ("alpha",) if name in style}
    if isinstance(dots.get("markersize"), str | pd.Series):
        dots["markersize"] = colouring.stop_values(scene, dots["markersize"]).to_numpy(float)
    if stops and values is None:
        _draw_dots(ax, scene, stops, dots | alpha)
    elif stops:
        points = gpd.GeoDataFrame(geometry=gpd.points_from_xy(*np.concatenate(stops).T))
        labels = {"xlabel": ax.get_xlabel(), "ylabel": ax.get_ylabel()}
        points.plot(values, ax=ax, cmap=cmap, legend=bool(legend), aspect=None, zorder=3,
                    **classes, **dots, **alpha)  # fmt: skip
        ax.set(**labels)  # geopandas names the axes x and y
    if len(scene.unserved):
        x, y = project(scene.unserved).T
        ax.scatter(x, y, marker="x", c=COLOURS["unserved"], zorder=4)
    if values is None and (own_axes if legend is None else legend):
        draw_legend(ax, scene, classes.get("legend_kwds", {}), asked=bool(legend))
    if aspect not in (None, "auto"):
        ax.set_aspect(aspect)
    if limits is not None and not own_axes:
        ax.axis(limits)
    # Numbers would hide the colours of a column, and the caller's own markers.
    _draw_marks(ax, scene, lines, stops, numbered=values is None and not dots)
    if own_axes and streets is not None:
        draw_street_names(ax, streets, project, lines)


def _projection(scene: Scene, own_axes: bool) -> Projection:
    crs, every = scene.context.stops.frame.crs, scene.view.wrap(scene.every_place)
    is_local = np.ptp(every, axis=0).max() < LOCAL_DEGREES and np.abs(every[:, 0]).max() <= 180
    if scene.view.pole:
        return scene.view.project
    if crs is not None and not crs.is_geographic and (is_local or not own_axes):
        return partial(transform, Transformer.from_crs(CRS(4326), crs, always_xy=True))
    return np.asarray


def _name(scene: Scene, trip: Trip) -> str:
    return printable(trip.name or scene.title)


def _draw_lines(ax: Axes, scene: Scene, lines: list[Line], style: dict[str, Any]) -> None:
    width = float(np.clip(25 / max(scene.count, 1) ** 0.42, 0.1, 1.8))
    if isinstance(scene.trips, PlanRecord) and scene.trips.compact:
        width /= 2  # so that the territories show
    for trip, line, colour in zip(scene.trips, lines, scene.colours, strict=True):
        x, y = np.insert(line.points, line.breaks, np.nan, axis=0).T
        own = {"color": colour, "linewidth": width, "label": _name(scene, trip), **style}
        for first in range(0, max(len(x) - 1, 1), LONGEST_PATH):
            part = slice(first, first + LONGEST_PATH + 1)
            ax.plot(x[part], y[part], **own)
            own["label"] = "_more"  # which no legend shows


def _frame(ax: Axes, points: Floats, in_degrees: bool) -> None:
    low, high = points.min(axis=0), points.max(axis=0)
    centre = (low + high) / 2
    aspect = 1 / max(np.cos(np.radians(centre[1])), 0.2) if in_degrees else 1.0
    width, height = (high - low) * (1, aspect)
    size = max(width, height) or 1.0
    # A long, thin route still gets a picture of a usual shape.
    half = np.array([max(width, size * 0.8), max(height, size * 0.45)]) / 2 + MARGIN * size
    (left, bottom), (right, top) = centre - half / (1, aspect), centre + half / (1, aspect)
    ax.set(
        xlim=(left, right), ylim=(max(bottom, -90), min(top, 90)) if in_degrees else (bottom, top)
    )
    ax.set_aspect(aspect)
    ax.ticklabel_format(style="plain", useOffset=False)
    ax.tick_params(labelsize=8, color=COLOURS["border"], labelcolor="0.4")
    ax.spines[:].set_color(COLOURS["border"])
    ax.set_facecolor(COLOURS["land"])
    if in_degrees:
        ax.xaxis.set_major_formatter(lambda lon, _: f"{round((lon + 180) % 360 - 180, 7):.9g}°")
        ax.yaxis.set_major_formatter(lambda lat, _: f"{round(lat, 7):.9g}°")


def _describe(ax: Axes, scene: Scene) -> None:
    trips = scene.trips
    names = [scene.heading]
    figures, verdict = facts.totals(scene, trips), facts.verdict(scene)
    texts = [names, [*figures, verdict]] if len(verdict) < 30 else [names, figures, [verdict]]
    inches = ax.bbox.width / ax.figure.dpi
    size = 11 if inches > 4 else 8
    letters = max(int(150 * inches / size), 20)
    rows = [textwrap.fill(printable(" · ".join(filter(None, row))), letters) for row in texts]
    # A dollar sign in a name must not start a formula.
    ax.set_title("\n".join(rows), loc="left", fontsize=size, color=COLOURS["ink"], parse_math=False)
    note = textwrap.fill(facts.straight_legs_note(scene), max(int(18 * inches), 20))
    ax.set_xlabel(note, loc="left", fontsize=7, color="0.4")
    if inches <= 4:
        ax.locator_params(nbins=3)
    if scene.view.pole:
        ax.set(xticks=[], yticks=[])


def _write_credit(ax: Axes, credit: str) -> None:
    if credit:
        box = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1.5}
        ax.text(0.995, 0.005, credit, transform=ax.transAxes, ha="right", va="bottom", fontsize=6,
                color="0.35", bbox=box, zorder=7, parse_math=False)  # fmt: skip


def _draw_dots(ax: Axes, scene: Scene, stops: Sequence[Floats], style: dict[str, Any]) -> None:
    if scene.count <= MOST_DOTS or style.keys() - {"alpha"}:
        tints = np.repeat(scene.colours, [len(points) for points in stops]).tolist()
        size = style.pop("markersize", min(max(2500 / scene.count, 0.5), 12))
        usual: dict[str, Any] = {"facecolor": tints, "lw": 1 if "marker" in style else 0}
        x, y = np.concatenate(stops).T
        ax.scatter(x, y, s=size, zorder=3, **usual | style)


def _draw_marks(
    ax: Axes, scene: Scene, lines: list[Line], stops: list[Floats], *, numbered: bool
) -> None:
    """Arrows, the ends and, where they have room, numbers."""
    trips, inch = scene.trips, ax.figure.dpi
    is_crowded = len(trips) > 3 * len(ROUTE_COLOURS)
    if is_crowded and not scene.context.is_plan:
        return
    ax.apply_aspect()
    numbered &= scene.count <= MOST_NUMBERED
    taken = np.empty((0, 2))
    for trip, line, points, colour in zip(trips, lines, stops, scene.colours, strict=True):
        _draw_arrows(ax, line, colour, most=60 // len(trips), shortest=0.4 * inch)
        ends = {} if trip.closed or is_crowded else {len(points) - 1: "circle"}
        ends[0], numbers = "square", trip.numbers
        for stop in [*ends, *range(len(points) if numbered else 0)]:
            pixel = ax.transData.transform(points[stop])
            if len(taken) and np.hypot(*(taken - pixel).T).min() < 0.18 * inch:
                continue
            taken = np.vstack([taken, pixel])
            fill, edge = (COLOURS["ink"], "white") if stop in ends else ("white", colour)
            box = {"boxstyle": f"{ends.get(stop, 'circle')},pad=0.3", "fc": fill, "ec": edge}
            ink = "white" if stop in ends else COLOURS["ink"]
            text = str(numbers[stop % len(numbers)] or "⌂")  # a depot has a house
            ax.annotate(text, tuple(points[stop]), ha="center", va="center", fontsize=6.5,
                        color=ink, bbox=box, zorder=5 + (stop in ends))  # fmt: skip


def _draw_arrows(ax: Axes, line: Line, colour: str, most: int, shortest: float) -> None:
    """An arrow halfway along each of the longest legs."""
    pixels = ax.transData.transform(line.points)
    style = {"arrowstyle": "-|>", "color": colour, "lw": 0, "shrinkA": 0, "shrinkB": 0}
    for at, share in leg_middles(pixels, line, most, shortest):
        start, end = line.points[at : at + 2]
        tip = start + (end - start) * share
        tail = tip - (end - start) / np.hypot(*(pixels[at + 1] - pixels[at]))
        ax.annotate("", tuple(tip), tuple(tail), arrowprops=style | {"mutation_scale": 17})
