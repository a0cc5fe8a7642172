"""A small, fixed map in SVG, for paper and for a reader that runs no scripts."""

from __future__ import annotations

import html
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np
import shapely

from tspgeo.arrays import Floats
from tspgeo.maps import backdrop
from tspgeo.maps.backdrop import Box, Shapes
from tspgeo.maps.lines import Line, leg_middles
from tspgeo.maps.scene import Scene
from tspgeo.maps.street_names import clearance, street_names
from tspgeo.maps.streets import StreetMap, rings_of
from tspgeo.maps.style import COLOURS, STREETS
from tspgeo.maps.territories import tints

WIDTH = 1000
LEAST_HEIGHT, MOST_HEIGHT = 460, 640
MARGIN = 30
BADGE_RADIUS = 12
NAME_SIZE = 11
MOST_ARROWS = 80
SHORTEST_WITH_ARROW = 50
MOST_ROUTE_POINTS = 12_000
MOST_DOTS = 1_000
MOST_STARTS = 24
MOST_WITH_LEADERS = 120  # stops: with more, the numbers that were moved would hide the route
ARROW = np.array([(-4, -6), (4, 0), (-4, 6)])
LAND_VERTICES = 2_500
SMALLEST_SPAN = 0.004  # degrees, about 400 m
_ANGLES = np.linspace(0, 2 * np.pi, 16, endpoint=False)
_AROUND = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
LEADERS = np.round(np.concatenate([length * _AROUND for length in (34, 48, 62)]))


class Badge(NamedTuple):
    """A visit's number, on its stop or at the end of a leader line. Positions are in pixels."""

    trip: int
    visit: int
    stop: Floats
    centre: Floats


class Sketch:
    """A map of some of a scene's trips, which are given by their positions."""

    def __init__(self, scene: Scene, chosen: Sequence[int]) -> None:
        self.scene, self.chosen = scene, chosen
        self.is_whole = len(chosen) == len(scene.trips)
        self.extent = scene.extent() if self.is_whole else scene.lines[chosen[0]].points
        plane = scene.view.project(self.extent)
        low, high = plane.min(axis=0), plane.max(axis=0)
        span = np.maximum(high - low, SMALLEST_SPAN if scene.view.geographic else 0)
        self.centre = (low + high) / 2
        self.per_pixel = (span / (WIDTH - 2 * MARGIN, MOST_HEIGHT - 2 * MARGIN)).max() or 1.0
        self.height = max(round(span[1] / self.per_pixel) + 2 * MARGIN, LEAST_HEIGHT)

    def svg(self, street_vertices: int) -> str:
        """With no `street_vertices` to spend, the routes are drawn on blank ground."""
        ground, credit = self._ground(street_vertices) if street_vertices else ([], "")
        credit = " · ".join(filter(None, [self.scene.credit, credit]))
        label = html.escape(self.scene.say("Overview map"))
        return (
            f'<svg viewBox="0 0 {WIDTH} {self.height}" role="img" aria-label="{label}">'
            f'<rect width="100%" height="100%" fill="{COLOURS["land"]}"/>'
            f'<g fill="none" stroke-linejoin="round" stroke-linecap="round">{"".join(ground)}'
            f"{''.join(self._routes())}</g>{''.join(self._numbers())}</svg>"
            + (f"<small>{html.escape(credit)}</small>" if credit else "")
        )

    def _pixels(self, points: Floats) -> Floats:
        offsets = (self.scene.view.project(points) - self.centre) / self.per_pixel
        return np.round(offsets * (1, -1) + (WIDTH / 2, self.height / 2))

    def _box(self) -> Box:
        """The longitudes and latitudes of the corners, in Web Mercator."""
        half = np.array([WIDTH, self.height]) / 2 * self.per_pixel
        (west, south), (east, north) = self.centre - half, self.centre + half
        south, north = np.degrees(np.arctan(np.sinh(np.radians([south, north]))))
        return west, south, east, north

    def _path(self, parts: Iterable[Floats], **paint: object) -> str:
        """`parts` are in pixels. A part of one point is a dot."""
        commands = []
        for part in parts:
            moves = np.diff(part, axis=0).astype(int)
            moves = moves[moves.any(axis=1)]
            if len(moves) or len(part) == 1:
                onward = " ".join(map(str, moves.ravel().tolist())) or "0 0"
                commands.append(f"M{part[0, 0]:.0f} {part[0, 1]:.0f}l{onward}")
        settings = "".join(f' {key.replace("_", "-")}="{value}"' for key, value in paint.items())
        return f'<path{settings} d="{"".join(commands).replace(" -", "-")}"/>' if commands else ""

    def _shapes(self, shapes: Shapes, **paint: object) -> str:
        return self._path(shapes._replace(points=self._pixels(shapes.points)).split(), **paint)

    def _ground(self, street_vertices: int) -> tuple[list[str], str]:
        view, streets = self.scene.view, self.scene.streets
        if not view.geographic:
            return [], ""
        box, paths, credit = self._box(), [], ""
        tolerance = (box[3] - box[1]) / self.height
        if view.pole or box[2] - box[0] > (4 if streets else 2) * backdrop.CLOSEST_COAST:
            if view.pole:
                patch = backdrop.patches(view, self.extent)[-1]
            else:
                patch = backdrop.patch_in(box, 1.5 * tolerance, LAND_VERTICES)
            credit = backdrop.CREDIT
            paths += [
                f'<rect width="100%" height="100%" fill="{COLOURS["sea"]}"/>',
                self._shapes(patch.land, fill=COLOURS["land"], stroke=COLOURS["coast"]),
                self._shapes(patch.borders, stroke=COLOURS["border"]),
            ]
        if streets is not None:
            near = streets.cut(
                box, tolerance=tolerance, most_vertices=street_vertices, route=self.extent
            )
            if not credit:
                paths.append(f'<rect width="100%" height="100%" fill="{COLOURS["unmapped"]}"/>')
            if len(near.water) or not credit:  # the streets' own coast replaces the coarse one
                paths.append(self._shapes(rings_of(near.area), fill=COLOURS["land"]))
            paths.append(self._shapes(rings_of(near.water), fill=COLOURS["sea"]))
            paths.append(self._shapes(Shapes.of(near.rivers), stroke=COLOURS["coast"]))
            for name, style in STREETS.items():
                shapes, _ = near.of_class(name)
                dashes = {} if style.fill else {"stroke_dasharray": "2 3"}
                width = round(0.4 + style.width / 3, 1)
                paths.append(
                    self._shapes(shapes, stroke=style.casing, stroke_width=width, **dashes)
                )
            paths += ['<g class="names">', *self._street_names(near), "</g>"]
        return paths, credit

    def _street_names(self, streets: StreetMap) -> Iterator[str]:
        lines = [self.scene.lines[k] for k in self.chosen]
        taken = shapely.union_all([
            *(clearance(self._pixels(line.points), line.stop_at, 3, 5) for line in lines),
            *(shapely.Point(badge.centre).buffer(BADGE_RADIUS, 2) for badge in self._badges),
        ])  # fmt: skip
        frame = shapely.box(0, 0, WIDTH, self.height)
        names = street_names(streets, self._pixels, size=NAME_SIZE, frame=frame, taken=taken)
        for text, (x, y), angle in names:
            place = f"translate({x:.0f} {y:.0f})rotate({angle:.0f})"
            yield f'<text y="4" transform="{place}">{html.escape(text)}</text>'

    def _routes(self) -> Iterator[str]:
        lines = [self.scene.lines[k] for k in self.chosen]
        count = sum(len(line.stop_at) for line in lines)
        stride = sum(len(line.points) for line in lines) // MOST_ROUTE_POINTS + 1
        width = 3 if count < 300 else 1.5 if count < 5000 else 0.6
        for own in tints(self.scene) if self.is_whole else ():
            colour = self.scene.colours[own.trip]
            yield self._path(
                map(self._pixels, own.rings), stroke=colour, fill=colour, fill_opacity=0.12
            )
        for k, line in zip(self.chosen, lines, strict=True):
            colour, cuts = self.scene.colours[k], line.breaks
            if self.scene.trips[k].leg_paths:  # the stretch from a street to its stop is no road
                ends = np.concatenate([line.stop_at[1:], line.stop_at[:-1]])
                streets = np.concatenate([line.stop_at[1:] - 1, line.stop_at[:-1] + 1])
                stretches = zip(*map(self._pixels, line.points[[ends, streets]]), strict=True)
                dotted = {"stroke": colour, "stroke_width": width, "stroke_dasharray": "0 6"}
                yield self._path(map(np.array, stretches), **dotted)
                cuts = np.unique([*cuts, *line.stop_at[1:], *(line.stop_at[:-1] + 1)])
            parts = [self._pixels(part) for part in np.split(line.points, cuts)]
            if count > MOST_ROUTE_POINTS:
                parts = [np.vstack([part[::stride], part[-1:]]) for part in parts]
            else:
                parts = [_simplified(part) for part in parts]
            yield self._path(parts, stroke=colour, stroke_width=width)
            if count <= MOST_DOTS:
                dots = self._pixels(line.points[line.stop_at])[:, None]
                yield self._path(dots, stroke=colour, stroke_width=2 * width + 1)
                arrows = _arrows(self._pixels(line.points), line, MOST_ARROWS // len(lines))
                yield self._path(arrows, stroke=colour, stroke_width=width)
        if self.is_whole:
            arms = np.array([[(-6, -6), (6, 6)], [(-6, 6), (6, -6)]])
            crosses = self._pixels(self.scene.unserved[:MOST_DOTS])[:, None, None] + arms
            for colour, width in (("white", 9), (COLOURS["unserved"], 4)):
                yield self._path(crosses.reshape(-1, 2, 2), stroke=colour, stroke_width=width)

    @cached_property
    def _badges(self) -> list[Badge]:
        """The visit numbers that have room. A map of several routes has only their starts."""
        badges: list[Badge] = []

        def have_room(centres: Floats) -> np.ndarray:
            taken = np.reshape([badge.centre for badge in badges], (-1, 1, 2))
            return (np.linalg.norm(taken - centres, axis=2) >= 2 * BADGE_RADIUS).all(axis=0)

        for k in self.chosen[:MOST_STARTS]:
            line, count = self.scene.lines[k], len(self.scene.trips[k].visits)
            is_depot = self.scene.trips[k].is_depot
            numbered = count if len(self.chosen) == 1 and count < MOST_DOTS else 1
            stops, crowded = self._pixels(line.points[line.stop_at[:numbered]]), []
            for visit, stop in enumerate(stops):
                if have_room(stop).all():
                    badges.append(Badge(k, visit, stop, stop))
                elif not is_depot[visit]:
                    crowded.append(visit)
            # Paper cannot be zoomed, so a number with no room moves aside, off the route if it can.
            if crowded and 1 < numbered <= MOST_WITH_LEADERS:
                route = shapely.linestrings(_simplified(self._pixels(line.points)))
                for visit in crowded:
                    centres = stops[visit] + LEADERS
                    margins = np.minimum(centres, (WIDTH, self.height) - centres).min(axis=1)
                    centres = centres[have_room(centres) & (margins >= BADGE_RADIUS)]
                    if len(centres):
                        is_clear = shapely.distance(route, shapely.points(centres)) > BADGE_RADIUS
                        badges.append(Badge(k, visit, stops[visit], centres[is_clear.argmax()]))
        return badges

    def _numbers(self) -> Iterator[str]:
        moved = [badge for badge in self._badges if (badge.centre != badge.stop).any()]
        yield self._path((np.array([b.stop, b.centre]) for b in moved), stroke=COLOURS["ink"])
        for k, badges in groupby(self._badges, lambda badge: badge.trip):
            yield f'<g stroke="{self.scene.colours[k]}">'
            numbers = self.scene.trips[k].numbers
            for _, visit, _, (x, y) in badges:
                look = "" if numbers[visit] else ' class="depot"'
                yield f'<circle{look} cx="{x:.0f}" cy="{y:.0f}" r="{BADGE_RADIUS}"/>'
                if numbers[visit]:
                    yield f'<text x="{x:.0f}" y="{y + 4:.0f}">{numbers[visit]}</text>'
                else:  # a house
                    yield f'<path d="M{x:.0f} {y - 7:.0f}l6 6v6h-12v-6z" class="house"/>'
            yield "</g>"


def _arrows(pixels: Floats, line: Line, most: int) -> Iterator[Floats]:
    """A chevron halfway along each of the longest legs."""
    for at, share in leg_middles(pixels, line, most, SHORTEST_WITH_ARROW):
        move = pixels[at + 1] - pixels[at]
        x, y = move / np.hypot(*move)
        yield np.round(pixels[at] + share * move + ARROW @ np.array([(x, y), (-y, x)]))


def _simplified(pixels: Floats) -> Floats:
    if len(pixels) < 3:
        return pixels
    line = shapely.simplify(shapely.linestrings(pixels), 0.8, preserve_topology=False)
    return shapely.get_coordinates(line)
