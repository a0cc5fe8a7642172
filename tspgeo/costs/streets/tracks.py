"""A track as a car's last stretch to a stop that no street comes near.

Tracks are not in the graph, so that no leg takes one as a short cut. A stop gets the quickest way
along tracks from a street, and joins the graph where that way begins.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import combinations
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tspgeo.arrays import Floats, Ints
from tspgeo.costs.last_stretch import WALKING_SPEED
from tspgeo.costs.streets.access import CLOSED
from tspgeo.costs.streets.streets import Streets
from tspgeo.costs.streets.vertices import Vertices, along, pair_lengths

LEAST_METRES = 100  # a stop that is nearer to a street is served from the street
_MOST_SHARE_LEFT = 0.5  # of the distance to the street, once the track has been driven
_MOST_DETOUR = 3  # times the walk from the street, which may not be possible in a straight line


class Branch(NamedTuple):
    """The way from a street to a stop. It ends part of the way to its last vertex."""

    vertices: Ints
    xy: Floats
    measures: dict[str, Floats]
    """The "length" and the "duration" from the street to each point."""

    def shared_with(self, other: Branch, measure: str) -> float:
        """How far the two go the same way. They must begin at the same vertex."""
        count = min(len(self.vertices), len(other.vertices))
        last = np.append(self.vertices[:count] == other.vertices[:count], False).argmin() - 1
        return float(min(self.measures[measure][last], other.measures[measure][last]))


class Tracks:
    """The straight pieces of the tracks that no sign or barrier closes to cars."""

    def __init__(self, streets: Streets, vertices: Vertices, vertex_of: Ints) -> None:
        self._vertices = vertices
        kinds = streets.kinds[streets.street_of[:-1]]
        is_known = streets.costs is None and vertices.crs is not None
        first = np.flatnonzero(streets.joined & streets.traits["track"][kinds] & is_known)
        ends = np.sort(np.column_stack([vertex_of[first], vertex_of[first + 1]]), axis=1)
        is_open = ends[:, 0] != ends[:, 1]
        if streets.nodes is not None:
            is_open &= (streets.nodes.access[ends] != CLOSED).all(axis=1)
        keys = (ends[is_open, 0].astype(np.int64) << 32) + ends[is_open, 1]
        kept = np.flatnonzero(is_open)[np.unique(keys, return_index=True)[1]]
        self._ends = ends[kept]
        self._speeds = streets.traits["speed"][kinds[first[kept]], 0, 0].astype(np.float32)

    def __len__(self) -> int:
        return len(self._ends)

    def branches(self, points: Floats, gaps: Floats, on_streets: Ints) -> dict[int, Branch]:
        """The way to each point that a track serves much better than its street, `gaps` away.

        The points are on the plane, and the ways begin at the vertices `on_streets`.
        """
        vertices = self._vertices
        starts, finishes = vertices.xy[self._ends.T]
        seconds = pair_lengths(starts, finishes, vertices.crs) / self._speeds
        pieces = csr_array((seconds, self._ends.T), (len(vertices.xy),) * 2)
        times, before, _ = dijkstra(
            pieces, directed=False, indices=on_streets, min_only=True, return_predecessors=True
        )
        reached = np.flatnonzero(np.isfinite(times[self._ends[:, 0]]))
        if not len(reached):
            return {}
        lines = shapely.linestrings(vertices.plane[self._ends[reached]])
        nearest = reached[shapely.STRtree(lines).nearest(shapely.points(points))]
        found = {}
        for stop, piece in enumerate(nearest.tolist()):
            ends = self._ends[piece]
            start, end = vertices.plane[ends]
            share = float(np.clip(along(points[stop] - start, end - start), 0, 1))
            left = float(np.hypot(*(start + share * (end - start) - points[stop])))
            by_end = times[ends] + seconds[piece] * np.array([share, 1 - share])
            if by_end[1] < by_end[0]:
                ends, share = ends[::-1], 1 - share
            walk = (_MOST_DETOUR * gaps[stop] - left) / WALKING_SPEED
            if left <= _MOST_SHARE_LEFT * gaps[stop] and by_end.min() <= walk:
                way = [ends[1], ends[0]]
                while before[way[-1]] >= 0:
                    way.append(before[way[-1]])
                found[stop] = self._branch(np.array(way[::-1]), share, times, by_end.min())
        return found

    def _branch(self, way: Ints, share: float, times: Floats, duration: float) -> Branch:
        xy = self._vertices.xy[way]
        xy[-1:] = self._vertices.between(xy[-2:-1], xy[-1:], np.array([share]))
        lengths = np.append(0, pair_lengths(xy[:-1], xy[1:], self._vertices.crs).cumsum())
        return Branch(
            way, xy, {"length": lengths, "duration": np.append(times[way[:-1]], duration)}
        )


def whole(branches: dict[int, Branch], measure: str, count: int) -> Floats:
    """The measure of each stop's branch, or 0 for a stop on a street."""
    values = np.zeros(count)
    values[[*branches]] = [branch.measures[measure][-1] for branch in branches.values()]
    return values


def add_to_table(table: Floats, branches: dict[int, Branch], measure: str) -> None:
    """A leg between two stops on one track does not go back to the street."""
    values, stops, by_start = whole(branches, measure, len(table)), [*branches], defaultdict(list)
    for stop, branch in branches.items():
        table[stop] += values[stop]
        table[:, stop] += values[stop]
        by_start[int(branch.vertices[0])].append(stop)
    table[stops, stops] = 0
    for together in by_start.values():
        for one, other in combinations(together, 2):
            shared = branches[one].shared_with(branches[other], measure)
            table[one, other] = table[other, one] = values[one] + values[other] - 2 * shared


def stretches(origin: Branch | None, destination: Branch | None) -> list[Branch | None]:
    """The two branches of a leg, without the part that they share."""
    if origin is None or destination is None or origin.vertices[0] != destination.vertices[0]:
        return [origin, destination]
    shared = {name: origin.shared_with(destination, name) for name in origin.measures}
    both = origin, destination
    fork = np.vstack([each.xy[each.measures["length"] == shared["length"]] for each in both])[:1]

    def rest(branch: Branch) -> Branch:
        beyond = branch.measures["length"] > shared["length"]
        measures = {
            name: np.append(0, values[beyond] - shared[name])
            for name, values in branch.measures.items()
        }
        return Branch(branch.vertices[beyond], np.vstack([fork, branch.xy[beyond]]), measures)

    return [rest(origin), rest(destination)]
