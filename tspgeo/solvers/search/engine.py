"""Improve a tour and bound it, sharing out the effort between the two."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from tspgeo.arrays import Ints
from tspgeo.solvers.control import Control
from tspgeo.solvers.incumbent import Incumbent
from tspgeo.solvers.instance import MATRIX, NONE, Instance
from tspgeo.solvers.kdtree import spatial_order
from tspgeo.solvers.neighbours import candidate_neighbours
from tspgeo.solvers.reduction import Reduction
from tspgeo.solvers.search.effort import Effort
from tspgeo.solvers.search.evolution import Evolution
from tspgeo.solvers.search.graph import build_graph
from tspgeo.solvers.search.windows import improve_by_windows
from tspgeo.solvers.search.tune import T


class _Layout:
    """A reduction's instance, renumbered so that near nodes are near in memory."""

    def __init__(self, reduction: Reduction, control: Control) -> None:
        self._reduction = reduction
        instance = reduction.instance
        self._old = np.arange(instance.size, dtype=np.int32)
        if instance.kind < MATRIX:
            self._old[: reduction.places] = spatial_order(instance.points[: reduction.places])
        self._new = np.empty_like(self._old)
        self._new[self._old] = np.arange(instance.size)
        if instance.kind < MATRIX:
            partner = instance.partner[self._old]
            partner[partner != NONE] = self._new[partner[partner != NONE]]
            instance = instance._replace(points=instance.points[self._old], partner=partner)
        self.instance = instance
        self.neighbours = candidate_neighbours(instance, control, T['K'])

    def tour(self, order: Ints) -> Ints:
        return self._new[self._reduction.tour(order)]

    def order(self, tour: Ints) -> Ints:
        return self._reduction.order(self._old[tour])


def search(incumbent: Incumbent, merged: Reduction, faithful: Reduction, control: Control) -> None:
    """Search on `merged` and bound on `faithful`."""
    effort = Effort(control, merged.places)
    deadline = effort.total
    random = np.random.default_rng(control.seed)
    layout = _Layout(merged, control)
    instance, tour = layout.instance, layout.tour(incumbent.order)

    def report(tour: Ints, cost: float) -> None:
        incumbent.share_done = min(effort.now / effort.total, 1.0)
        if cost < instance.forbidden:
            incumbent.offer_draft(lambda: layout.order(tour), cost)

    def bound(tour: Ints, seconds: float):
        if not T['bound']: return
        from tspgeo.solvers.bound import held_karp
        own = layout if faithful is merged else _Layout(faithful, control)
        own_tour = tour if own is layout else own.tour(layout.order(tour))
        found = held_karp(own.instance, own.neighbours, own_tour, control, seconds=seconds, counted=effort.counted)
        effort.charge(seconds * effort.cores)
        incumbent.raise_bound(found.value if found.value < instance.forbidden else np.inf)
        return found

    bound_seconds = T['bound'] * effort.left(deadline)
    if instance.size > T['whole']:
        tour = improve_by_windows(instance, layout.neighbours, tour, effort, deadline - bound_seconds, random, report)
        bound(tour, min(bound_seconds, effort.left(deadline + effort.counted * bound_seconds)))
        return
    evolution = Evolution(instance, build_graph(instance, layout.neighbours), tour, effort, random, report)
    evolution.start(deadline)
    found = bound(evolution.tour, min(bound_seconds, effort.left(deadline)))
    if T['alpha']:
        from tspgeo.solvers.bound import alpha_neighbours
        evolution.graph = build_graph(instance, alpha_neighbours(instance, layout.neighbours, found.penalties, T['alpha']))
    evolution.run(deadline, target=incumbent.lower_bound or 0.0)
