"""A quick bound for points: no tour is shorter than the best one through a few of its nodes.

It is exact on a line, where penalties converge most slowly and 1-trees are dearest to find.
"""

from __future__ import annotations

import itertools

import numpy as np

from tspgeo.solvers.instance import MATRIX, NONE, PLANE, PLANE_NEAREST, SPHERE, Instance


def landmark_bound(instance: Instance) -> float:
    """The shortest tour through the fixed ends, the hub and the outermost points."""
    pinned = np.flatnonzero(instance.partner != NONE)
    if instance.kind >= MATRIX or len(pinned) > 2:
        return 0.0
    points = instance.points[: instance.size - (instance.hub != NONE)]
    axes = [points[:, axis] for axis in range(3 if instance.kind == SPHERE else 2)]
    axes = sorted(axes, key=np.ptp)[-2:]
    outermost = [pick(axis) for axis in axes for pick in (np.argmin, np.argmax)]
    first, *others = sorted({*outermost, *pinned, instance.hub} - {NONE})
    tours = np.array([(first, *order) for order in itertools.permutations(others)])
    following = np.roll(tours, -1, axis=1)
    if len(pinned):
        keeps_ends = (instance.partner[tours] == following).any(axis=1)
        tours, following = tours[keeps_ends], following[keeps_ends]
    # Leaving out a node is a shortcut only under unrounded distances.
    unrounded = instance if instance.kind == SPHERE else instance._replace(kind=PLANE)
    shortest = float(unrounded.costs(tours, following).sum(axis=1).min())
    # Between antipodes the arcsine keeps only half of its digits.
    shortest *= 1 - (1e-7 if instance.kind == SPHERE else 1e-13)
    return max(shortest - (instance.size / 2 if instance.kind == PLANE_NEAREST else 0), 0.0)
