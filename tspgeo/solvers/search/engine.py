"""Improve a tour and bound it, sharing out the effort between the two."""

from __future__ import annotations

import math

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.bound import alpha_neighbours, held_karp
from tspgeo.solvers.control import Control
from tspgeo.solvers.incumbent import Incumbent
from tspgeo.solvers.instance import MATRIX
from tspgeo.solvers.neighbours import candidate_neighbours
from tspgeo.solvers.reduction import Reduction
from tspgeo.solvers.search.effort import Effort
from tspgeo.solvers.search.evolution import Evolution
from tspgeo.solvers.search.graph import Graph, build_graph
from tspgeo.solvers.search.layout import Layout
from tspgeo.solvers.search.windows import improve_by_windows

_BOUND_SHARE = 0.12
_MOST_NODES_AT_ONCE = 120_000
_ALPHA_NEIGHBOURS, _ALPHA_NEIGHBOURS_IN_MATRIX = 6, 8
_SECONDS_PER_STOP_TO_FINISH = 4e-7  # to spell out the route and add up its cost


def search(incumbent: Incumbent, merged: Reduction, faithful: Reduction, control: Control) -> None:
    """Search on `merged` and bound on `faithful`."""
    engine = _Engine(incumbent, merged, faithful, control)
    if control.should_stop():
        return
    if merged.instance.size > _MOST_NODES_AT_ONCE:
        engine.search_by_windows()
    else:
        engine.search_whole()


class _Engine:
    def __init__(
        self, incumbent: Incumbent, merged: Reduction, faithful: Reduction, control: Control
    ) -> None:
        self._incumbent, self._control = incumbent, control
        self._effort = Effort(control, merged.places)
        self._random = np.random.default_rng(control.seed)
        self._layout = Layout(merged, control)
        self._bound_layout = self._layout if faithful is merged else Layout(faithful, control)
        self._first_tour = self._layout.tour(incumbent.order)
        self._deadline = self._effort.total - len(incumbent.problem) * _SECONDS_PER_STOP_TO_FINISH
        self._bound_seconds = _BOUND_SHARE * self._effort.left(self._deadline)

    def search_whole(self) -> None:
        """Find a first tour, bound it, and evolve on the edges that the bound favours."""
        instance, effort, deadline = self._layout.instance, self._effort, self._deadline
        graph = build_graph(instance, self._layout.neighbours)
        evolution = Evolution(instance, graph, self._first_tour, effort, self._random, self._report)
        hasty = effort.is_short_for(instance.size, deadline)
        evolution.start(deadline - self._bound_seconds, hasty=hasty)
        penalties = self._bound(evolution.tour, min(self._bound_seconds, effort.left(deadline)))
        if not effort.is_short_for(instance.size, deadline) and not self._incumbent.optimal:
            evolution.graphs = self._graphs(graph, penalties)
        evolution.run(deadline, target=self._incumbent.lower_bound or 0.0)

    def search_by_windows(self) -> None:
        layout, deadline = self._layout, self._deadline - self._bound_seconds
        tour = improve_by_windows(
            layout, self._first_tour, self._effort, deadline, self._random, self._report
        )
        self._bound(tour, self._bound_seconds)

    def _report(self, tour: Ints, cost: float) -> None:
        self._incumbent.share_done = min(self._effort.now / self._effort.total, 1.0)
        if cost < self._layout.instance.forbidden:
            self._incumbent.offer_draft(lambda: self._layout.order(tour), cost)

    def _bound(self, tour: Ints, seconds: float) -> Floats:
        """Raise the incumbent's bound. Returns the penalty of each node that is searched."""
        layout, own = self._layout, self._bound_layout
        found = held_karp(
            own.instance,
            own.neighbours,
            tour if own is layout else own.tour(layout.order(tour)),
            self._control,
            seconds=seconds,
            counted=self._effort.counted,
        )
        self._effort.charge_one_core(found.seconds)
        no_route = found.value >= own.instance.forbidden
        self._incumbent.raise_bound(math.inf if no_route else found.value)
        return found.penalties[own.nodes_for(layout)]

    def _graphs(self, nearest: Graph, penalties: Floats) -> list[Graph]:
        """The candidate edges to go on with, now that the bound shows which are promising."""
        instance, neighbours = self._layout.instance, self._layout.neighbours
        if instance.kind >= MATRIX:
            # With no geometry, a few cheap nodes can be everyone's nearest.
            neighbours = candidate_neighbours(instance, self._control, penalties=penalties)
            ranked = alpha_neighbours(instance, neighbours, penalties, _ALPHA_NEIGHBOURS_IN_MATRIX)
            return [build_graph(instance, ranked)]
        # Alpha-nearness alone misses some of the edges between clusters.
        ranked = alpha_neighbours(instance, neighbours, penalties, _ALPHA_NEIGHBOURS)
        return [nearest, build_graph(instance, ranked)]
