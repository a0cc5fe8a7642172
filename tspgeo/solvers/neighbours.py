"""Candidate edges: for each node, the few others that a good tour is likely to join it to."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.compiling import inlined, kernel, subroutine, uint32
from tspgeo.solvers.control import Control
from tspgeo.solvers.edge_cost import edge_cost
from tspgeo.solvers.instance import DIRECTED, MATRIX, NONE, SPHERE, Instance
from tspgeo.solvers.kdtree import (
    STACK_SIZE,
    KdTree,
    build_tree,
    squared_distance,
    squared_distance_to_cell,
)

NEIGHBOURS = 10
_LEAVES_PER_TASK = 512
_ENTRIES_PER_TASK = 1 << 20
_NEAREST = 4  # the shortlist after those of the four quadrants
# Along a meridian every box seems to reach into an empty quadrant, so that search must give up.
_QUADRANT_PATIENCE = 400


class _Shortlists(NamedTuple):
    """The nearest points found so far in each quadrant, and in any direction."""

    slots: Ints
    squares: Floats
    """Squared distances, rising along each row."""
    reach: Floats
    """The squared distance that a point must beat to enter each list."""
    stack: Ints


def candidate_neighbours(
    instance: Instance,
    control: Control,
    count: int = NEIGHBOURS,
    *,
    multipliers: Floats | None = None,
) -> Ints:
    """An int32 array of shape (nodes, count): distinct nodes, cheapest first, then NONE.

    A row never holds the node's fixed partner, the hub or a forbidden leg, and the hub's row is
    empty. Points get the two nearest in each quadrant (fewer if `count` is under 8), which links
    clusters to each other, and then the nearest of the rest. With a matrix, each node's
    `multipliers` may be added to the costs.
    """
    neighbours = np.full((instance.size, count), NONE, np.int32)
    if instance.kind >= MATRIX:
        added = (
            np.zeros(instance.size) if multipliers is None else np.ascontiguousarray(multipliers)
        )
        rows = max(_ENTRIES_PER_TASK // instance.size, 1)

        def fill_rows(first: int) -> None:
            part = neighbours[first : first + rows]
            _fill_from_matrix(instance, added, first, part, np.full(part.shape, np.inf))

        control.map(fill_rows, range(0, instance.size, rows))
        return neighbours

    tree = build_tree(instance.points[: instance.size - (instance.hub != NONE)], control)
    control.map(lambda leaves: fill_leaves(instance, tree, leaves, neighbours), leaf_batches(tree))
    return neighbours


def leaf_batches(tree: KdTree) -> list[range]:
    """The tree's leaves, in batches that each take about a hundredth of a second."""
    cells = len(tree.spans)
    firsts = range(cells // 2, cells, _LEAVES_PER_TASK)
    return [range(first, min(first + _LEAVES_PER_TASK, cells)) for first in firsts]


def fill_leaves(instance: Instance, tree: KdTree, leaves: range, neighbours: Ints) -> None:
    """Write the rows of `candidate_neighbours` for the points in these leaves."""
    shape = (_NEAREST + 1, neighbours.shape[1])
    lists = _Shortlists(
        np.empty(shape, np.int64),
        np.empty(shape),
        np.empty(_NEAREST + 1),
        np.empty(STACK_SIZE, np.int64),
    )
    on_sphere = instance.kind == SPHERE
    _fill_from_tree(tree, on_sphere, instance.partner, leaves.start, leaves.stop, lists, neighbours)


@kernel
def _fill_from_matrix(
    instance: Instance, multipliers: Floats, first: int, rows: Ints, row_costs: Floats
) -> None:
    size, last = len(instance.partner), rows.shape[1] - 1
    for row in range(len(rows)):
        node = first + row
        # Ties go to the nodes that follow this one, so that equal costs do not all pick node 0.
        for ahead in range(node + 1, node + size, 2 if instance.kind == DIRECTED else 1):
            other = ahead - size if ahead >= size else ahead
            cost = edge_cost(instance, node, other)
            weight = cost + multipliers[uint32(other)]
            usable = cost < instance.forbidden and other != instance.partner[node]
            if weight < row_costs[row, last] and usable:
                insert_by_cost(rows, row_costs, row, other, weight)


@inlined
def insert_by_cost(rows: Ints, row_costs: Floats, row: int, node: int, cost: float) -> None:
    """Insert a node into a sorted row, after any of equal cost, and drop the last."""
    at = rows.shape[1] - 1
    while at and row_costs[row, at - 1] > cost:
        rows[row, at], row_costs[row, at] = rows[row, at - 1], row_costs[row, at - 1]
        at -= 1
    rows[row, at], row_costs[row, at] = node, cost


@kernel
def _fill_from_tree(
    tree: KdTree,
    on_sphere: bool,
    partner: Ints,
    first_leaf: int,
    end_leaf: int,
    lists: _Shortlists,
    neighbours: Ints,
) -> None:
    count = neighbours.shape[1]
    per_quadrant = 2 if count >= 8 else count // 4
    for leaf in range(first_leaf, end_leaf):
        for slot in range(tree.spans[leaf, 0], tree.spans[leaf, 1]):
            node = tree.order[slot]
            for shortlist in range(_NEAREST + 1):
                lists.reach[shortlist] = np.inf if per_quadrant or shortlist == _NEAREST else 0.0
                for at in range(count if shortlist == _NEAREST else per_quadrant):
                    lists.squares[shortlist, at], lists.slots[shortlist, at] = np.inf, NONE
            _search(tree, on_sphere, leaf, slot, partner[node], per_quadrant, lists)
            _admit_quadrants(lists, per_quadrant)
            for at in range(count):
                if lists.slots[_NEAREST, at] != NONE:
                    neighbours[node, at] = tree.order[lists.slots[_NEAREST, at]]


@inlined
def _search(
    tree: KdTree,
    on_sphere: bool,
    leaf: int,
    slot: int,
    partner: int,
    per_quadrant: int,
    lists: _Shortlists,
) -> None:
    """Fill the shortlists of one point, from its own leaf outwards."""
    x, y, z = tree.points[slot, 0], tree.points[slot, 1], tree.points[slot, 2]
    east, north = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0)
    if on_sphere and (x != 0 or y != 0):
        east, north = (-y, x, 0.0), (-z * x, -z * y, x * x + y * y)
    reach, stack, boxes = lists.reach, lists.stack, tree.boxes
    stack[0], depth, ancestor, opened, farthest = leaf, 1, leaf, 0, np.inf
    while depth or ancestor > 1:
        if depth:
            depth -= 1
            cell = stack[depth]
        else:
            cell = ancestor ^ 1
            ancestor >>= 1
        square = squared_distance_to_cell(tree, cell, x, y, z)
        if square >= farthest:
            continue
        if square >= reach[_NEAREST]:
            low = (boxes[cell, 0] - x, boxes[cell, 1] - y, boxes[cell, 2] - z)
            high = (boxes[cell, 3] - x, boxes[cell, 4] - y, boxes[cell, 5] - z)
            west_end, east_end = _extent(low, high, east)
            south_end, north_end = _extent(low, high, north)
            if opened > _QUADRANT_PATIENCE or not (
                ((square < reach[0]) & (east_end > 0) & (north_end >= 0))
                | ((square < reach[1]) & (west_end <= 0) & (north_end > 0))
                | ((square < reach[2]) & (west_end < 0) & (south_end <= 0))
                | ((square < reach[3]) & (east_end >= 0) & (south_end < 0))
            ):
                continue
        opened += 1
        if 2 * cell < len(boxes):
            left = squared_distance_to_cell(tree, 2 * cell, x, y, z)
            nearer = 2 * cell + (squared_distance_to_cell(tree, 2 * cell + 1, x, y, z) < left)
            stack[depth], stack[depth + 1] = nearer ^ 1, nearer
            depth += 2
            continue
        for other in range(tree.spans[cell, 0], tree.spans[cell, 1]):
            square = squared_distance(tree, other, x, y, z)
            if square >= farthest or other == slot or tree.order[other] == partner:
                continue
            if square < reach[_NEAREST]:
                _insert(lists, _NEAREST, lists.slots.shape[1], other, square)
            dx, dy = tree.points[other, 0] - x, tree.points[other, 1] - y
            across = dx * east[0] + dy * east[1]
            up = dx * north[0] + dy * north[1] + (tree.points[other, 2] - z) * north[2]
            southern = (up < 0) | ((up == 0) & (across < 0))
            quadrant = 2 * southern + ((across == 0) | ((across > 0) == southern))
            if 0 < square < reach[quadrant]:
                _insert(lists, quadrant, per_quadrant, other, square)
        farthest = 0.0
        for shortlist in range(_NEAREST + 1):
            farthest = reach[shortlist] if reach[shortlist] > farthest else farthest


@inlined
def _extent(
    low: tuple[float, ...], high: tuple[float, ...], direction: tuple[float, ...]
) -> tuple[float, float]:
    """How far a box reaches against a direction, and along it."""
    least = most = 0.0
    for axis in range(3):
        one, other = low[axis] * direction[axis], high[axis] * direction[axis]
        least += one if one < other else other
        most += other if one < other else one
    return least, most


@subroutine
def _insert(lists: _Shortlists, shortlist: int, length: int, slot: int, square: float) -> None:
    """Insert a point among the first `length` of a list, dropping the last of them."""
    row, at = uint32(shortlist), length - 1
    while at > 0 and lists.squares[row, uint32(at - 1)] > square:
        here, before = uint32(at), uint32(at - 1)
        lists.squares[row, here] = lists.squares[row, before]
        lists.slots[row, here] = lists.slots[row, before]
        at -= 1
    lists.squares[row, at], lists.slots[row, at] = square, slot
    lists.reach[row] = lists.squares[row, length - 1]


@inlined
def _admit_quadrants(lists: _Shortlists, per_quadrant: int) -> None:
    """Bring the quadrants' points into the nearest list, in place of its farthest others."""
    slots, squares, count = lists.slots, lists.squares, lists.slots.shape[1]
    spare = count - per_quadrant * 4
    for quadrant in range(4):
        for rank in range(per_quadrant):
            spare += slots[quadrant, rank] == NONE
    kept = 0
    for at in range(count):
        slot, in_quadrant = slots[_NEAREST, at], False
        for quadrant in range(4):
            for rank in range(per_quadrant):
                in_quadrant |= slots[quadrant, rank] == slot
        if spare and not in_quadrant:
            slots[_NEAREST, kept], squares[_NEAREST, kept] = slot, squares[_NEAREST, at]
            kept += 1
            spare -= 1
    for at in range(kept, count):
        slots[_NEAREST, at], squares[_NEAREST, at] = NONE, np.inf
    for quadrant in range(4):
        for rank in range(per_quadrant):
            if slots[quadrant, rank] != NONE:
                kept += 1
                slot, square = slots[quadrant, rank], squares[quadrant, rank]
                _insert(lists, _NEAREST, kept, slot, square)
