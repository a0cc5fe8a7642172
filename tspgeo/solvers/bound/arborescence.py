"""The least 1-arborescence: the directed form of a 1-tree (Held and Karp 1970).

In an arborescence, one arc enters each stop but the root, and every stop can be reached from the
root. Here just one arc leaves the root, and one more enters it. Every directed tour is such a
graph, and adding a multiplier to all arcs that leave a stop adds that multiplier to every tour.

Edmonds' algorithm finds the least one on a sparse graph, and its dual solution too: a moat around
each stop and each cluster. Pricing every arc against those moats gives a bound on the whole table.
The root is always the last stop.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.bound.one_tree import find
from tspgeo.solvers.compiling import inlined, int64, kernel, subroutine, uint32
from tspgeo.solvers.instance import NONE


class Arcs(NamedTuple):
    """A strongly connected graph on all stops but the root, and the arcs of the root."""

    first: Ints
    """The arcs that enter stop j are those from `first[j]` up to `first[j + 1]`."""
    tail: Ints
    head: Ints
    costs: Floats
    idle: Ints
    """Set to zero for each arc that an arborescence uses."""
    from_root: Floats
    to_root: Floats


class Clusters(NamedTuple):
    """The stops come first, and then the cycles that were contracted, each after its parts."""

    parent: Ints
    """A cluster with no parent has the last index here, which is never used otherwise."""
    moat: Floats
    """What the cluster's cheapest entering arc weighs, less the moats inside that it crosses."""
    depth: Floats
    """The sum of the moats of the cluster and of all clusters around it."""
    entering: Ints
    leader: Ints
    """A union-find structure."""
    heap: Ints
    """The stop at the top of the cluster's heap, or NONE."""


class Heaps(NamedTuple):
    """Skew heaps of stops, ordered by the cheapest arc that enters each from another cluster."""

    arc: Ints
    key: Floats
    """Relative to the key of the stop above, so that a whole heap is lowered at its top."""
    left: Ints
    right: Ints


def new_clusters(stops: int) -> Clusters:
    unsigned: Any = np.zeros((2, 2 * stops), np.uint32)
    parent, leader = unsigned
    entering, heap = np.zeros((2, 2 * stops), np.int64)
    return Clusters(parent, np.zeros(2 * stops), np.zeros(2 * stops), entering, leader, heap)


def new_heaps(stops: int) -> Heaps:
    arc, left, right = np.zeros((3, stops), np.int64)
    return Heaps(arc, np.zeros(stops), left, right)


@kernel
def contract(arcs: Arcs, multipliers: Floats, clusters: Clusters, heaps: Heaps) -> int:
    """Follow cheapest entering arcs backwards, and contract each cycle (Tarjan 1977).

    Returns the last cluster, which holds all stops but the root.
    """
    parent, moat, depth, entering, leader, heap = clusters
    root, none = len(multipliers) - 1, len(parent) - 1
    for cluster in range(len(parent)):
        parent[cluster], leader[cluster], moat[cluster], depth[cluster] = none, cluster, 0.0, 0.0
        entering[cluster] = heap[cluster] = NONE
    for stop in range(root):
        heaps.key[stop] = 0.0
        heap[stop] = _with_next_arc(arcs, multipliers, leader, heaps, stop, 0.0)

    current, last = int64(0), root
    while True:
        top = heap[current]
        while top != NONE and find(leader, arcs.tail[heaps.arc[top]]) == current:
            rest = _meld(heaps, heaps.left[top], heaps.right[top])
            if rest != NONE:
                heaps.key[rest] += heaps.key[top]
            arc = heaps.arc[top]
            weight = arcs.costs[arc] + multipliers[arcs.tail[arc]]
            top = _meld(heaps, rest, _with_next_arc(arcs, multipliers, leader, heaps, top, weight))
        if top == NONE:
            break
        heap[current], entering[current] = top, heaps.arc[top]
        # Only rounding can make the moat of a cycle negative, and the bound needs that it is not.
        moat[current] = heaps.key[top] if current < root or heaps.key[top] > 0 else 0.0
        heaps.key[top] = 0.0
        current = int64(find(leader, arcs.tail[entering[current]]))
        if entering[current] != NONE:
            last += 1
            while current != last:
                parent[current] = leader[current] = last
                heap[last] = _meld(heaps, heap[last], heap[current])
                current = int64(find(leader, arcs.tail[entering[current]]))
    for rank in range(last + 1):
        depth[last - rank] = moat[last - rank] + depth[parent[last - rank]]
    return last


@subroutine
def _with_next_arc(
    arcs: Arcs, multipliers: Floats, leader: Ints, heaps: Heaps, stop: int, old_weight: float
) -> int:
    """A heap of one stop, with its cheapest arc from another cluster; NONE if it has none."""
    own, least, chosen = find(leader, uint32(stop)), np.inf, int64(NONE)
    for index in range(arcs.first[stop], arcs.first[stop + 1]):
        arc = uint32(index)
        weight = arcs.costs[arc] + multipliers[arcs.tail[arc]]
        if weight < least and find(leader, arcs.tail[arc]) != own:
            least, chosen = weight, int64(arc)
    heaps.arc[stop], heaps.left[stop], heaps.right[stop] = chosen, NONE, NONE
    heaps.key[stop] += least - old_weight
    return NONE if chosen == NONE else stop


@subroutine
def _meld(heaps: Heaps, one: int, other: int) -> int:
    _, key, left, right = heaps
    if one == NONE or other == NONE:
        return other if one == NONE else one
    if key[other] < key[one]:
        one, other = other, one
    top = one
    while True:
        above = uint32(one)
        key[uint32(other)] -= key[above]
        one, right[above] = right[above], left[above]
        if one == NONE:
            left[above] = other
            return top
        if key[uint32(other)] < key[uint32(one)]:
            one, other = other, one
        left[above] = one


@inlined
def count_excess(
    arcs: Arcs, multipliers: Floats, clusters: Clusters, last: int, excess: Floats
) -> None:
    """After `contract`, find how many arcs leave each stop in the 1-arborescence, less one."""
    parent, _, depth, entering, _, _ = clusters
    root = len(multipliers) - 1
    first_weight = last_weight = np.inf
    first_stop = last_stop = 0
    for cluster in range(len(excess)):
        excess[cluster] = -1.0 if cluster < root else 0.0
    for stop in range(root):
        if arcs.from_root[stop] - depth[stop] < first_weight:
            first_weight, first_stop = arcs.from_root[stop] - depth[stop], stop
        if arcs.to_root[stop] + multipliers[stop] < last_weight:
            last_weight, last_stop = arcs.to_root[stop] + multipliers[stop], stop
    excess[last_stop] += 1
    # An arc that enters a cluster replaces the arcs of the smaller clusters around its head.
    for rank in range(last + 1):
        cluster, inner = last - rank, first_stop
        arc = entering[cluster]
        if arc != NONE:
            inner = int64(arcs.head[arc])
            excess[arcs.tail[arc]] += 1
            arcs.idle[arc] = 0
        while (arc != NONE or rank == 0) and inner < cluster:
            entering[inner] = NONE
            inner = int64(parent[inner])


class Pricing(NamedTuple):
    """The arcs of least reduced cost. Row 2j has those that enter stop j, and row 2j + 1 leave."""

    others: Ints
    reduced: Floats
    worst: Floats
    """For each stop, the greatest reduced cost in its row of entering arcs."""
    order: Ints
    """The stops, ordered so that each cluster is a run."""
    position: Ints
    between: Floats
    """The depth of the least cluster that holds `order[k - 1]` and `order[k]`."""
    shared: Floats
    """Working space: the depth of the least cluster that holds the tail and each stop."""


def new_pricing(clusters: Clusters, last: int, count: int) -> Pricing:
    stops = len(clusters.parent) // 2
    pricing = Pricing(
        np.full((2 * stops, count), NONE, np.int32),
        np.full((2 * stops, count), np.inf),
        np.full(stops, np.inf),
        np.empty(stops - 1, np.uint32),
        np.zeros(2 * stops, np.int64),
        np.zeros(stops),
        np.empty(stops),
    )
    _order_stops(clusters, last, pricing, np.zeros(2 * stops, np.int64))
    return pricing


@kernel
def _order_stops(clusters: Clusters, last: int, pricing: Pricing, size: Ints) -> None:
    root, parent, position = len(pricing.order), clusters.parent, pricing.position
    for cluster in range(last):
        size[cluster] += cluster < root
        size[parent[cluster]] += size[cluster]
    for rank in range(1, last + 1):  # each part takes the end of what is left of its parent's run
        cluster = last - rank
        if cluster != root:
            above = parent[cluster]
            size[above] -= size[cluster]
            position[cluster] = position[above] + size[above]
            if size[above]:
                pricing.between[position[cluster]] = clusters.depth[above]
        if cluster < root:
            pricing.order[position[cluster]] = cluster


@kernel
def price_rows(
    matrix: Floats, multipliers: Floats, depth: Floats, pricing: Pricing, first: int, end: int
) -> None:
    """An arc's reduced cost is its weight, less the moats that it crosses on its way in."""
    others, reduced, worst, order, position, between, shared = pricing
    root, count = len(order), reduced.shape[1]
    for tail in range(first, end):
        least = np.inf
        for index in range(position[tail] + 1, root):
            least = between[uint32(index)] if between[uint32(index)] < least else least
            shared[order[uint32(index)]] = least
        least = shared[tail] = np.inf
        for rank in range(position[tail]):
            index = uint32(position[tail] - rank)
            least = between[index] if between[index] < least else least
            shared[order[uint32(index - 1)]] = least
        multiplier, worst_leaving = multipliers[tail], np.inf
        for head in range(root):
            value = (matrix[tail, head] + multiplier) - (depth[head] - shared[head])
            if value < worst[head]:
                keep_if_less(others, reduced, 2 * head, tail, value)
                worst[head] = reduced[2 * head, count - 1]
            if value < worst_leaving:
                keep_if_less(others, reduced, 2 * tail + 1, head, value)
                worst_leaving = reduced[2 * tail + 1, count - 1]


@subroutine
def keep_if_less(ranked: Ints, values: Floats, row: int, other: int, value: float) -> None:
    """Insert into a row that is sorted by value, and drop its last entry."""
    at = ranked.shape[1] - 1
    if value < values[row, at]:
        while at and values[row, at - 1] > value:
            ranked[row, at] = ranked[row, at - 1]
            values[row, at] = values[row, at - 1]
            at -= 1
        ranked[row, at], values[row, at] = other, value
