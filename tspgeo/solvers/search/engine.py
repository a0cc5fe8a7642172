"""Improve a tour and bound it, sharing the time between the two."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers import precompile
from tspgeo.solvers.bound import alpha_neighbours, directed_neighbours, held_karp, least_seconds
from tspgeo.solvers.control import Control
from tspgeo.solvers.incumbent import Incumbent
from tspgeo.solvers.instance import DIRECTED, MATRIX
from tspgeo.solvers.meter import Meter
from tspgeo.solvers.neighbours import candidate_neighbours
from tspgeo.solvers.reduction import Reduction
from tspgeo.solvers.search.candidates import Candidates, build_candidates, with_long_edges_reversed
from tspgeo.solvers.search.cells import Cells
from tspgeo.solvers.search.evolution import Evolution
from tspgeo.solvers.search.layout import Layout
from tspgeo.solvers.search.regions import RegionSearch

_DEFAULT_SECONDS = {100: 0.6, 1_000: 3.0, 10_000: 15.0, 100_000: 60.0, 1_000_000: 110.0}
_BOUND_SHARE = 0.12
_MOST_NODES_AT_ONCE, _MOST_NODES_IF_SHORT = 120_000, 16_000
_MOST_SECONDS_PER_NODE_IN_CELLS = 40e-6
_SECONDS_PER_NODE_FOR_ALPHA = 60e-6
_SECONDS_PER_NODE_TO_JOIN = 1.5e-7
_SECONDS_PER_PAIR_FOR_GREEDY = 4e-12  # it ends by comparing all the ends of its paths
_SECONDS_PER_NODE_TO_SWEEP = 100e-6
_CELLS_SHARE, _BORDERS_SHARE, _SWEEP_SHARE = 0.7, 0.85, 0.99
_ALPHA_NEIGHBOURS, _ALPHA_NEIGHBOURS_IN_MATRIX = 6, 8
_SECONDS_PER_STOP_TO_FINISH = 4e-7  # to build the route and add up its cost


def search(incumbent: Incumbent, merged: Reduction, unmerged: Reduction, control: Control) -> None:
    """Search on `merged` and bound on `unmerged`."""
    by_kind = {MATRIX: precompile.MATRIX, DIRECTED: precompile.DIRECTED}
    precompile.precompile(by_kind.get(merged.instance.kind, precompile.POINTS), control)
    engine = _Engine(incumbent, merged, unmerged, control)
    if control.should_stop():
        return
    if engine.prefers_cells:
        engine.search_by_cells()
    else:
        engine.search_whole()


class _Engine:
    def __init__(
        self, incumbent: Incumbent, merged: Reduction, unmerged: Reduction, control: Control
    ) -> None:
        self._incumbent, self._control = incumbent, control
        self._random = np.random.default_rng(control.seed)
        self._layout = Layout(merged, control)
        self._bound_layout = self._layout if unmerged is merged else Layout(unmerged, control)
        self._first_tour = self._layout.tour(incumbent.order)
        self._best_cost = self._layout.instance.forbidden
        counted = control.time_limit is None
        seconds = _default_seconds(merged.places) if counted else control.remaining
        seconds -= len(incumbent.problem) * _SECONDS_PER_STOP_TO_FINISH
        extra = max(least_seconds(unmerged.instance) - _BOUND_SHARE * seconds, 0) if counted else 0
        self._meter = Meter(control, seconds + extra, counted=counted)
        self._bound_seconds = _BOUND_SHARE * (self._meter.left - extra) + extra

    @property
    def prefers_cells(self) -> bool:
        instance, meter = self._layout.instance, self._meter
        is_short = meter.left * meter.cores < instance.size * _MOST_SECONDS_PER_NODE_IN_CELLS
        most_nodes = _MOST_NODES_IF_SHORT if is_short else _MOST_NODES_AT_ONCE
        return instance.kind < MATRIX and instance.size > most_nodes

    def search_whole(self) -> None:
        """Find a first tour, bound it, and evolve on the edges that the bound favours."""
        instance, meter = self._layout.instance, self._meter
        candidates = build_candidates(instance, self._layout.neighbours)
        if instance.kind < MATRIX:
            candidates = with_long_edges_reversed(candidates)
        evolution = Evolution(instance, candidates, self._first_tour, self._random, self._report)
        evolution.start(meter)
        if is_ample := meter.left > instance.size * _SECONDS_PER_NODE_FOR_ALPHA:
            evolution.polish(meter)
        multipliers = self._bound(evolution.tour)
        if is_ample and not self._incumbent.optimal and meter.left:
            evolution.candidate_sets = self._candidate_sets(candidates, multipliers)
        evolution.run(meter, target=self._incumbent.lower_bound or 0.0)

    def search_by_cells(self) -> None:
        """Give each cell a first tour, improve the cells, and then search the whole layer coarsely.

        Overlapping cells give the better tour, but each must be cut from the whole tour in turn.
        With little time, the cells are searched apart, and then their borders.
        """
        layout, meter = self._layout, self._meter
        cells = Cells(layout, self._first_tour, meter.cores, self._random)
        joining = layout.instance.size * _SECONDS_PER_NODE_TO_JOIN
        cells.start(meter.part(meter.left - joining))
        regions = RegionSearch(layout, cells.tour(), self._random, self._report)
        self._report(regions.tour, regions.cost)
        if not meter.left:
            return
        if cells.are_thin and meter.left > layout.instance.size**2 * _SECONDS_PER_PAIR_FOR_GREEDY:
            self._first_tour = min(self._first_tour, regions.tour, key=layout.instance.cost)
            self.search_whole()
            return
        if meter.left * meter.cores > layout.instance.size * _SECONDS_PER_NODE_TO_SWEEP:
            del cells  # the bound needs their memory
            self._bound(regions.tour)
            regions.move_ends(meter.part(meter.left / 2))
            regions.sweep(meter.part(_SWEEP_SHARE * meter.left))
        else:
            self._bound(regions.tour)
            regions = self._search_cells_apart(cells, joints=regions.cost - cells.cost)
        regions.search_coarsely(meter)

    def _search_cells_apart(self, cells: Cells, joints: float) -> RegionSearch:
        meter = self._meter
        cells.run(
            meter.part(_CELLS_SHARE * meter.left),
            lambda: self._draft(cells.tour, cells.cost + joints),
        )
        regions = RegionSearch(self._layout, cells.tour(), self._random, self._report)
        self._report(regions.tour, regions.cost)
        regions.move_ends(meter.part(meter.left / 2))
        regions.mend_borders(cells.borders, meter.part(_BORDERS_SHARE * meter.left))
        return regions

    def _report(self, tour: Ints, cost: float) -> None:
        self._draft(lambda: tour, cost)

    def _draft(self, make_tour: Callable[[], Ints], cost: float) -> None:
        self._incumbent.share_done = min(self._meter.spent / max(self._meter.seconds, 1e-9), 1.0)
        if cost < self._best_cost:
            self._best_cost = cost
            self._incumbent.offer_draft(lambda: self._layout.order(make_tour()), cost)

    def _bound(self, tour: Ints) -> Floats:
        """Raise the incumbent's bound. Returns the multiplier of each node that is searched."""
        layout, own, meter = self._layout, self._bound_layout, self._meter
        found = held_karp(
            own.instance,
            own.neighbours,
            tour if own is layout else own.tour(layout.order(tour)),
            self._control,
            seconds=self._bound_seconds if meter.counted else _BOUND_SHARE * meter.left,
            counted=meter.counted,
        )
        meter.charge(found.seconds)
        no_route = found.value >= own.instance.forbidden
        self._incumbent.raise_bound(math.inf if no_route else found.value)
        return found.multipliers[own.nodes_for(layout)]

    def _candidate_sets(self, nearest: Candidates, multipliers: Floats) -> list[Candidates]:
        """The candidate edges to go on with, now that the bound shows which are promising."""
        instance, neighbours = self._layout.instance, self._layout.neighbours
        if instance.kind == DIRECTED:
            given = instance, neighbours, self._first_tour, multipliers, _ALPHA_NEIGHBOURS_IN_MATRIX
            return [build_candidates(instance, directed_neighbours(*given, self._meter))]
        if instance.kind == MATRIX:
            # With no geometry, a few cheap nodes can be everyone's nearest.
            neighbours = candidate_neighbours(instance, self._control, multipliers=multipliers)
            ranked = alpha_neighbours(
                instance, neighbours, multipliers, _ALPHA_NEIGHBOURS_IN_MATRIX
            )
            return [build_candidates(instance, ranked)]
        # Alpha-nearness alone misses some of the edges between clusters.
        ranked = alpha_neighbours(instance, neighbours, multipliers, _ALPHA_NEIGHBOURS)
        return [nearest, with_long_edges_reversed(build_candidates(instance, ranked))]


def _default_seconds(nodes: int) -> float:
    sizes, seconds = np.log(list(_DEFAULT_SECONDS.items())).T
    within_table = float(np.exp(np.interp(np.log(nodes), sizes, seconds)))
    return round(within_table * max(nodes / max(_DEFAULT_SECONDS), 1), 3)
