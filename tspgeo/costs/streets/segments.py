"""Lines cut into straight segments, joined where they share a vertex."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from pyproj import CRS
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from tspgeo.arrays import Floats, Ints
from tspgeo.costs.geodesic import ground_lengths, to_lonlat
from tspgeo.costs.streets import speeds
from tspgeo.costs.streets.streets import Streets, is_usable
from tspgeo.costs.streets.vertices import Vertices


class Segments(NamedTuple):
    """Straight pieces of usable street. No two join the same pair of vertices.

    In an array with two columns, column 0 is for leaving the first end, and column 1 the second.
    """

    ends: Ints
    """Positions in `Vertices.xy`."""
    access: Ints
    street: Ints
    measures: dict[str, Floats]
    """The "length" in one column, and the "duration" and "cost" in two, where they are known."""

    def take(self, rows: Ints, turned: Ints) -> Segments:
        """These segments, each the other way round where `turned` is 1."""
        both = np.column_stack([2 * rows + turned, 2 * rows + 1 - turned])

        def pick(values: np.ndarray) -> np.ndarray:
            return values.ravel()[both] if values.shape[1:] == (2,) else values[rows]

        measures = {name: pick(values) for name, values in self.measures.items()}
        return Segments(pick(self.ends), pick(self.access), pick(self.street), measures)


def find_vertices(streets: Streets, crs: CRS | None) -> tuple[Vertices, Ints]:
    """The vertices, and the one at each point. An extract's nodes are never merged by place."""
    if streets.nodes is not None:
        xy = np.empty((len(streets.nodes.access), 2))
        xy[streets.nodes.vertex_of] = streets.xy
        return Vertices(xy, crs, streets.name), streets.nodes.vertex_of
    distinct, vertex_of = np.unique(streets.xy[:, 0] + 1j * streets.xy[:, 1], return_inverse=True)
    vertices = Vertices(np.column_stack([distinct.real, distinct.imag]), crs, streets.name)
    tree = KDTree(vertices.plane, balanced_tree=False)
    close = tree.query_pairs(vertices.tolerance, output_type="ndarray")
    place_of = components(close[:, 0], close[:, 1], len(distinct))
    first_at_place = np.unique(place_of, return_index=True)[1][place_of]
    return vertices, first_at_place[vertex_of].astype(np.int32)


def split_lines(streets: Streets, vertices: Vertices, vertex_of: Ints) -> Segments:
    """Cut the usable streets at every vertex. A line's cost is shared out by length."""
    usable = is_usable(streets.traits)[streets.kinds][streets.street_of[:-1]]
    first = np.flatnonzero(streets.joined & usable & (vertex_of[:-1] != vertex_of[1:]))
    ends = np.column_stack([vertex_of[first], vertex_of[first + 1]])
    street = streets.street_of[first]
    kind = streets.kinds[street]
    access = streets.traits["access"][kind]
    lengths = ground_lengths(vertices.xy[vertex_of], vertices.crs)[first]
    share = lengths / np.maximum(np.bincount(street, lengths)[street], 1e-300)

    density = np.zeros(len(first), np.float32)
    if streets.from_openstreetmap and vertices.crs is not None and len(first):
        is_road = streets.traits["rank"][kind] <= speeds.SERVICE
        lonlat = to_lonlat(vertices.xy[ends[:, 0]], vertices.crs)
        density[:] = speeds.road_density(lonlat, lengths * is_road)
    measures = {"length": lengths[:, None]}
    if streets.costs is not None:
        measures["cost"] = np.repeat((streets.costs[street] * share)[:, None], 2, axis=1)
    if streets.costs is not None and streets.cost_seconds:
        measures["duration"] = measures["cost"] * streets.cost_seconds
    elif vertices.crs is None:
        if streets.speed is not None:
            measures["duration"] = np.repeat(measures["length"] / streets.speed, 2, axis=1)
    elif np.isfinite(streets.traits["speed"][np.unique(kind)]).all():
        measures["duration"] = _durations(streets, kind, ends, lengths, share, density)
    return _without_repeats(Segments(ends, access, street, measures))


def components(tails: Ints, heads: Ints, size: int, connection: str = "weak") -> Ints:
    """Number the connected components of a graph."""
    arcs = (tails.astype(np.int32), heads.astype(np.int32))
    graph = coo_array((np.ones(len(tails), bool), arcs), shape=(size, size)).tocsr()
    return connected_components(graph, connection=connection)[1]


def _durations(
    streets: Streets, kind: Ints, ends: Ints, lengths: Floats, share: Floats, density: np.ndarray
) -> Floats:
    country, town = streets.traits["speed"].transpose(2, 0, 1)
    in_town = np.interp(density, speeds.TOWN_DENSITIES, (0, 1))[:, None]
    durations = lengths[:, None] / (country[kind] + in_town * (town - country)[kind])
    timetabled = np.flatnonzero(streets.traits["crossing"][kind])
    stated = np.maximum(streets.traits["crossing"][kind] * share, lengths / speeds.TOP_SPEED)
    durations[timetabled] = stated[timetabled, None]
    if streets.nodes is not None and streets.has_delays:
        # Half of a wait goes on each side of its node, so that both directions come out equal.
        durations += (streets.nodes.waits[ends[:, 0]] + streets.nodes.waits[ends[:, 1]]) / 2
    return durations


def _without_repeats(segments: Segments) -> Segments:
    """Merge segments that are drawn on top of each other, keeping the best of each direction."""
    ends = segments.ends
    keys = (ends.min(axis=1).astype(np.int64) << 32) + ends.max(axis=1)
    _, first, merged_into = np.unique(keys, return_index=True, return_inverse=True)
    if len(first) == len(keys):
        return segments
    merged = segments.take(first, np.zeros_like(first))
    rows = np.flatnonzero(np.bincount(merged_into)[merged_into] > 1)
    into = merged_into[rows]
    repeats = segments.take(rows, (ends[rows, 0] != merged.ends[into, 0]).astype(np.int64))
    np.maximum.at(merged.access, into, repeats.access)
    for name in merged.measures.keys() - {"length"}:
        least = merged.measures[name]
        least[into] = np.inf
        is_best = repeats.access == merged.access[into]
        np.minimum.at(least, into, np.where(is_best, repeats.measures[name], np.inf))
    return merged
