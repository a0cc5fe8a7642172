"""The least 1-tree of the complete graph: the only step at which multipliers become a valid bound.

A 1-tree spans all nodes but a special one, which joins it by two edges. Every tour is one, and
adding a multiplier to all edges at a node adds twice that to every tour (Held and Karp 1970). It is
found by Borůvka's algorithm: every component takes its cheapest edge, round after round.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.compiling import inlined, int64, kernel, uint32
from tspgeo.solvers.edge_cost import cost_of_distance, edge_cost
from tspgeo.solvers.instance import MATRIX, NONE, SPHERE, Instance
from tspgeo.solvers.kdtree import STACK_SIZE, KdTree, build_tree, squared_distance_to_cell
from tspgeo.solvers.meter import Meter

ALLOWANCE = 1e-13  # of the terms' magnitudes: about 450 units in the last place
_VISITS_PER_CALL = 1_000_000
_SECONDS_PER_ENTRY, _SECONDS_PER_CELL, _SECONDS_PER_ARC = 3e-9, 1e-8, 1.6e-8
_SECONDS_PER_NODE, _SECONDS_PER_ROUND = 2e-8, 2e-5


class Forest(NamedTuple):
    """Working space. Components are numbered from 0, and afresh after each round."""

    ends: Ints
    """uint32, shape (edges, 3): the two components of each candidate edge, and its number."""
    weights: Floats
    cheapest: Floats
    """The weight of each component's cheapest edge."""
    choice: Ints
    """Where in `ends` that edge is."""
    leader: Ints
    """A union-find structure."""
    renumbered: Ints
    """What each component is called after the round."""
    taken: Ints
    """The numbers of the edges in the forest."""


def new_forest(nodes: int, edges: int) -> Forest:
    return Forest(
        np.empty((edges, 3), np.uint32),
        np.empty(edges),
        np.empty(nodes),
        *np.empty((4, nodes), np.uint32),
    )


def _fixed_components(partner: Ints, special: int) -> Ints:
    """Number the components of the fixed edges, leaving the special node alone."""
    nodes = np.arange(len(partner))
    alone = (partner == NONE) | (partner == special) | (nodes == special)
    first = np.where(alone, nodes, np.minimum(nodes, partner))
    return (np.cumsum(first == nodes) - 1)[first].astype(np.uint32)


@inlined
def find(leader: Ints, member: int) -> int:
    while leader[member] != member:
        leader[member] = leader[leader[member]]
        member = leader[member]
    return member


@kernel
def join_components(forest: Forest, components: int, edges: int, taken: int) -> tuple[int, int]:
    """One round over the first `edges` candidates, adding to the `taken` ones.

    Returns how many components and edges between them are left.
    """
    ends, weights, cheapest, choice, leader, renumbered, _ = forest
    for component in range(components):
        cheapest[component], leader[component] = np.inf, component
    for edge in range(edges):
        weight = weights[edge]
        for side in range(2):
            end = ends[edge, side]
            least, chosen = cheapest[end], choice[end]
            # There is no branch here, because the processor could not predict it.
            choice[end] = chosen ^ ((chosen ^ edge) & -int64(weight < least))
            cheapest[end] = weight if weight < least else least
    for component in range(components):
        if cheapest[component] < np.inf:
            chosen = choice[component]
            one, other = find(leader, ends[chosen, 0]), find(leader, ends[chosen, 1])
            # Choices can only form a cycle of equal weights, and any of those may be left out.
            leader[one if one > other else other] = other if one > other else one
            forest.taken[taken] = ends[chosen, 2]
            taken += one != other
    left = 0
    for component in range(components):
        renumbered[component] = left
        renumbered[component] = renumbered[leader[component]]  # a leader has the lower number
        left += leader[component] == component
    kept = 0
    for edge in range(edges):
        one, other, row = renumbered[ends[edge, 0]], renumbered[ends[edge, 1]], uint32(kept)
        ends[row, 0], ends[row, 1], ends[row, 2] = one, other, ends[edge, 2]
        weights[row] = weights[edge]
        kept += one != other
    return left, kept


class Tree(NamedTuple):
    """A least 1-tree, or for directed costs a least 1-arborescence."""

    value: float
    """No tour costs less."""
    multipliers: Floats
    edges: Ints
    """Shape (edges, 2): the spanning tree, without its fixed edges."""
    runners_up: Ints
    """Other edges that were a node's cheapest way out of its component."""
    seconds: float
    """How long it took to find."""


class _Search(NamedTuple):
    multipliers: Floats
    component: Ints
    nearest: Ints
    """The cheapest node in another component when this node last found one, or itself."""
    floor: Floats
    """No edge from the node to another component weighs less. It is exact for `nearest`."""
    cell_multiplier: Floats
    """The least in each cell."""
    cell_component: Ints
    """The component that holds all of a cell, or NONE."""
    stack: Ints
    stack_floors: Floats


class CompleteGraph:
    """All edges of an instance, searched by Borůvka's algorithm on a k-d tree."""

    def __init__(self, instance: Instance, special: int) -> None:
        self.instance, self.special = instance, special
        nodes = np.arange(instance.size, dtype=np.int32)
        others = np.delete(nodes, special)
        if instance.kind < MATRIX:
            tree = build_tree(instance.points[others])
            self._tree = tree._replace(order=others[tree.order])
            self._visit_seconds = _SECONDS_PER_ARC if instance.kind == SPHERE else _SECONDS_PER_CELL
        else:  # one leaf, at no distance from anything
            self._visit_seconds = _SECONDS_PER_ENTRY
            spans = np.array([[0, 0], [0, len(others)]], np.int32)
            self._tree = KdTree(others, np.zeros((len(others), 3)), spans, np.zeros((2, 6)))
        self.components = _fixed_components(instance.partner, special)
        self.special_costs = self.costs(np.column_stack([np.full_like(nodes, special), nodes]))
        """The special node's edges that are open to choice; the rest are infinite."""
        self.special_costs[special] = np.inf
        self.special_edges = 2
        if instance.partner[special] != NONE:
            self.special_costs[instance.partner[special]] = np.inf
            self.special_edges = 1

    def costs(self, edges: Ints) -> Floats:
        """The costs of edges that are not fixed."""
        costs = np.empty(len(edges))
        _measure_edges(self.instance, np.ascontiguousarray(edges, np.uint32), costs)
        return costs

    def with_special_multiplier(self, multipliers: Floats) -> Floats:
        """A copy in which the special node, whose multiplier is arbitrary, has its neighbour's."""
        multipliers = multipliers.copy()
        multipliers[self.special] = multipliers[np.argmin(self.special_costs + multipliers)]
        return multipliers

    def one_tree(self, multipliers: Floats, meter: Meter) -> Tree | None:
        """The least 1-tree under these multipliers, or None if the time ends first."""
        size, cells, began = self.instance.size, len(self._tree.spans), meter.spent
        search = _Search(
            multipliers,
            self.components.copy(),
            np.arange(size, dtype=np.uint32),
            np.full(size, -np.inf),
            np.empty(cells),
            np.empty(cells, np.int64),
            np.empty(STACK_SIZE, np.int64),
            np.empty(STACK_SIZE),
        )
        forest = new_forest(size, size)
        components = int(self.components.max()) + 1
        edges = [np.empty((0, 2), np.uint32)]
        while components > 2:  # the special node stays alone
            forest.weights[:components] = np.inf
            forest.ends[:components] = 0
            _begin_round(self._tree, search, forest)
            meter.charge(size * _SECONDS_PER_NODE + _SECONDS_PER_ROUND)
            slot = 0
            while slot < size - 1:
                if meter.left <= 0:
                    return None
                slot, visits = _offer_edges(self.instance, self._tree, search, forest, slot)
                meter.charge(visits * self._visit_seconds)
            left, _ = join_components(forest, components, components, 0)
            if left == components:  # costs so large that they overflow
                return None
            joined = forest.taken[: components - left]
            edges.append(np.column_stack([joined, search.nearest[joined]]))
            search.component[:] = forest.renumbered[search.component]
            components = left
        tree = np.concatenate(edges).astype(np.int64)
        runners_up = np.column_stack([np.arange(size), search.nearest])
        value = self._value(tree, multipliers)
        return Tree(value, multipliers, tree, runners_up, meter.spent - began)

    def _value(self, edges: Ints, multipliers: Floats) -> float:
        instance, count = self.instance, self.special_edges
        joined = np.argpartition(self.special_costs + multipliers, count - 1)[:count]
        cost = self.costs(edges).sum() + self.special_costs[joined].sum()
        degrees = np.bincount(edges.ravel(), minlength=instance.size) + (instance.partner != NONE)
        degrees[joined] += 1
        degrees[self.special] = 2
        # Rounding can misjudge each edge, of this tree or of the truly least one, by a few units
        # in the last place of its cost and its two multipliers.
        magnitude = cost + 4 * instance.size * np.abs(multipliers).max()
        return float(cost + (multipliers * (degrees - 2)).sum() - ALLOWANCE * magnitude)


@kernel
def _measure_edges(instance: Instance, edges: Ints, costs: Floats) -> None:
    for edge in range(len(edges)):
        costs[edge] = edge_cost(instance, edges[edge, 0], edges[edge, 1])


@kernel
def _begin_round(tree: KdTree, search: _Search, forest: Forest) -> None:
    """Find each cell's least multiplier and component, and reuse edges that still leave theirs."""
    cells = len(tree.spans)
    for cell in range(cells - 1, 0, -1):
        if 2 * cell < cells:
            least, other = search.cell_multiplier[2 * cell], search.cell_multiplier[2 * cell + 1]
            least = other if other < least else least
            shared = search.cell_component[2 * cell]
            shared = shared if shared == search.cell_component[2 * cell + 1] else NONE
        else:
            least, shared = np.inf, int64(search.component[tree.order[tree.spans[cell, 0]]])
            for slot in range(tree.spans[cell, 0], tree.spans[cell, 1]):
                node = uint32(tree.order[slot])
                own, beyond = search.component[node], search.component[search.nearest[node]]
                least = search.multipliers[node] if search.multipliers[node] < least else least
                shared = shared if shared == own else NONE
                if own != beyond and search.floor[node] < forest.weights[own]:
                    forest.weights[own] = search.floor[node]
                    forest.ends[own, 0], forest.ends[own, 1], forest.ends[own, 2] = (
                        own,
                        beyond,
                        node,
                    )
        search.cell_multiplier[cell], search.cell_component[cell] = least, shared


@kernel
def _offer_edges(
    instance: Instance, tree: KdTree, search: _Search, forest: Forest, slot: int
) -> tuple[int, int]:
    """Let nodes from `slot` on look for a cheaper edge out of their component.

    Returns the slot to go on from, and the number of cells and nodes visited.
    """
    multipliers, component, nearest, floor, cell_multiplier, cell_component, stack, floors = search
    visits = 0
    while slot < len(tree.order) and visits < _VISITS_PER_CALL:
        node: Any = uint32(tree.order[slot])
        x, y, z = tree.points[slot, 0], tree.points[slot, 1], tree.points[slot, 2]
        slot += 1
        own, multiplier = component[node], multipliers[node]
        best = forest.weights[own]
        if floor[node] >= best:
            continue
        stack[0], floors[0], depth = 1, -np.inf, 1
        while depth:
            depth -= 1
            cell = stack[depth]
            if floors[depth] >= best:
                continue
            if 2 * cell >= len(tree.spans):
                visits += tree.spans[cell, 1] - tree.spans[cell, 0]
                for other_slot in range(tree.spans[cell, 0], tree.spans[cell, 1]):
                    other: Any = uint32(tree.order[uint32(other_slot)])
                    if component[other] != own:
                        weight = edge_cost(instance, node, other) + (
                            multiplier + multipliers[other]
                        )
                        if weight < best:
                            best, nearest[node] = weight, other
                continue
            visits += 2
            below = depth
            for child in range(2 * cell, 2 * cell + 2):
                if cell_component[child] != own:
                    distance = math.sqrt(squared_distance_to_cell(tree, child, x, y, z))
                    stack[depth] = child
                    floors[depth] = cost_of_distance(instance.kind, distance) + (
                        multiplier + cell_multiplier[child]
                    )
                    depth += 1
            if depth == below + 2 and floors[below] < floors[below + 1]:  # the cheaper one first
                stack[below], stack[below + 1] = stack[below + 1], stack[below]
                floors[below], floors[below + 1] = floors[below + 1], floors[below]
        floor[node] = best
        if best < forest.weights[own]:
            forest.weights[own] = best
            beyond = component[nearest[node]]
            forest.ends[own, 0], forest.ends[own, 1], forest.ends[own, 2] = own, beyond, node
    return slot, visits
