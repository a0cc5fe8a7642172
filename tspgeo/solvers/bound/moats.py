"""The nested clusters whose penalties move together.

Raising the penalty of a whole cluster changes the bound at the rate of the cluster's summed excess
degree, as if it were one node, and does so until the shift nears the width of the empty moat
around it (the moats of Jünger and Pulleyblank 1995). So every cluster of the single-linkage
hierarchy takes steps of its own, in proportion to its moat.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.bound.forest import find
from tspgeo.solvers.compiling import kernel


class Moats(NamedTuple):
    """The nodes come first, then clusters, each after its parts. The last one holds them all."""

    parent: Ints
    width: Floats
    momentum: Floats
    """A running mean of the excess degree."""
    gain: Floats
    """Grows while the excess keeps its sign, and shrinks when it flips (Jacobs 1988)."""
    excess: Floats
    """Working space: edges that leave the cluster, less two; and then its step."""


def new_moats(node_widths: Floats) -> Moats:
    size = 2 * len(node_widths)
    width = np.concatenate([node_widths, np.zeros_like(node_widths)])
    return Moats(np.empty(size, np.uint32), width, np.zeros(size), np.ones(size), np.zeros(size))


def regroup(moats: Moats, edges: Ints, weights: Floats, *, directed: bool) -> None:
    """Replace the clusters with those that Kruskal's algorithm forms from a spanning tree."""
    rising = np.argsort(weights, kind="stable")
    edges, heights = edges[rising], weights[rising]
    if directed:  # a cluster needs one way in and one way out, so its two halves move separately
        edges, heights = np.hstack([edges & ~1, edges | 1]).reshape(-1, 2), np.repeat(heights, 2)
    nodes, whole = len(moats.parent) // 2, len(moats.parent) - 1
    moats.parent[:] = whole
    _link(edges.astype(np.uint32), np.arange(2 * nodes, dtype=np.uint32), moats.parent)
    moats.width[nodes:], moats.momentum[nodes:], moats.gain[nodes:] = 0, 0, 1
    inner = np.flatnonzero(moats.parent[nodes:] != whole)
    moats.width[nodes + inner] = heights[moats.parent[nodes + inner] - nodes] - heights[inner]


@kernel
def _link(edges: Ints, leader: Ints, parent: Ints) -> None:
    for rank in range(len(edges)):
        cluster = len(parent) // 2 + rank
        for side in range(2):
            part = find(leader, edges[rank, side])
            parent[part] = leader[part] = cluster
