"""Draw what lies under the routes on matplotlib's axes: land, streets, water and territories."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from tspgeo.arrays import Floats
from tspgeo.maps import backdrop
from tspgeo.maps.backdrop import Shapes
from tspgeo.maps.lines import Line
from tspgeo.maps.scene import Scene
from tspgeo.maps.street_names import clearance, street_names
from tspgeo.maps.streets import StreetMap, rings_of
from tspgeo.maps.style import COLOURS, STREETS
from tspgeo.maps.territories import tints

Projection = Callable[[Floats], Floats]

MAX_STREET_VERTICES = 60_000
NAME_SIZE = 5.5  # points


def draw_backdrop(ax: Axes, scene: Scene, project: Projection) -> str:
    """Returns the credit, or nothing if the area is too small for the backdrop."""
    view, lonlat = scene.view, scene.view.wrap(scene.every_place)
    is_small = np.ptp(lonlat, axis=0).max() < backdrop.CLOSEST_COAST
    if not view.pole and is_small and (len(lonlat) > 1 or scene.streets):
        return ""
    patch = backdrop.patches(view, lonlat)[-1]
    shifts = [0] if view.pole or patch.outline is not None else [-360, 0, 360]
    land = [project(ring + np.array([shift, 0])) for shift in shifts for ring in patch.land.split()]
    borders = [
        project(line + np.array([shift, 0])) for shift in shifts for line in patch.borders.split()
    ]
    if not all(np.isfinite(ring).all() for ring in land):
        return ""
    ax.set_facecolor(COLOURS["sea"])
    _fill(ax, land, COLOURS["land"])
    _stroke(ax, borders, colors=COLOURS["border"], linewidths=0.6)
    return backdrop.CREDIT


def draw_streets(
    ax: Axes, scene: Scene, project: Projection, *, on_backdrop: bool
) -> StreetMap | None:
    """Returns the part that was drawn."""
    if scene.streets is None:
        return None
    route = scene.extent()
    low, high = route.min(axis=0), route.max(axis=0)
    reach = max((high - low).max(), 0.002)
    (west, south), (east, north) = low - reach, high + reach
    streets = scene.streets.cut(
        (west, south, east, north),
        tolerance=reach / 5000,
        most_vertices=MAX_STREET_VERTICES,
        route=route,
    )
    if not on_backdrop:
        ax.set_facecolor(COLOURS["unmapped"])
    if len(streets.water) or not on_backdrop:  # the streets' own coast replaces the coarse one
        _fill(ax, _projected(rings_of(streets.area), project), COLOURS["land"], edge="none")
    _fill(ax, _projected(rings_of(streets.water), project), COLOURS["sea"])
    _stroke(ax, _projected(Shapes.of(streets.rivers), project), colors=COLOURS["coast"], lw=0.6)
    scale = float(np.clip(0.05 / reach**0.5, 0.08, 0.6))  # streets are wider in a closer view
    lines = {name: _projected(streets.of_class(name)[0], project) for name in STREETS}
    for name, style in STREETS.items():
        width = style.width * scale + 0.35 * bool(style.fill)
        _stroke(ax, lines[name], colors=style.casing, lw=width, ls="-" if style.fill else ":")
    for name, style in STREETS.items():
        if style.fill and style.width * scale > 0.8:
            _stroke(ax, lines[name], colors=style.fill, lw=style.width * scale - 0.35)
    return streets


def draw_territories(ax: Axes, scene: Scene, project: Projection) -> None:
    for trip, rings in tints(scene):
        outline = Path.make_compound_path(*(Path(project(ring), closed=True) for ring in rings))
        colour = scene.colours[trip]
        style = {"facecolor": (colour, 0.16), "edgecolor": colour, "linewidth": 0.7}
        ax.add_artist(PathPatch(outline, zorder=0.5, **style))


def draw_street_names(ax: Axes, streets: StreetMap, project: Projection, lines: list[Line]) -> None:
    """`lines` are the routes, in the axes' coordinates."""
    point, pixels = ax.figure.dpi / 72, ax.transData.transform
    taken = shapely.union_all([
        clearance(pixels(line.points), line.stop_at, 1.5 * point, 7 * point) for line in lines
    ])  # fmt: skip
    names = street_names(
        streets,
        lambda lonlat: pixels(project(lonlat)),
        size=NAME_SIZE * point,
        frame=shapely.box(*ax.bbox.extents),
        taken=taken,
    )
    halo = [withStroke(linewidth=1.5, foreground=COLOURS["land"])]
    for text, middle, angle in names:
        x, y = ax.transData.inverted().transform(middle)
        ax.text(x, y, text, rotation=angle, rotation_mode="anchor", ha="center", va="center",
                fontsize=NAME_SIZE, color="0.38", path_effects=halo, zorder=1, clip_on=True,
                parse_math=False)  # fmt: skip


def _projected(shapes: Shapes, project: Projection) -> list[Floats]:
    return shapes._replace(points=project(shapes.points)).split() if len(shapes.sizes) else []


def _fill(ax: Axes, rings: list[Floats], colour: str, edge: str = COLOURS["coast"]) -> None:
    shore = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
    # The fill goes over the stroke, which hides the seam in Antarctica.
    ax.add_artist(PathPatch(shore, fill=False, edgecolor=edge, linewidth=1, zorder=0))
    ax.add_artist(PathPatch(shore, facecolor=colour, linewidth=0, zorder=0))


def _stroke(ax: Axes, lines: list[Floats], **style: object) -> None:
    ax.add_collection(LineCollection(lines, zorder=0, capstyle="round", **style), autolim=False)
