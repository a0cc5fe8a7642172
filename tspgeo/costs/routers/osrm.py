"""OSRM, through the table, route and nearest services of its HTTP API."""

from __future__ import annotations

import re
import warnings
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from tspgeo.arrays import Floats
from tspgeo.costs.credit import OPENSTREETMAP
from tspgeo.costs.directions import instruction
from tspgeo.costs.routers.polyline import decode_polyline
from tspgeo.costs.routers.protocol import Router, RouterLeg, RouterOptions
from tspgeo.costs.routers.server import Server
from tspgeo.errors import RequestTooLargeError, RouterError, TspGeoWarning
from tspgeo.trip import Step

_PROFILES = {"drive": "driving", "bike": "cycling", "walk": "walking"}
_MODES = {profile: mode for mode, profile in _PROFILES.items()}
_MODES |= {"car": "drive", "bike": "bike", "bicycle": "bike", "foot": "walk"}
_SERVICE_PATH = r"/(?:table|route|nearest)(?:/v1(?:/([\w.-]+))?)?"
_MOST_NEAREST = 100  # the server's default limit
_ROUNDABOUTS = ("roundabout", "rotary")
_ROUNDABOUT_EXITS = ("exit roundabout", "exit rotary")


class _NoSegmentError(RouterError):
    """A point has no street within the server's radius."""


class Osrm(Router):
    """An OSRM server. Its profile chooses the path between two points, whatever `fastest` is."""

    credit = OPENSTREETMAP
    # The server's default limit is 10,000 cells. 200 points keep a URL under the usual 8 kB.
    max_sources = max_targets = 100
    max_points = 200

    def __init__(self, options: RouterOptions) -> None:
        self._server = Server("OSRM", options.address, options.timeout, _SERVICE_PATH)
        self._mode = options.mode
        self._profile = _profile(str(options.address), options.mode)

    def snap(self, points: Floats, /) -> list[list[float]]:
        # The nearest service takes one point at a time, and a table snaps them all at once.
        try:
            answer = self._table(points[:1], points)
        except _NoSegmentError:  # the number in its message is not the point's own in every version
            if len(points) == 1:
                return [[np.nan, np.nan]]
            return [place for half in np.array_split(points, 2) for place in self.snap(half)]
        return [waypoint["location"] for waypoint in answer["destinations"]]

    def streets_near(self, point: Floats, /) -> list[list[float]]:
        try:
            answer = self._ask("nearest", point[None], f"number={_MOST_NEAREST}")
        except RouterError:  # a server need not offer this service, or so many results
            return []
        return [waypoint["location"] for waypoint in answer.get("waypoints", [])]

    def table(self, sources: Floats, targets: Floats, /) -> tuple[Floats, Floats]:
        answer = self._table(sources, targets)
        lengths, durations = (np.array(answer[name], float) for name in ("distances", "durations"))
        # Between two points on one segment, rounding can give a little less than zero.
        return np.where((lengths < 0) & (lengths > -5), 0, lengths), durations

    def legs(self, points: Floats, /) -> list[RouterLeg]:
        # A table lets a vehicle leave each stop in either direction, so the route must too.
        query = "steps=true&overview=false&geometries=polyline6&continue_straight=false"
        legs = self._ask("route", points, query)["routes"][0]["legs"]
        self._check_mode({step.get("mode") for leg in legs for step in leg["steps"]})
        return [RouterLeg(_line(leg["steps"]), _directions(leg["steps"])) for leg in legs]

    def _table(self, sources: Floats, targets: Floats) -> Any:
        numbers = [str(number) for number in range(len(sources) + len(targets))]
        query = (
            f"sources={';'.join(numbers[: len(sources)])}"
            f"&destinations={';'.join(numbers[len(sources) :])}&annotations=duration,distance"
        )
        return self._ask("table", np.concatenate([sources, targets]), query)

    def _ask(self, service: str, points: Floats, query: str) -> Any:
        coordinates = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in points.tolist())
        path = f"{service}/v1/{self._profile}/{coordinates}"
        answer = self._server.ask(path, f"{query}&generate_hints=false")
        code = answer.body.get("code") if isinstance(answer.body, dict) else None
        if code == "TooBig":
            raise RequestTooLargeError(str(self._server.refusal(answer)))
        if code == "NoSegment":
            raise _NoSegmentError(str(self._server.refusal(answer)))
        if code != "Ok":
            raise self._server.refusal(answer)
        if service == "table" and "distances" not in answer.body:
            raise RouterError(f"{self._server.name} gives no distances. Use OSRM 5.18 or later.")
        return answer.body

    def _check_mode(self, modes: set[str]) -> None:
        """OSRM ignores the profile in a URL: a server answers with the one it was built for."""
        others = modes & set(_PROFILES.values())
        if self._mode is not None and others and _PROFILES[self._mode] not in others:
            warnings.warn(
                f"--mode {self._mode} has no effect, because {self._server.name} was built for "
                f"{min(others)}. Give the address of a server for {_PROFILES[self._mode]}.",
                TspGeoWarning,
                stacklevel=2,
            )


def _profile(address: str, mode: str | None) -> str:
    """A proxy may choose a server by the profile, so the address keeps its own, of any name.

    >>> [_profile("http://localhost/route/v1/bike", mode) for mode in (None, "bike", "walk")]
    ['bike', 'bike', 'walking']
    """
    found = re.search(f"{_SERVICE_PATH}/*$", urlsplit(address.strip()).path)
    named = found and found[1]
    if named and (mode is None or _MODES.get(named, mode) == mode):
        return named
    return _PROFILES[mode or "drive"]


def _line(steps: list[Any]) -> Floats:
    vertices = np.concatenate([decode_polyline(step["geometry"]) for step in steps])
    return vertices[np.append(True, np.diff(vertices, axis=0).any(axis=1))]


def _directions(steps: list[Any]) -> list[Step]:
    directions: list[Step] = []
    street = ""
    for step in steps:
        manoeuvre, length = step["maneuver"], float(step["distance"])
        kind = _kind(step)
        if directions and (kind is None or manoeuvre["type"] in _ROUNDABOUT_EXITS):
            before = directions.pop()
            directions.append(before._replace(length=(before.length or 0) + length))
            continue
        last_street, street = street, step.get("name") or step.get("ref") or ""
        words = instruction(
            kind or "straight",
            street,
            stays=street == last_street,
            exit=manoeuvre.get("exit", 0),
            bearing=manoeuvre.get("bearing_after"),
        )
        directions.append(Step(words, None if kind == "arrive" else length))
    return directions


def _kind(step: Any) -> str | None:
    """The kind of instruction for a step, or None if a driver has nothing to do."""
    kind, side = step["maneuver"]["type"], step["maneuver"].get("modifier", "straight")
    if kind in ("depart", "arrive"):
        return kind
    if step.get("mode") == "ferry":
        return "ferry"
    if kind in _ROUNDABOUTS:
        return "roundabout"
    if kind == "merge":
        return "merge"
    if kind in ("fork", "off ramp") and side.endswith(("left", "right")):
        return f"keep {side.split()[-1]}"
    if kind == "notification" and not step.get("name"):
        return None
    return "u-turn" if side == "uturn" else side
