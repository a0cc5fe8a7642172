"""Borůvka's algorithm: every component takes its cheapest edge, round after round."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.compiling import inlined, int64, kernel, uint32
from tspgeo.solvers.instance import NONE


class Forest(NamedTuple):
    """Working space. Components are numbered from 0, and afresh after each round."""

    ends: Ints
    """uint32, shape (edges, 3): the two components of each edge on offer, and the edge's name."""
    weights: Floats
    cheapest: Floats
    """The weight of each component's cheapest edge."""
    choice: Ints
    """Where in `ends` that edge is."""
    leader: Ints
    """A union-find structure."""
    renumbered: Ints
    """What each component is called after the round."""
    taken: Ints
    """The names of the edges in the forest."""


def new_forest(nodes: int, edges: int) -> Forest:
    return Forest(
        np.empty((edges, 3), np.uint32),
        np.empty(edges),
        np.empty(nodes),
        *np.empty((4, nodes), np.uint32),
    )


def fixed_components(partner: Ints, special: int) -> Ints:
    """Number the components of the fixed edges, leaving the special node alone."""
    nodes = np.arange(len(partner))
    alone = (partner == NONE) | (partner == special) | (nodes == special)
    first = np.where(alone, nodes, np.minimum(nodes, partner))
    return (np.cumsum(first == nodes) - 1)[first].astype(np.uint32)


@inlined
def find(leader: Ints, member: int) -> int:
    while leader[member] != member:
        leader[member] = leader[leader[member]]
        member = leader[member]
    return member


@kernel
def join_components(forest: Forest, components: int, edges: int, taken: int) -> tuple[int, int]:
    """One round over the first `edges` on offer, adding to the `taken` ones.

    Returns how many components and edges between them are left.
    """
    ends, weights, cheapest, choice, leader, renumbered, _ = forest
    for component in range(components):
        cheapest[component], leader[component] = np.inf, component
    for edge in range(edges):
        weight = weights[edge]
        for side in range(2):
            end = ends[edge, side]
            least, chosen = cheapest[end], choice[end]
            # Selected, not branched on: the outcome cannot be predicted.
            choice[end] = chosen ^ ((chosen ^ edge) & -int64(weight < least))
            cheapest[end] = weight if weight < least else least
    for component in range(components):
        if cheapest[component] < np.inf:
            chosen = choice[component]
            one, other = find(leader, ends[chosen, 0]), find(leader, ends[chosen, 1])
            # Choices can only form a cycle of equal weights, and any of those may be left out.
            leader[one if one > other else other] = other if one > other else one
            forest.taken[taken] = ends[chosen, 2]
            taken += one != other
    left = 0
    for component in range(components):
        renumbered[component] = left
        renumbered[component] = renumbered[leader[component]]  # a leader has the lower number
        left += leader[component] == component
    kept = 0
    for edge in range(edges):
        one, other, row = renumbered[ends[edge, 0]], renumbered[ends[edge, 1]], uint32(kept)
        ends[row, 0], ends[row, 1], ends[row, 2] = one, other, ends[edge, 2]
        weights[row] = weights[edge]
        kept += one != other
    return left, kept
