"""The quickest bound: no node's two edges cost less than those to its two nearest neighbours."""

from __future__ import annotations

import numpy as np

from tspgeo.arrays import Ints
from tspgeo.solvers.bound.one_tree import ALLOWANCE
from tspgeo.solvers.instance import NONE, Instance


def nearest_bound(instance: Instance, neighbours: Ints) -> float:
    """It is loose, and stands when there is no time for a 1-tree."""
    nodes, nearest = np.arange(instance.size), neighbours[:, :2]
    costs = np.where(nearest == NONE, 0.0, instance.costs(nodes[:, None], nearest))
    costs[instance.partner != NONE, 1:] = 0  # a fixed edge is free
    total = costs.sum()
    if instance.hub != NONE:  # so are the edges of the two nodes beside the hub
        total = np.sort(costs.ravel())[:-2].sum()
    return float(total) / 2 * (1 - ALLOWANCE)
