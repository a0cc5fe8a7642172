"""Centroid insertion, step by step, by a plain scan of every edge."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.insertion.places import first_rows, in_unit_range, with_repeats
from tspgeo.solvers.problem import euclidean

STRAIGHT = 1e-9  # radians: a smaller bend is the rounding of the coordinates


class Steps(NamedTuple):
    """A record of the method. Points are row positions in the input.

    Of several rows at one place only the first takes part; the others follow it in `tour`.
    """

    centroid: Floats
    order: Ints
    """The points, nearest to the centroid first."""
    ring: Ints
    """The first tour, not closed."""
    points: Ints
    """C of each step: `order` without the ring."""
    edges: Ints
    """A and B of each step, shape (steps, 2). The tour ran from A to B."""
    excess: Floats
    """|AC| + |CB| - |AB| of each step."""
    tour: Ints
    """Every row, in visiting order, not closed."""


def insertion_steps(xy: Floats) -> Steps:
    """Run centroid insertion on points of shape (n, 2), in O(n²) time.

    >>> steps = insertion_steps(np.array([[1, 5], [7, 1], [7, 6], [3, 0], [6, 2]]))
    >>> steps.ring, steps.points, steps.tour
    (array([4, 1, 3]), array([2, 0]), array([4, 2, 1, 3, 0]))
    """
    xy, exponent = in_unit_range(xy)
    first_row = first_rows(xy)
    centroid, order = sort_from_centroid(xy, first_row)
    points = xy[order]  # from here on, point k is the kth nearest

    ring = first_ring(points)
    following = np.empty(len(points), np.int64)  # the tour's edges run from a to following[a]
    following[ring] = np.roll(ring, -1)

    # Step 3. Of equally good edges, the one whose A came first is replaced.
    edges, least_excess = [], []
    for c in range(len(ring), len(points)):
        excess = excess_paths(points[:c], points[following[:c]], points[c])
        a = excess.argmin()
        b = following[a]
        following[a], following[c] = c, b
        edges.append((a, b))
        least_excess.append(excess[a])

    return Steps(
        centroid=np.ldexp(centroid, exponent),
        order=order,
        ring=order[ring],
        points=order[len(ring) :],
        edges=order[np.array(edges, np.int64).reshape(-1, 2)],
        excess=np.ldexp(least_excess, exponent),
        tour=with_repeats(order[walk(following)], first_row),
    )


def sort_from_centroid(xy: Floats, first_row: Ints) -> tuple[Floats, Ints]:
    """Step 1. The centroid, and the places by distance from it. Ties keep input order."""
    centroid = np.array([xy[:, 0].mean(), xy[:, 1].mean()])
    order = np.argsort(euclidean(xy, centroid), kind="stable")
    return centroid, order[first_row[order] == order]


def first_ring(points: Floats) -> Ints:
    """Step 2. The nearest points along their line, closed through the next point off it.

    Any two points lie on a line, so this is usually the triangle of the nearest three.
    """
    if len(points) < 3:
        return np.arange(len(points))
    x, y = (points - points[0]).T
    heading = np.array([x[1], y[1]]) / np.hypot(x[1], y[1])
    along, across = x * heading[0] + y * heading[1], y * heading[0] - x * heading[1]
    off_line = np.flatnonzero(np.abs(across) > STRAIGHT * np.abs(along))
    on_line = off_line[0] if len(off_line) else len(points)
    return np.concatenate([np.argsort(along[:on_line], kind="stable"), off_line[:1]])


def excess_paths(a: Floats, b: Floats, c: Floats) -> Floats:
    """How much longer each edge AB gets by way of C."""
    return euclidean(a, c) + euclidean(c, b) - euclidean(a, b)


def walk(following: Ints) -> Ints:
    """The tour's points in order, from point 0."""
    tour = [0]
    while following[tour[-1]] != 0:
        tour.append(following[tour[-1]])
    return np.array(tour, np.int64)
