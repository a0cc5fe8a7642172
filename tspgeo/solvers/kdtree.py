"""A balanced k-d tree (Bentley 1975) in flat arrays, for kernels to search."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.compiling import inlined, int64, kernel, uint32
from tspgeo.solvers.control import Control

_POINTS_PER_TASK = 1 << 16
LEAF_SIZE = 8
STACK_SIZE = 64
"""Enough cells for a depth-first search of any tree."""


class KdTree(NamedTuple):
    """Cell 1 is the root, cell c has children 2c and 2c + 1, and the later half are leaves.

    The points are stored in the order of the leaves; a position in that order is a slot.
    """

    order: Ints
    """int32. The input row of the point in each slot."""
    points: Floats
    """Shape (slots, 3)."""
    spans: Ints
    """int32, shape (cells, 2). Each cell's first slot, and the one past its last."""
    boxes: Floats
    """Shape (cells, 6). The least x, y and z in each cell, then the greatest."""


def build_tree(points: Floats, control: Control | None = None) -> KdTree:
    """A tree over points with two or three coordinates. With `control`, it uses every core."""
    count = len(points)
    levels = (max(count - 1, 0) // LEAF_SIZE).bit_length() + 1
    tree = KdTree(
        np.arange(count, dtype=np.int32),
        np.zeros((count, 3)),
        np.zeros((2**levels, 2), np.int32),
        np.zeros((2**levels, 6)),
    )
    tree.points[:, : points.shape[1]] = points
    tree.spans[1, 1] = count
    for level in range(levels):  # Python sees Ctrl-C between the levels
        tasks = min(2**level, 1 << (count // _POINTS_PER_TASK).bit_length())
        edges = range(2**level, 2 ** (level + 1) + 1, 2**level // tasks)
        if control is None or tasks == 1:
            _split_cells(tree, edges[0], edges[-1])
        else:
            control.map(lambda cells: _split_cells(tree, *cells), itertools.pairwise(edges))
    return tree


@inlined
def squared_distance(tree: KdTree, slot: int, x: float, y: float, z: float) -> float:
    row = uint32(slot)
    dx, dy, dz = tree.points[row, 0] - x, tree.points[row, 1] - y, tree.points[row, 2] - z
    return dx * dx + dy * dy + dz * dz


@inlined
def squared_distance_to_cell(tree: KdTree, cell: int, x: float, y: float, z: float) -> float:
    """Never more than `squared_distance` to a point in the cell, even after rounding."""
    row = uint32(cell)
    dx = _gap(tree.boxes[row, 0] - x, x - tree.boxes[row, 3])
    dy = _gap(tree.boxes[row, 1] - y, y - tree.boxes[row, 4])
    dz = _gap(tree.boxes[row, 2] - z, z - tree.boxes[row, 5])
    return dx * dx + dy * dy + dz * dz


@inlined
def _gap(before: float, after: float) -> float:
    gap = before if before > after else after
    return gap if gap > 0.0 else 0.0


@kernel
def _split_cells(tree: KdTree, first_cell: int, end_cell: int) -> None:
    """Measure each cell, and split its points at the median of its longest side."""
    points, order, spans = tree.points, tree.order, tree.spans
    for cell in range(first_cell, end_cell):
        start, end = int64(spans[cell, 0]), int64(spans[cell, 1])
        axis, longest = 0, -1.0
        for side in range(3):
            low, high = np.inf, -np.inf
            for slot in range(start, end):
                value = points[uint32(slot), side]
                low = value if value < low else low
                high = value if value > high else high
            tree.boxes[cell, side], tree.boxes[cell, side + 3] = low, high
            if high - low > longest:
                axis, longest = side, high - low
        if 2 * cell >= len(spans):
            continue
        middle = (start + end) >> 1
        spans[2 * cell, 0], spans[2 * cell, 1] = start, middle
        spans[2 * cell + 1, 0], spans[2 * cell + 1, 1] = middle, end

        # Hoare's selection. Scattered pivots keep it linear on sorted input and on circles.
        last, scatter = end - 1, cell
        while start < last:
            scatter = (scatter * 48271 + 11) & 0x7FFFFFFF
            pivot = points[start + (scatter * (last - start + 1) >> 31), axis]
            left, right = start, last
            while left <= right:
                while points[uint32(left), axis] < pivot:
                    left += 1
                while points[uint32(right), axis] > pivot:
                    right -= 1
                if left <= right:
                    a, b = uint32(left), uint32(right)
                    order[a], order[b] = order[b], order[a]
                    for side in range(3):
                        points[a, side], points[b, side] = points[b, side], points[a, side]
                    left += 1
                    right -= 1
            if right < middle:
                start = left
            if middle < left:
                last = right
