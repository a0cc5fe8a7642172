"""Draw one polygon round each driver's stops, so that no two overlap.

Each driver's stops are joined in a tree that crosses no other tree. The borders then run halfway
between the trees, and the outer edge follows the stops at a small margin.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial import Delaunay, KDTree, Voronoi

from tspgeo.arrays import Floats, Ints

# Shares of the stops' extent.
_SAME_POSITION = 1e-8
_LEAST_MARGIN, _MOST_MARGIN = 1 / 80, 1 / 20
_LONGEST_SIDE = 1 / 200  # a short side stays in place in another projection
_WIDEST_GAP = 8  # usual edges; the outer edge follows a bay that is wider
_LARGEST_GAP_FILLED = 0.05  # of the square of the extent
_MOST_HALVINGS, _MOST_ADDED = 24, 10_000  # two trees may run side by side for a long way
# With these four points added, every stop has a finite cell, even if all lie on one line.
_FAR_CORNERS = 20.0 * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])


def outlines(xy: Floats, drivers: Ints, count: int, least_extent: float) -> np.ndarray:
    """A polygon for each of `count` drivers, or None for one with no position of their own.

    A stop that other drivers' stops enclose is left in their polygon.
    """
    centre = (xy.min(axis=0) + xy.max(axis=0)) / 2
    extent = float(np.hypot(*np.ptp(xy, axis=0))) or least_extent
    points, owners = _distinct((xy - centre) / extent, drivers)
    edges, is_joined = _trees(points, owners)
    edges = (np.cumsum(is_joined) - 1)[edges]
    points, owners = points[is_joined], owners[is_joined]
    outer = _outer_edge(points, edges)
    sites, site_owners = _along_edges(points, owners, edges)
    cells = Voronoi(np.vstack([sites, _FAR_CORNERS]))
    sides = np.append(site_owners, [-1] * len(_FAR_CORNERS))[cells.ridge_points]
    is_border = (sides[:, 0] != sides[:, 1]) & (sides >= 0).all(axis=1)
    borders = shapely.linestrings(cells.vertices[np.array(cells.ridge_vertices)[is_border]])
    lines = shapely.union_all([*borders[shapely.intersects(outer, borders)], outer.boundary])
    # Neighbours share each vertex of their border, so they do not overlap in any projection.
    faces = shapely.get_parts(shapely.polygonize([shapely.segmentize(lines, _LONGEST_SIDE)]))
    face, point = shapely.STRtree(shapely.points(points)).query(faces, "contains")
    polygons, is_taken = np.full(count, None), np.zeros(len(faces), bool)
    for driver in np.unique(owners[point]):
        fullest = np.bincount(face[owners[point] == driver]).argmax()
        if not is_taken[fullest]:
            polygons[driver], is_taken[fullest] = faces[fullest], True
    return moved(polygons, lambda own: own * extent + centre)


def moved(polygons: np.ndarray, move: Callable[[Floats], Floats]) -> np.ndarray:
    """The polygons at new coordinates. Rounding can make a very thin spike cross itself."""
    polygons = shapely.transform(polygons, move)
    for at in np.flatnonzero(~shapely.is_valid(polygons) & shapely.is_geometry(polygons)):
        parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(polygons[at])))
        polygons[at] = parts[shapely.area(parts).argmax()]
    return polygons


def _distinct(xy: Floats, drivers: Ints) -> tuple[Floats, Ints]:
    """Each position once, with the driver who has the most stops there."""
    rows, counts = np.unique(
        np.column_stack([np.rint(xy / _SAME_POSITION), drivers]), axis=0, return_counts=True
    )
    rows = rows[np.argsort(-counts, kind="stable")]
    positions, first = np.unique(rows[:, :2], axis=0, return_index=True)
    return positions * _SAME_POSITION, rows[first, 2].astype(np.int64)


def _trees(points: Floats, owners: Ints) -> tuple[Ints, np.ndarray]:
    """The edges of a tree for each driver, and which points are in one."""
    count = len(points)
    near = Voronoi(np.vstack([points, _FAR_CORNERS])).ridge_points
    near = near[(near < count).all(axis=1)]
    near = near[owners[near[:, 0]] == owners[near[:, 1]]]
    graph = coo_array((_lengths(points, near), tuple(near.T)), shape=(count, count))
    edges = np.column_stack(minimum_spanning_tree(graph).nonzero())
    parts = connected_components(graph, directed=False)[1]
    walls = shapely.STRtree([*shapely.linestrings(points[near]), *shapely.points(points)])
    wall_owners = np.append(owners[near[:, 0]], owners)
    is_joined = np.zeros(count, bool)
    bridges: list[shapely.LineString] = []
    for driver in np.unique(owners):
        own = np.flatnonzero(owners == driver)
        main = own[parts[own] == np.bincount(parts[own]).argmax()]
        is_joined[main] = True
        rest, earlier = own[~is_joined[own]], shapely.MultiLineString(bridges)
        gaps, nearest = KDTree(points[main]).query(points[rest])
        order = np.argsort(gaps, kind="stable")
        for at in order[np.unique(parts[rest[order]], return_index=True)[1]]:
            pair = [rest[at], main[nearest[at]]]
            bridge = shapely.LineString(points[pair])
            is_free = (wall_owners[walls.query(bridge, "intersects")] == driver).all()
            if is_free and not bridge.intersects(earlier):
                bridges.append(bridge)
                edges = np.vstack([edges, pair])
                is_joined[parts == parts[rest[at]]] = True
    return edges[is_joined[edges[:, 0]]], is_joined


def _lengths(points: Floats, edges: Ints) -> Floats:
    return np.hypot(*(points[edges[:, 0]] - points[edges[:, 1]]).T)


def _outer_edge(points: Floats, edges: Ints) -> shapely.Geometry:
    """The trees and the small triangles between the points, with a margin and no small holes."""
    usual = np.median(_lengths(points, edges)) if len(edges) else _MOST_MARGIN
    margin = float(np.clip(usual, _LEAST_MARGIN, _MOST_MARGIN))
    corners = Delaunay(np.vstack([points, _FAR_CORNERS])).simplices
    corners = corners[(corners < len(points)).all(axis=1)]
    sides = np.linalg.norm(points[corners] - points[np.roll(corners, 1, axis=1)], axis=2)
    corners = corners[sides.max(axis=1) <= _WIDEST_GAP * max(usual, margin)]
    areas = shapely.get_parts(shapely.coverage_union_all(shapely.polygons(points[corners])))
    is_bare = np.bincount(corners.ravel(), minlength=len(points)) == 0
    bare_edges = edges[is_bare[edges].any(axis=1) | (_lengths(points, edges) > 2 * margin)]
    shapes = [*shapely.make_valid(areas), *shapely.linestrings(points[bare_edges])]
    parts = shapely.buffer([*shapes, *shapely.points(points[is_bare])], margin, quad_segs=4)
    whole = shapely.union_all(parts)
    holes = [shapely.Polygon(hole) for part in shapely.get_parts(whole) for hole in part.interiors]
    return shapely.union_all([whole, *(hole for hole in holes if hole.area < _LARGEST_GAP_FILLED)])


def _along_edges(points: Floats, owners: Ints, edges: Ints) -> tuple[Floats, Ints]:
    """Add points along the edges, until no edge passes through another driver's cell."""
    most = 2 * len(points) + _MOST_ADDED
    for _ in range(_MOST_HALVINGS):
        middles = points[edges].mean(axis=1)
        within = KDTree(points).query_ball_point(middles, _lengths(points, edges) * 0.51)
        edge = np.repeat(np.arange(len(edges)), [len(found) for found in within])
        found = np.concatenate([np.empty(0, np.int64), *within])
        split = np.unique(edge[owners[found] != owners[edges[edge, 0]]])
        if not len(split) or len(points) + len(split) > most:
            break
        added = len(points) + np.arange(len(split))
        points = np.vstack([points, middles[split]])
        owners = np.append(owners, owners[edges[split, 0]])
        edges = np.vstack([edges, np.column_stack([added, edges[split, 1]])])
        edges[split, 1] = added
    return points, owners
