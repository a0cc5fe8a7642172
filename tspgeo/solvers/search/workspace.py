"""The scratch arrays that one thread needs to cross two tours."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Flags, Floats, Ints
from tspgeo.solvers.instance import NONE

TOUCHED, WORK = range(2)


class Cycles(NamedTuple):
    """AB-cycles: closed walks that take an edge of only A and an edge of only B in turn."""

    nodes: Ints
    """All cycles, one after another. Each begins with an edge of A."""
    starts: Ints
    differing: Ints
    """The nodes at which the parents differ."""
    unused: Ints
    """By parent and node: the edges that no cycle has taken yet, then NONE."""
    trail: Ints
    trail_index: Ints
    """By parent and node: where the trail leaves the node along an edge of that parent."""


class Child(NamedTuple):
    """Parent A, cut into segments that are linked in a new way."""

    order: Ints
    position: Ints
    """`order` and `position` are those of parent A."""
    links: Ints
    touched: Ints
    is_touched: Flags
    cuts: Ints
    """Sorted positions of the last node of each segment."""
    subtour_of: Ints
    subtour_size: Ints
    counters: Ints


class Brood(NamedTuple):
    """The children that are shorter than parent A, each as the links that it changes."""

    changes: Ints
    """Rows of a node and its two links."""
    starts: Ints
    gains: Floats
    scores: Floats


def new_workspace(size: int) -> tuple[Cycles, Child, Brood]:
    def ints(*shape: int) -> Ints:
        return np.full(shape, NONE, np.int32)

    cycles = Cycles(
        nodes=ints(2 * size),
        starts=ints(size),
        differing=ints(size),
        unused=ints(2, size, 2),
        trail=ints(2 * size + 1),
        trail_index=ints(2, size),
    )
    child = Child(
        order=ints(0),
        position=ints(0),
        links=ints(size, 2),
        touched=ints(size),
        is_touched=np.zeros(size, np.bool_),
        cuts=ints(size),
        subtour_of=ints(size),
        subtour_size=ints(size),
        counters=np.zeros(2, np.int64),
    )
    return cycles, child, Brood(ints(2 * size, 3), ints(size + 1), np.zeros(size), np.zeros(size))
