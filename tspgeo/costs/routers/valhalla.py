"""Valhalla, in this process or on a server. Both take the same requests."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.costs.credit import OPENSTREETMAP
from tspgeo.costs.directions import instruction
from tspgeo.costs.geodesic import WGS84
from tspgeo.costs.routers.polyline import decode_polyline
from tspgeo.costs.routers.protocol import Refusal, Router, RouterLeg, RouterOptions
from tspgeo.costs.routers.server import Server
from tspgeo.costs.routers.valhalla_engine import MAX_POINTS, Engine
from tspgeo.errors import RequestTooLargeError
from tspgeo.trip import Step
from tspgeo.wording import amount

_COSTINGS = {"drive": "auto", "bike": "bicycle", "walk": "pedestrian"}
_USUAL_MOST_KILOMETRES = {"auto": 400, "bicycle": 200, "pedestrian": 200}
_SERVICE_PATH = "/(sources_to_targets|route|locate|status)"
_MOST_RADIUS = 200  # metres; a server's default limit
_PLACES_TO_STOP = {"max_road_class": "trunk", "exclude_tunnel": True}
# Valhalla's own `shortest` ignores its penalties, and so cuts through streets that are only for
# access. Here a car's cost is 99% distance. Penalties count for 1%, so two are at their limit.
_SHORTEST_BY_CAR = {
    "use_distance": 0.99,
    "destination_only_penalty": 43_200,
    "private_access_penalty": 43_200,
    "use_highways": 0.5,  # 0.5 neither favours nor avoids
    "use_living_streets": 0.5,
}

# Valhalla's error codes.
_TOO_MANY_POINTS, _TOO_FAR = 150, 154
_NO_PATH = (170, 171, 441, 442)
_NO_SERVICE = (106, 107, 404, 405, 501)

# Valhalla's types of manoeuvre. Any other is worded as going straight on.
_ROUNDABOUT, _ROUNDABOUT_EXIT = 26, 27
_KINDS = {
    **dict.fromkeys((1, 2, 3), "depart"),
    **dict.fromkeys((4, 5, 6), "arrive"),
    9: "slight right",
    10: "right",
    11: "sharp right",
    **dict.fromkeys((12, 13), "u-turn"),
    14: "sharp left",
    15: "left",
    16: "slight left",
    **dict.fromkeys((18, 20, 23), "keep right"),
    **dict.fromkeys((19, 21, 24), "keep left"),
    **dict.fromkeys((25, 37, 38), "merge"),
    _ROUNDABOUT: "roundabout",
    28: "ferry",
}

Point = tuple[float, float]


class Valhalla(Router):
    """Valhalla at an address or, with none, in this process on the extract of `--network`."""

    credit = OPENSTREETMAP
    # A server's default limits are 2,500 pairs in a table and 20 points in a route.
    max_sources = max_targets = 50
    max_points = 20
    distance_limit: str | None = None
    """What limits the length of a leg, in words."""

    def __init__(self, options: RouterOptions) -> None:
        costing = _COSTINGS[options.mode or "drive"]
        self._send: Callable[[str, dict[str, Any]], Any]
        if options.address is None:
            engine = Engine(options.network)
            self._send, self.bounds = engine.ask, engine.bounds
            # One search serves a whole row. It cannot be interrupted, so ask for few rows at once.
            self.max_sources, self.max_targets = 16, MAX_POINTS
        else:
            self._server = Server("Valhalla", options.address, options.timeout, _SERVICE_PATH)
            self._send = self._ask_server
            self.distance_limit = (
                f"the server's service_limits.{costing}.max_matrix_distance, which is "
                f"{_USUAL_MOST_KILOMETRES[costing]} km by default"
            )
        self._request: dict[str, Any] = {"costing": costing, "units": "kilometers"}
        if costing == "auto" and not options.fastest:
            self._request["costing_options"] = {costing: _SHORTEST_BY_CAR}
        self._corrected: dict[Point, dict[str, Any]] = {}
        self._regions: dict[Point, int] = {}
        self._region_points: list[Point] = []

    def snap(self, points: Floats, /) -> Floats:
        """Snap each point, and remember how to ask about those that would get false costs."""
        places = self._locate(self._locations(points))
        if places is None:
            return self._snap_by_table(points)
        snapped = np.full(points.shape, np.nan)
        for row, ((lon, lat), place) in enumerate(zip(points.tolist(), places, strict=True)):
            if edges := place["edges"]:
                best = min(edges, key=lambda edge: (-_reach(edge), _distance(edge, lon, lat)))
                snapped[row] = position = _position(best)
                if best.get("percent_along") in (0, 1):
                    # At a junction, the filter would also forbid leaving by a tunnel or a motorway.
                    self._corrected[lon, lat] = {"lon": position[0], "lat": position[1]}
                elif any(_distance(edge, *position) > 1 for edge in edges):
                    # The nearest street leads nowhere, so Valhalla also offers a connected one. It
                    # would use either, pair by pair, and give false nulls and zeros in a table.
                    self._corrected[lon, lat] = _location(*position)
        return snapped

    def streets_near(self, point: Floats, /) -> list[Point]:
        # A server limits the radius, so a ring of further circles widens the search.
        lon, lat = point.tolist()
        ring = [WGS84.fwd(lon, lat, angle, 1.6 * _MOST_RADIUS)[:2] for angle in range(0, 360, 45)]
        circles = [_location(*centre) | {"radius": _MOST_RADIUS} for centre in [(lon, lat), *ring]]
        edges = [edge for place in self._locate(circles) or () for edge in place["edges"] or ()]
        # From a street of little reach, a table could use another street, as `snap` explains.
        reach = max(map(_reach, edges), default=0)
        return [_position(edge) for edge in edges if _reach(edge) == reach]

    def table(self, sources: Floats, targets: Floats, /) -> tuple[Floats, Floats]:
        if not self._regions and (table := self._table(sources, targets)) is not None:
            return table[0], table[1]
        # A server refuses a whole table if its points are in regions that no road joins.
        table = np.full((2, len(sources), len(targets)), np.nan)
        source_regions, target_regions = self._regions_of(sources), self._regions_of(targets)
        for region in np.intersect1d(source_regions, target_regions):
            rows, columns = source_regions == region, target_regions == region
            if (part := self._table(sources[rows], targets[columns])) is not None:
                table[:, rows[:, None] & columns] = part.reshape(2, -1)
        return table[0], table[1]

    def legs(self, points: Floats, /) -> list[RouterLeg]:
        answer = self._ask("route", locations=self._locations(points), directions_type="maneuvers")
        return [
            RouterLeg(decode_polyline(leg["shape"]), _directions(leg["maneuvers"]))
            for leg in answer["trip"]["legs"]
        ]

    def _table(self, sources: Floats, targets: Floats) -> Floats | None:
        """Metres and seconds, in shape (2, sources, targets); None if some points are cut off."""
        try:
            table = self._ask_table(sources, targets, verbose=False)["sources_to_targets"]
        except Refusal as refusal:
            if refusal.code not in _NO_PATH:
                raise
            return None
        if isinstance(table, dict):
            kilometres, seconds = table["distances"], table["durations"]
        else:  # older servers always give an object for each cell
            kilometres = [[cell["distance"] for cell in row] for row in table]
            seconds = [[cell["time"] for cell in row] for row in table]
        return np.array([np.array(kilometres, float) * 1000, np.array(seconds, float)])

    def _regions_of(self, points: Floats) -> Ints:
        """A number for each point, which is the same for points that the server takes together."""
        regions = []
        for lon, lat in points.tolist():
            point = lon, lat
            if point not in self._regions:
                for region, other in enumerate(self._region_points):
                    if self._table(np.array([point]), np.array([other])) is not None:
                        self._regions[point] = region
                        break
                else:
                    self._regions[point] = len(self._region_points)
                    self._region_points.append(point)
            regions.append(self._regions[point])
        return np.array(regions)

    def _locate(self, locations: list[dict[str, Any]]) -> Any:
        """The streets at each location; None from a server that does not offer the service."""
        try:
            return self._ask("locate", locations=locations, verbose=True)
        except Refusal as refusal:
            if refusal.code not in _NO_SERVICE:
                raise
            return None

    def _snap_by_table(self, points: Floats) -> Floats:
        try:
            targets = self._ask_table(points[:1], points, verbose=True).get("targets")
        except Refusal as refusal:
            if refusal.code not in _NO_PATH:
                raise
            return points
        if not targets:
            return points
        targets = targets[0] if isinstance(targets[0], list) else targets  # as older servers do
        return np.array([[target["lon"], target["lat"]] for target in targets], float)

    def _ask_table(self, sources: Floats, targets: Floats, *, verbose: bool) -> Any:
        ends = {"sources": self._locations(sources), "targets": self._locations(targets)}
        return self._ask("sources_to_targets", **ends, verbose=verbose)

    def _locations(self, points: Floats) -> list[dict[str, Any]]:
        return [self._corrected.get((x, y)) or _location(x, y) for x, y in points.tolist()]

    def _ask(self, action: str, **request: Any) -> Any:
        try:
            return self._send(action, self._request | request)
        except Refusal as refusal:
            # The limit on a route's length is on all its legs together.
            if refusal.code == _TOO_MANY_POINTS or (refusal.code == _TOO_FAR and action == "route"):
                raise RequestTooLargeError(str(refusal)) from None
            raise

    def _ask_server(self, action: str, request: dict[str, Any]) -> Any:
        answer = self._server.ask(action, body=request)
        if answer.status == 200 and isinstance(answer.body, list if action == "locate" else dict):
            return answer.body
        fields = answer.body if isinstance(answer.body, dict) else {}
        code = fields.get("error_code", answer.status)
        text = str(self._server.refusal(answer))
        if code == _TOO_FAR and action == "sources_to_targets":
            stated = re.search(r"(\d+) meters", str(fields.get("error")))
            limit = amount(int(stated[1]), "m") if stated else "its limit"
            text = (
                f"{self._server.name} refuses stops that are further apart than {limit}. Raise "
                f"{self.distance_limit}, or split the stops with --group-by."
            )
        refusal = Refusal(text)
        refusal.code = code
        raise refusal


def _location(lon: float, lat: float) -> dict[str, Any]:
    return {"lon": lon, "lat": lat, "search_filter": _PLACES_TO_STOP}


def _reach(edge: Any) -> int:
    """How many junctions can be reached both from and to an edge, up to the engine's limit."""
    return min(edge.get("inbound_reach", 0), edge.get("outbound_reach", 0))


def _position(edge: Any) -> Point:
    return edge["correlated_lon"], edge["correlated_lat"]


def _distance(edge: Any, lon: float, lat: float) -> float:
    return WGS84.inv(lon, lat, *_position(edge))[2]


def _directions(manoeuvres: list[Any]) -> list[Step]:
    steps, street = [], ""
    for before, manoeuvre, after in zip(
        [None, *manoeuvres], manoeuvres, [*manoeuvres[1:], None], strict=False
    ):
        if before and (before["type"], manoeuvre["type"]) == (_ROUNDABOUT, _ROUNDABOUT_EXIT):
            continue
        kilometres, onto = manoeuvre["length"], manoeuvre
        if after and (manoeuvre["type"], after["type"]) == (_ROUNDABOUT, _ROUNDABOUT_EXIT):
            kilometres, onto = kilometres + after["length"], after
        kind = _KINDS.get(manoeuvre["type"], "straight")
        last_street = street
        street = (onto.get("begin_street_names") or onto.get("street_names") or [""])[0]
        words = instruction(
            kind,
            street,
            stays=street == last_street,
            exit=manoeuvre.get("roundabout_exit_count", 0),
            bearing=manoeuvre.get("bearing_after"),
        )
        steps.append(Step(words, None if kind == "arrive" else kilometres * 1000))
    return steps
