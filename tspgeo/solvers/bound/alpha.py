"""Rank candidate edges by alpha-nearness (Helsgaun 2000).

An edge's alpha is how much heavier the least spanning tree gets when it must hold that edge.
"""

from __future__ import annotations

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.bound.arborescence import keep_if_less
from tspgeo.solvers.compiling import kernel
from tspgeo.solvers.instance import NONE, Instance


def alpha_neighbours(instance: Instance, neighbours: Ints, multipliers: Floats, count: int) -> Ints:
    """An int32 array of shape (nodes, count): least alpha first, then NONE.

    A node chooses among its `neighbours` and the nodes that have it as one. Of equal alphas, the
    edge that is lighter under `multipliers` comes first.
    """
    size = instance.size
    nodes = np.arange(size)
    low, high = np.minimum(nodes[:, None], neighbours), np.maximum(nodes[:, None], neighbours)
    keys = np.sort((low * size + high)[neighbours != NONE])
    first, second = np.divmod(keys[np.diff(keys, prepend=-1) != 0], size)
    weights = instance.costs(first, second) + multipliers[first] + multipliers[second]
    rising = np.argsort(weights, kind="stable")

    follows = (instance.partner != NONE) & (instance.partner < nodes)
    leader = np.where(follows, instance.partner, nodes)
    ranked = np.full((size, count), NONE, np.int32)
    _rank_edges(
        first[rising],
        second[rising],
        weights[rising],
        leader,
        np.where(follows, -np.inf, np.inf),
        np.bincount(leader, minlength=size),
        ranked,
        np.full((size, count), np.inf),
    )
    return ranked


@kernel
def _rank_edges(
    first: Ints,
    second: Ints,
    weights: Floats,
    leader: Ints,
    joined_at: Floats,
    members: Ints,
    ranked: Ints,
    alphas: Floats,
) -> None:
    """Kruskal's algorithm, on a union-find structure that remembers the weight of each union."""
    for edge in range(len(weights)):
        one, other, heaviest = first[edge], second[edge], -np.inf
        while one != other:
            if joined_at[other] < joined_at[one]:
                one, other = other, one
            if joined_at[one] == np.inf:  # two roots: the edge is in the tree
                if members[one] > members[other]:
                    one, other = other, one
                leader[one], joined_at[one] = other, weights[edge]
                members[other] += members[one]
            heaviest, one = joined_at[one], leader[one]
        keep_if_less(ranked, alphas, first[edge], second[edge], weights[edge] - heaviest)
        keep_if_less(ranked, alphas, second[edge], first[edge], weights[edge] - heaviest)
