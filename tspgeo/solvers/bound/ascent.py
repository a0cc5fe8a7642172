"""Subgradient ascent on a sparse graph. Its own 1-trees prove nothing; it only tunes penalties."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.bound.budget import Budget
from tspgeo.solvers.bound.forest import Forest, join_components, new_forest
from tspgeo.solvers.bound.moats import Moats, new_moats, regroup
from tspgeo.solvers.bound.one_tree import CompleteGraph, OneTree
from tspgeo.solvers.compiling import inlined, kernel, uint32
from tspgeo.solvers.instance import DIRECTED, MATRIX, NONE

_FIRST_NEIGHBOURS = 6
_IDLE_PHASES = 4  # an edge that no 1-tree has used for so long is dropped
_GAIN_UP, _GAIN_DOWN = 1.2, 0.75
_SECONDS_PER_EDGE_STEP, _SECONDS_PER_NODE_STEP = 2.2e-8, 3e-8
_SECONDS_PER_CALL = 0.002
_SECONDS_PER_NODE_RENEWAL, _SECONDS_PER_RENEWAL = 5e-7, 2e-4
_NODES_IN_CACHE = 700_000  # work per node has about doubled at this size


class _Graph(NamedTuple):
    ends: Ints
    """uint32, shape (edges, 2). Fixed edges and those of the special node are not here."""
    costs: Floats
    idle: Ints
    """For how many phases each edge has been in no 1-tree."""
    component: Ints
    components: int
    base_excess: Floats
    """Each node's degree less two, counting only its fixed edge."""
    special_costs: Floats
    special_edges: int


class _Pace(NamedTuple):
    inertia: float
    least_gain: float
    greatest_gain: float


class Ascent:
    """Penalties, and a sparse graph that keeps the edges which their 1-trees use."""

    def __init__(
        self, complete: CompleteGraph, neighbours: Ints, tour: Ints, start: Floats, widths: Floats
    ) -> None:
        self._complete = complete
        self._instance = instance = complete.instance
        self._penalties = start.copy()
        self._moats = new_moats(widths)
        # With a tour among its edges, the sparse graph's bound cannot rise without limit.
        self._tour_keys = self._keys(tour, np.roll(tour, 1))
        nodes = np.arange(instance.size, dtype=np.int32)
        self._edge_keys = self._keys(nodes[:, None], neighbours[:, :_FIRST_NEIGHBOURS])
        self._idle = np.zeros(len(self._edge_keys), np.int8)
        # On a directed instance the slopes flip at random even while there is far to go.
        self._pace = _Pace(0.8, 1.0, 100.0) if instance.kind == DIRECTED else _Pace(0.5, 0.1, 100.0)
        if instance.kind >= MATRIX and instance.cost(tour) >= instance.forbidden:
            self._pace = self._pace._replace(greatest_gain=1e12)  # the bound may have to leap
        self._slowdown = 1 + min(instance.size / _NODES_IN_CACHE, 1.5)
        renewal = instance.size * _SECONDS_PER_NODE_RENEWAL + _SECONDS_PER_RENEWAL
        self.renewal_seconds = renewal * self._slowdown

    @property
    def step_seconds(self) -> float:
        edges, nodes = len(self._edge_keys), self._instance.size
        return (edges * _SECONDS_PER_EDGE_STEP + nodes * _SECONDS_PER_NODE_STEP) * self._slowdown

    def retreat(self, penalties: Floats) -> None:
        """Go back to earlier penalties, and let steps grow less from now on."""
        self._penalties[:], self._moats.momentum[:], self._moats.gain[:] = penalties, 0, 1
        self._pace = _Pace(0.5, 0.1, max(self._pace.greatest_gain**0.25, 2.0))

    def renew(self, tree: OneTree) -> None:
        """Take in the edges and the clusters of a 1-tree of the complete graph."""
        instance, complete, penalties = self._instance, self._complete, tree.penalties
        found = self._keys(*np.concatenate([tree.edges, tree.runners_up]).T)
        busy = self._idle < _IDLE_PHASES
        # The age rides in the low bits, so that one sort leaves each edge's youngest copy first.
        aged = (self._edge_keys[busy] << 4) | (self._idle[busy] + 1)
        aged = np.sort(np.concatenate([aged, found << 4, self._tour_keys << 4]))
        aged = aged[np.diff(aged >> 4, prepend=-1) != 0]
        self._edge_keys, self._idle = aged >> 4, (aged & 15).astype(np.int8)

        ends: Any = np.empty((len(aged), 2), np.uint32)
        ends[:, 0], ends[:, 1] = np.divmod(self._edge_keys, instance.size)
        base_excess = (instance.partner != NONE) - 2.0
        base_excess[complete.special] = 0
        self._graph = _Graph(
            ends,
            complete.costs(ends),
            self._idle,
            complete.components,
            int(complete.components.max()) + 1,
            base_excess,
            complete.special_costs,
            complete.special_edges,
        )
        self._forest = new_forest(instance.size, len(ends))

        weights = complete.costs(tree.edges) + penalties[tree.edges[:, 0]]
        weights += penalties[tree.edges[:, 1]]
        regroup(self._moats, tree.edges, weights, directed=instance.kind == DIRECTED)

    def climb(self, steps: int, size: float, decay: float, budget: Budget, spare: float) -> Floats:
        """Take steps of a shrinking size while more than `spare` seconds are left.

        Returns penalties averaged over the last few steps, which cancels their zigzag.
        """
        mean = self._penalties.copy()
        batch = int(_SECONDS_PER_CALL / self.step_seconds) + 1
        for done in range(0, steps, batch):
            count = min(batch, steps - done)
            if budget.left <= spare + budget.expected(count * self.step_seconds):
                break
            state = self._graph, self._forest, self._moats, self._pace, self._penalties, mean
            _climb(*state, count, size * decay**done, decay, min(4 / steps, 1.0))
            budget.spend(count * self.step_seconds)
        return mean

    def _keys(self, first: Ints, second: Ints) -> Ints:
        """One number for each edge that belongs in the sparse graph."""
        low, high = np.minimum(first, second), np.maximum(first, second)
        special = self._complete.special
        wanted = (low != NONE) & (low != high) & (low != special) & (high != special)
        wanted &= self._instance.partner[low] != high
        return low[wanted].astype(np.int64) * self._instance.size + high[wanted]


@kernel
def _climb(
    graph: _Graph,
    forest: Forest,
    moats: Moats,
    pace: _Pace,
    penalties: Floats,
    mean: Floats,
    steps: int,
    size: float,
    decay: float,
    forgetting: float,
) -> None:
    parent, width, momentum, gain, excess = moats
    nodes, whole = len(penalties), len(parent) - 1
    for _ in range(steps):
        _excess_degrees(graph, forest, penalties, excess)
        for part in range(whole):
            excess[parent[part]] += excess[part]
        excess[whole] = 0.0
        for rank in range(whole):
            cluster = uint32(whole - 1 - rank)
            # A cluster that has overshot draws edges from all around; that is no reason to leap.
            slope = excess[cluster] if excess[cluster] < 2.0 else 2.0
            slope = slope if slope > -2.0 else -2.0
            agreement = slope * momentum[cluster]
            factor = 1 + (agreement > 0) * (_GAIN_UP - 1) + (agreement < 0) * (_GAIN_DOWN - 1)
            new_gain = gain[cluster] * factor
            new_gain = new_gain if new_gain < pace.greatest_gain else pace.greatest_gain
            gain[cluster] = new_gain if new_gain > pace.least_gain else pace.least_gain
            momentum[cluster] = slope + pace.inertia * (momentum[cluster] - slope)
            step = size * gain[cluster] * width[cluster] * momentum[cluster]
            excess[cluster] = excess[parent[cluster]] + step
        for node in range(nodes):
            penalties[node] += excess[node]
            mean[node] += forgetting * (penalties[node] - mean[node])
        size *= decay


@inlined
def _excess_degrees(graph: _Graph, forest: Forest, penalties: Floats, excess: Floats) -> None:
    """Each node's degree in the sparse graph's least 1-tree, less two."""
    nodes, ends = len(penalties), graph.ends
    for edge in range(len(ends)):
        one, other = ends[edge, 0], ends[edge, 1]
        forest.ends[edge, 0], forest.ends[edge, 1] = graph.component[one], graph.component[other]
        forest.ends[edge, 2] = edge
        forest.weights[edge] = graph.costs[edge] + penalties[one] + penalties[other]
    components, edges, before = graph.components, len(ends), graph.components + 1
    while edges and components < before:
        before = components
        components, edges = join_components(forest, before, edges, graph.components - before)

    best = second_best = np.inf
    nearest = second_nearest = 0
    for node in range(nodes):
        excess[node], excess[nodes + node] = graph.base_excess[node], 0.0
        weight = graph.special_costs[node] + penalties[node]
        if weight < second_best:
            second_best, second_nearest = weight, node
            if weight < best:
                best, nearest, second_best, second_nearest = weight, node, best, nearest
    excess[nearest] += 1
    excess[second_nearest] += graph.special_edges - 1
    for rank in range(graph.components - components):
        edge = forest.taken[rank]
        excess[ends[edge, 0]] += 1
        excess[ends[edge, 1]] += 1
        graph.idle[edge] = 0
