"""Where the ascent starts: the special node, the first penalties and the nodes' step sizes."""

from __future__ import annotations

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.bound.assignment import assignment_penalties
from tspgeo.solvers.bound.budget import Budget
from tspgeo.solvers.instance import DIRECTED, MATRIX, NONE, Instance


def special_node(instance: Instance, neighbours: Ints) -> int:
    """The node that stays out of the spanning tree. Any is valid, but some converge sooner."""
    if instance.hub != NONE:
        return instance.hub
    last = instance.size - 1
    if instance.kind == DIRECTED or (instance.kind == MATRIX and not instance.matrix[last].any()):
        return last  # on an open route it is near to all, and would be the centre of the tree
    pinned = np.flatnonzero(instance.partner != NONE)
    if len(pinned):
        return int(pinned[0])
    second_nearest = neighbours[:, :2][:, -1]
    costs = instance.costs(np.arange(instance.size), second_nearest)
    return int(np.argmax(np.where(second_nearest == NONE, np.inf, costs)))


def first_penalties(instance: Instance, budget: Budget) -> Floats:
    if instance.kind == DIRECTED:
        return assignment_penalties(instance.matrix, budget)
    return np.zeros(instance.size)


def node_widths(instance: Instance, neighbours: Ints, penalties: Floats) -> Floats:
    """The scale on which each node's own penalty should move."""
    nodes = np.arange(instance.size)
    if instance.kind < MATRIX:  # zero for a repeated point, whose copies then move as one
        return np.where(neighbours[:, 0] == NONE, 0.0, instance.costs(nodes, neighbours[:, 0]))
    near = neighbours[:, :4]
    weights = instance.costs(nodes[:, None], near) + penalties[:, None] + penalties[near]
    widths = np.where(near == NONE, 0.0, weights).mean(axis=1) / 2
    positive = widths[widths > 0]
    if len(positive):
        return np.where(widths > 0, widths, np.median(positive))
    return np.full(instance.size, instance.matrix.min(where=instance.matrix > 0, initial=1.0))
