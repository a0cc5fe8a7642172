"""The ascent for directed costs, on 1-arborescences. There is one multiplier for each stop.

On symmetric costs this is the ascent on 1-trees, so it converges as quickly on road times, which
are nearly symmetric.
"""

from __future__ import annotations

import math

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.bound.arborescence import (
    Arcs,
    Clusters,
    Heaps,
    Pricing,
    contract,
    count_excess,
    new_clusters,
    new_heaps,
    new_pricing,
    price_rows,
)
from tspgeo.solvers.bound.ascent import Ascent, Moats, StepRule, take_step
from tspgeo.solvers.bound.assignment import assignment_multipliers
from tspgeo.solvers.bound.one_tree import ALLOWANCE, Tree
from tspgeo.solvers.compiling import kernel
from tspgeo.solvers.instance import NONE, Instance
from tspgeo.solvers.meter import Meter

_FIRST_NEIGHBOURS, _PRICED_NEIGHBOURS = 5, 2
_NEARLY_SYMMETRIC = 0.6  # the share of stops whose nearest successor is a near predecessor too
_LARGEST_SUM = 1e200  # past this, multipliers might overflow
_MOST_PRICINGS = 8
_MISSING = 1e-3  # price again if missing arcs lower the bound by more than this share
_ENTRIES_PER_CALL = 4_000_000
_SECONDS_PER_ENTRY, _SECONDS_PER_STOP_PRICED = 3e-9, 2e-6
_SECONDS_PER_ARC_STEP, _SECONDS_PER_STOP_STEP = 1.5e-8, 2.5e-7
_SECONDS_PER_STOP_RENEWAL, _SECONDS_PER_RENEWAL = 5e-7, 2e-4


def directed_neighbours(
    instance: Instance, neighbours: Ints, tour: Ints, multipliers: Floats, count: int, meter: Meter
) -> Ints:
    """Candidate edges by reduced cost, or the given `neighbours` if the time ends first.

    An edge's reduced cost is at most its alpha. Unlike the nearest neighbours, these link towns.
    """
    ascent = DirectedAscent(instance, neighbours, tour, meter)
    found = ascent.promising_neighbours(multipliers[1::2].copy(), count)
    return neighbours if found is None else found


class DirectedAscent(Ascent):
    def __init__(self, instance: Instance, neighbours: Ints, tour: Ints, meter: Meter) -> None:
        super().__init__(instance, len(instance.matrix) - 1, tour, meter)
        self._matrix, self._stops = instance.matrix, len(instance.matrix)
        self._neighbours = np.where(neighbours == NONE, NONE, neighbours // 2)
        self._clusters, self._heaps = new_clusters(self._stops), new_heaps(self._stops)
        self.renewal_seconds = self._stops * _SECONDS_PER_STOP_RENEWAL + _SECONDS_PER_RENEWAL
        start = int(np.flatnonzero(tour == 0)[0])
        forwards = tour if tour[(start + 1) % len(tour)] == 1 else tour[::-1]
        order = forwards[(forwards % 2 == 0) & (forwards < instance.size - 2)] // 2
        # The tour keeps the sparse graph strongly connected, and its bound finite.
        self._tour_keys = self._keys(np.roll(order, 1), order)
        near = self._row_keys(self._neighbours[:, :_FIRST_NEIGHBOURS])
        self._add_arcs(near, phases_passed=0)

    @property
    def step_seconds(self) -> float:
        return len(self._edge_keys) * _SECONDS_PER_ARC_STEP + self._stops * _SECONDS_PER_STOP_STEP

    def first_tree(self) -> Tree | None:
        """Start nearly symmetric costs with zero multipliers, and others with assignment duals."""
        if self._instance.forbidden > _LARGEST_SUM:
            return None
        entering, nearest = self._neighbours[0::2], self._neighbours[1::2, :1]
        if (entering == nearest).any(axis=1).mean() > _NEARLY_SYMMETRIC:
            return self.least_tree(np.zeros(self._stops))
        return self.least_tree(assignment_multipliers(self._matrix, self._meter))

    def least_tree(self, multipliers: Floats) -> Tree | None:
        value, seconds = -math.inf, 0.0
        for _ in range(_MOST_PRICINGS):
            began = self._meter.spent
            pricing = self._price(multipliers, _PRICED_NEIGHBOURS)
            if pricing is None:
                break
            # Lowering a stop's own moat by its least reduced cost makes the moats valid.
            missing = np.minimum(pricing.reduced[:-2:2, 0], 0).sum()
            value = max(value, self._value(multipliers, missing))
            self._add_arcs(self._row_keys(pricing.others), phases_passed=0)
            seconds = self._meter.spent - began
            if -missing <= _MISSING * abs(value):
                break
        no_edges = np.empty((0, 2), np.int64)  # they are in the sparse graph already
        return Tree(value, multipliers, no_edges, no_edges, seconds) if value > -math.inf else None

    def promising_neighbours(self, multipliers: Floats, count: int) -> Ints | None:
        """For each node, the allowed others with the least reduced costs, then NONE."""
        if self._instance.forbidden > _LARGEST_SUM:
            return None
        pricing = self.least_tree(multipliers) and self._price(multipliers, count)
        if pricing is None:
            return None
        root, arcs = self._stops - 1, self._arcs
        with_root = np.column_stack(
            [arcs.from_root - self._clusters.depth[:root], arcs.to_root + multipliers[:root]]
        )
        with_root -= with_root.min(axis=0)
        others = np.column_stack([pricing.others, np.full(2 * self._stops, root, np.int32)])
        reduced = np.column_stack([pricing.reduced, np.append(with_root, [np.inf, np.inf])])
        for row, values in ((2 * root, with_root[:, 1]), (2 * root + 1, with_root[:, 0])):
            least = np.argsort(values, kind="stable")[:count]
            others[row, : len(least)], reduced[row, : len(least)] = least, values[least]
        nodes = np.arange(2 * self._stops, dtype=np.int32)[:, None]
        others = 2 * others + 1 - nodes % 2
        reduced[self._instance.costs(nodes, others) >= self._instance.forbidden] = np.inf
        others[reduced == np.inf] = NONE
        return others[nodes, np.argsort(reduced, axis=1, kind="stable")[:, :count]]

    def node_multipliers(self, tree: Tree) -> Floats:
        """An arrival's multiplier makes its cheapest arc weigh nothing."""
        leaving = tree.multipliers.copy()
        contract(self._arcs, leaving, self._clusters, self._heaps)
        arriving = -self._clusters.moat[: self._stops]
        leaving[-1] = -(self._arcs.from_root + arriving[:-1]).min()
        arriving[-1] = -(self._arcs.to_root + leaving[:-1]).min()
        return np.column_stack([arriving, leaving]).ravel()

    def _price(self, multipliers: Floats, count: int) -> Pricing | None:
        stops, meter = self._stops, self._meter
        last = contract(self._arcs, multipliers, self._clusters, self._heaps)
        pricing = new_pricing(self._clusters, last, count)
        meter.charge(stops * _SECONDS_PER_STOP_PRICED + self.renewal_seconds)
        rows = _ENTRIES_PER_CALL // stops + 1
        for first in range(0, stops - 1, rows):
            end = min(first + rows, stops - 1)
            if meter.left <= 0:
                return None
            price_rows(self._matrix, multipliers, self._clusters.depth, pricing, first, end)
            meter.charge((end - first) * stops * _SECONDS_PER_ENTRY)
        return pricing

    def _value(self, multipliers: Floats, missing: float) -> float:
        arcs, depth = self._arcs, self._clusters.depth
        # These are the moats that pricing used. They differ from `moat` by rounding.
        moat, depth = depth - depth[self._clusters.parent], depth[: self._stops - 1]
        ends = [(arcs.from_root - depth).min(), (arcs.to_root + multipliers[:-1]).min(), missing]
        terms = np.concatenate([moat, -multipliers[:-1], ends])
        # Rounding can misjudge each arc by a few units in the last place of the terms behind it.
        largest = np.abs(depth).max() + np.abs(moat).max() + np.abs(multipliers).max()
        return float(terms.sum() - ALLOWANCE * (np.abs(terms).sum() + 4 * self._stops * largest))

    def _prepare(self, first: Tree) -> Floats:
        multipliers = self.node_multipliers(first)
        nodes = np.arange(2 * self._stops)[:, None]
        near = self._neighbours[:, :4]
        others = 2 * near + 1 - nodes % 2
        weights = self._instance.costs(nodes, others) + multipliers[nodes] + multipliers[others]
        widths = np.where(near == NONE, 0.0, weights).reshape(self._stops, -1).mean(axis=1)
        return self._positive(widths)

    def _renew(self, tree: Tree) -> None:
        self._add_arcs(np.empty(0, np.int64), phases_passed=1)
        contract(self._arcs, tree.multipliers, self._clusters, self._heaps)
        self._moats.parent[:] = self._clusters.parent
        self._moats.width[self._stops :] = self._clusters.moat[self._stops :]

    def _take_steps(self, mean: Floats, count: int, size: float, decay: float, fade: float) -> None:
        state = self._arcs, self._clusters, self._heaps, self._moats, self._rule
        _climb(*state, self._multipliers, mean, count, size, decay, fade)

    def _add_arcs(self, keys: Ints, *, phases_passed: int) -> None:
        self._add_edges(np.concatenate([keys, self._tour_keys]), phases_passed=phases_passed)
        head, tail = np.divmod(self._edge_keys, self._stops)
        self._arcs = Arcs(
            np.searchsorted(head, np.arange(self._stops)),
            tail.astype(np.uint32),
            head.astype(np.uint32),
            self._matrix[tail, head],
            self._idle,
            self._matrix[-1, :-1].copy(),
            self._matrix[:-1, -1].copy(),
        )

    def _row_keys(self, others: Ints) -> Ints:
        """The arcs in rows that hold, for each stop, the tails that enter it and then its heads."""
        stops = np.arange(self._stops)[:, None]
        return np.concatenate([self._keys(others[0::2], stops), self._keys(stops, others[1::2])])

    def _keys(self, tail: Ints, head: Ints) -> Ints:
        """One number for each arc that belongs in the sparse graph, in the order of the heads."""
        wanted = (np.minimum(tail, head) != NONE) & (np.maximum(tail, head) < self._stops - 1)
        return (head.astype(np.int64) * self._stops + tail)[wanted]


@kernel
def _climb(
    arcs: Arcs,
    clusters: Clusters,
    heaps: Heaps,
    moats: Moats,
    rule: StepRule,
    multipliers: Floats,
    mean: Floats,
    steps: int,
    size: float,
    decay: float,
    fade: float,
) -> None:
    for _ in range(steps):
        last = contract(arcs, multipliers, clusters, heaps)
        count_excess(arcs, multipliers, clusters, last, moats.excess)
        take_step(moats, rule, multipliers, mean, size, fade)
        size *= decay
