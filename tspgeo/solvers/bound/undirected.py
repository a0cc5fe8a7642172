"""The ascent for undirected costs, on 1-trees (Held and Karp 1971)."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.bound.ascent import Ascent, Moats, StepRule, take_step
from tspgeo.solvers.bound.one_tree import (
    CompleteGraph,
    Forest,
    Tree,
    find,
    join_components,
    new_forest,
)
from tspgeo.solvers.compiling import inlined, kernel
from tspgeo.solvers.instance import MATRIX, NONE, Instance
from tspgeo.solvers.meter import Meter

_FIRST_NEIGHBOURS = 6
_SECONDS_PER_EDGE_STEP, _SECONDS_PER_NODE_STEP = 2.2e-8, 3e-8
_SECONDS_PER_NODE_RENEWAL, _SECONDS_PER_RENEWAL = 5e-7, 2e-4
_NODES_IN_CACHE = 700_000  # work per node has about doubled at this size


class _SparseGraph(NamedTuple):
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


class UndirectedAscent(Ascent):
    def __init__(self, instance: Instance, neighbours: Ints, tour: Ints, meter: Meter) -> None:
        super().__init__(instance, _special_node(instance, neighbours), tour, meter)
        self._neighbours, self._tour = neighbours, tour
        self._complete = CompleteGraph(instance, self._special)
        self._slowdown = 1 + min(instance.size / _NODES_IN_CACHE, 1.5)
        renewal = instance.size * _SECONDS_PER_NODE_RENEWAL + _SECONDS_PER_RENEWAL
        self.renewal_seconds = renewal * self._slowdown

    @property
    def step_seconds(self) -> float:
        edges, nodes = len(self._edge_keys), self._instance.size
        return (edges * _SECONDS_PER_EDGE_STEP + nodes * _SECONDS_PER_NODE_STEP) * self._slowdown

    def first_tree(self) -> Tree | None:
        return self.least_tree(np.zeros(self._instance.size))

    def least_tree(self, multipliers: Floats) -> Tree | None:
        return self._complete.one_tree(multipliers, self._meter)

    def node_multipliers(self, tree: Tree) -> Floats:
        return self._complete.with_special_multiplier(tree.multipliers)

    def _prepare(self, first: Tree) -> Floats:
        instance, neighbours = self._instance, self._neighbours
        nodes = np.arange(instance.size, dtype=np.int32)
        # With a tour among its edges, the sparse graph's bound cannot rise without limit.
        self._tour_keys = self._keys(self._tour, np.roll(self._tour, 1))
        self._edge_keys = self._keys(nodes[:, None], neighbours[:, :_FIRST_NEIGHBOURS])
        self._idle = np.zeros(len(self._edge_keys), np.int8)
        if instance.kind < MATRIX:  # zero for a repeated point, whose copies then move as one
            return np.where(neighbours[:, 0] == NONE, 0.0, instance.costs(nodes, neighbours[:, 0]))
        near = neighbours[:, :4]
        widths = np.where(near == NONE, 0.0, instance.costs(nodes[:, None], near)).mean(axis=1) / 2
        return self._positive(widths)

    def _renew(self, tree: Tree) -> None:
        instance, complete, multipliers = self._instance, self._complete, tree.multipliers
        found = self._keys(*np.concatenate([tree.edges, tree.runners_up]).T)
        self._add_edges(np.concatenate([found, self._tour_keys]), phases_passed=1)
        ends: Any = np.empty((len(self._edge_keys), 2), np.uint32)
        ends[:, 0], ends[:, 1] = np.divmod(self._edge_keys, instance.size)
        base_excess = (instance.partner != NONE) - 2.0
        base_excess[complete.special] = 0
        self._graph = _SparseGraph(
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

        weights = complete.costs(tree.edges) + multipliers[tree.edges[:, 0]]
        weights += multipliers[tree.edges[:, 1]]
        _regroup(self._moats, tree.edges, weights)

    def _take_steps(self, mean: Floats, count: int, size: float, decay: float, fade: float) -> None:
        state = self._graph, self._forest, self._moats, self._rule, self._multipliers, mean
        _climb(*state, count, size, decay, fade)

    def _keys(self, first: Ints, second: Ints) -> Ints:
        """One number for each edge that belongs in the sparse graph."""
        low, high = np.minimum(first, second), np.maximum(first, second)
        special = self._complete.special
        wanted = (low != NONE) & (low != high) & (low != special) & (high != special)
        wanted &= self._instance.partner[low] != high
        return low[wanted].astype(np.int64) * self._instance.size + high[wanted]


def _special_node(instance: Instance, neighbours: Ints) -> int:
    """The node that stays out of the spanning tree. Any is valid, but some converge sooner."""
    if instance.hub != NONE:
        return instance.hub
    last = instance.size - 1
    if instance.kind == MATRIX and not instance.matrix[last].any():
        return last  # on an open route it is near to all, and would be the centre of the tree
    pinned = np.flatnonzero(instance.partner != NONE)
    if len(pinned):
        return int(pinned[0])
    second_nearest = neighbours[:, :2][:, -1]
    costs = instance.costs(np.arange(instance.size), second_nearest)
    return int(np.argmax(np.where(second_nearest == NONE, np.inf, costs)))


def _regroup(moats: Moats, edges: Ints, weights: Floats) -> None:
    """Replace the clusters with those that Kruskal's algorithm forms from a spanning tree."""
    rising = np.argsort(weights, kind="stable")
    edges, heights = edges[rising], weights[rising]
    nodes, whole = len(moats.parent) // 2, len(moats.parent) - 1
    moats.parent[:] = whole
    _link(edges.astype(np.uint32), np.arange(2 * nodes, dtype=np.uint32), moats.parent)
    inner = np.flatnonzero(moats.parent[nodes:] != whole)
    moats.width[nodes + inner] = heights[moats.parent[nodes + inner] - nodes] - heights[inner]


@kernel
def _link(edges: Ints, leader: Ints, parent: Ints) -> None:
    for rank in range(len(edges)):
        cluster = len(parent) // 2 + rank
        for side in range(2):
            part = find(leader, edges[rank, side])
            parent[part] = leader[part] = cluster


@kernel
def _climb(
    graph: _SparseGraph,
    forest: Forest,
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
        _excess_degrees(graph, forest, multipliers, moats.excess)
        take_step(moats, rule, multipliers, mean, size, fade)
        size *= decay


@inlined
def _excess_degrees(
    graph: _SparseGraph, forest: Forest, multipliers: Floats, excess: Floats
) -> None:
    """Each node's degree in the sparse graph's least 1-tree, less two."""
    nodes, ends = len(multipliers), graph.ends
    for edge in range(len(ends)):
        one, other = ends[edge, 0], ends[edge, 1]
        forest.ends[edge, 0], forest.ends[edge, 1] = graph.component[one], graph.component[other]
        forest.ends[edge, 2] = edge
        forest.weights[edge] = graph.costs[edge] + multipliers[one] + multipliers[other]
    components, edges, before = graph.components, len(ends), graph.components + 1
    while edges and components < before:
        before = components
        components, edges = join_components(forest, before, edges, graph.components - before)

    best = second_best = np.inf
    nearest = second_nearest = 0
    for node in range(nodes):
        excess[node], excess[nodes + node] = graph.base_excess[node], 0.0
        weight = graph.special_costs[node] + multipliers[node]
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
