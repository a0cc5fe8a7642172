"""A k-d tree over all the points that finds the tour's edge of least excess path.

Each edge is kept at the point where it begins, so the tree's shape never changes. Node 1 is the
root, and the children of node k are 2k and 2k + 1. A slot is a position in the tree's point order.
"""

import math
from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.compiling import inlined, kernel, subroutine

LEAF_SIZE = 16
X, Y, NEXT_X, NEXT_Y, LENGTH = range(5)
# West and south are stored negated, so that every column of a parent is its children's maximum.
WEST, EAST, SOUTH, NORTH, LONGEST = range(5)
# The bound is loosened by more than any rounding or underflow in an excess, so no tie is lost.
SHRINK, UNDERFLOW = 1 - 1e-14, 1e-150


class EdgeTree(NamedTuple):
    edges: Floats
    """By slot: X, Y, NEXT_X, NEXT_Y, and LENGTH, which is negative until the point is inserted."""
    rank: Ints
    """By slot: the point's position in the order of insertion."""
    following: Ints
    """By slot: the slot of the next point on the tour."""
    bounds: Floats
    """By node: the box round its edges, and the LONGEST of them."""
    first_leaf: int


@kernel
def split_nodes(points: Floats, rank: Ints, width: int, begin: int, end: int) -> None:
    """Halve each run of `width` slots from `begin` to `end` across its longer side."""
    for low in range(begin, end, width):
        middle, high = low + width // 2, min(low + width, len(rank)) - 1
        west = south = np.inf
        east = north = -np.inf
        for slot in range(low, high + 1):
            west, east = min(west, points[slot, X]), max(east, points[slot, X])
            south, north = min(south, points[slot, Y]), max(north, points[slot, Y])
        axis = X if east - west > north - south else Y
        # Hoare's FIND (1961). The pivot is scattered, since the points come sorted by distance.
        while low <= middle <= high and low < high:
            pivot = points[low + (low + high) * 1_000_003 % 2_147_483_647 % (high - low), axis]
            left, right = low, high
            while left <= right:
                while points[left, axis] < pivot:
                    left += 1
                while points[right, axis] > pivot:
                    right -= 1
                if left <= right:
                    points[left, X], points[right, X] = points[right, X], points[left, X]
                    points[left, Y], points[right, Y] = points[right, Y], points[left, Y]
                    rank[left], rank[right] = rank[right], rank[left]
                    left, right = left + 1, right - 1
            if middle <= right:
                high = right
            else:
                low = left


@kernel
def join_ring(tree: EdgeTree, ring: Ints, begin: int, end: int) -> None:
    for k in range(begin, end):
        _join(tree, ring[k], ring[(k + 1) % len(ring)])


@kernel
def insert_points(tree: EdgeTree, slots: Ints, begin: int, budget: int) -> int:
    """Insert `slots[begin:]` until `budget` nodes have been looked at. Returns where it stopped."""
    for k in range(begin, len(slots)):
        if budget <= 0:
            return k
        c = slots[k]
        a, work = _cheapest_edge(tree, c)
        _join(tree, c, tree.following[a])
        _join(tree, a, c)
        budget -= work
    return len(slots)


@kernel
def walk_tour(tree: EdgeTree, slot: int, tour: Ints) -> None:
    for visit in range(len(tour)):
        tour[visit] = tree.rank[slot]
        slot = tree.following[slot]


@subroutine
def _cheapest_edge(tree: EdgeTree, c: int) -> tuple[int, int]:
    """The slot of the edge to replace, and the number of nodes looked at.

    Searches C's own leaf, then the sibling of each node on the way up: near edges come first.
    """
    edges, bounds = tree.edges, tree.bounds
    x, y = edges[c, X], edges[c, Y]
    best, least, work = c, np.inf, 0
    ancestor = node = top = tree.first_leaf + c // LEAF_SIZE
    while True:
        work += 1
        if _may_beat(bounds, node, x, y, least):
            if node < tree.first_leaf:
                node *= 2
                continue
            first = (node - tree.first_leaf) * LEAF_SIZE
            for a in range(first, first + LEAF_SIZE):
                if edges[a, LENGTH] >= 0:
                    to_c = _length(edges[a, X] - x, edges[a, Y] - y)
                    from_c = _length(edges[a, NEXT_X] - x, edges[a, NEXT_Y] - y)
                    excess = to_c + from_c - edges[a, LENGTH]
                    if excess < least or (excess == least and tree.rank[a] < tree.rank[best]):
                        best, least = a, excess
        while node != top and node & 1:
            node //= 2
        if node != top:
            node += 1
        elif ancestor > 1:
            node = top = ancestor ^ 1
            ancestor //= 2
        else:
            return best, work


@inlined
def _may_beat(bounds: Floats, node: int, x: float, y: float, least: float) -> bool:
    """An edge of length L, at distance d, has an excess of at least sqrt(L² + 4d²) - L."""
    dx = max(max(-x - bounds[node, WEST], x - bounds[node, EAST]), 0.0)
    dy = max(max(-y - bounds[node, SOUTH], y - bounds[node, NORTH]), 0.0)
    longest = bounds[node, LONGEST]
    path = least + longest + UNDERFLOW
    return longest >= 0 and (longest * longest + 4 * (dx * dx + dy * dy)) * SHRINK <= path * path


@subroutine
def _join(tree: EdgeTree, a: int, b: int) -> None:
    """Make AB the edge that begins at A, and refit the bounds above it."""
    edges, bounds = tree.edges, tree.bounds
    tree.following[a] = b
    edges[a, NEXT_X], edges[a, NEXT_Y] = edges[b, X], edges[b, Y]
    edges[a, LENGTH] = _length(edges[a, X] - edges[b, X], edges[a, Y] - edges[b, Y])

    west = east = south = north = longest = -np.inf
    first = a - a % LEAF_SIZE
    for slot in range(first, first + LEAF_SIZE):
        if edges[slot, LENGTH] >= 0:
            west = max(west, -min(edges[slot, X], edges[slot, NEXT_X]))
            east = max(east, max(edges[slot, X], edges[slot, NEXT_X]))
            south = max(south, -min(edges[slot, Y], edges[slot, NEXT_Y]))
            north = max(north, max(edges[slot, Y], edges[slot, NEXT_Y]))
            longest = max(longest, edges[slot, LENGTH])
    node = tree.first_leaf + a // LEAF_SIZE
    bounds[node, WEST], bounds[node, EAST] = west, east
    bounds[node, SOUTH], bounds[node, NORTH] = south, north
    bounds[node, LONGEST] = longest

    changed = True
    while changed and node > 1:
        node //= 2
        changed = False
        for column in range(LONGEST + 1):
            bound = max(bounds[2 * node, column], bounds[2 * node + 1, column])
            changed |= bound != bounds[node, column]
            bounds[node, column] = bound


@inlined
def _length(dx: float, dy: float) -> float:
    """The same operations as `euclidean`, so the same bits."""
    return math.sqrt(dx * dx + dy * dy)
