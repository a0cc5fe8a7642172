"""Edge assembly crossover (Nagata and Kobayashi 2013), with one AB-cycle to a child.

The paper keeps one child of each pair, so the generations needed grow with the tour. Here parent A
takes on several of its best children at once, where they do not clash, and the time stays linear.
"""

from __future__ import annotations

from typing import NamedTuple

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.compiling import inlined, int64, kernel, subroutine
from tspgeo.solvers.edge_cost import edge_cost
from tspgeo.solvers.instance import Instance
from tspgeo.solvers.search.ab_cycles import find_differences, trace_cycles
from tspgeo.solvers.search.diversity import EdgeCounts, slot_of
from tspgeo.solvers.search.graph import NOISE, Graph, tour_cost
from tspgeo.solvers.search.links import unroll
from tspgeo.solvers.search.subtours import add_cut, change_link, join_subtours, label_subtours
from tspgeo.solvers.search.workspace import TOUCHED, WORK, Brood, Child, Cycles

_LONGEST_CYCLE = 400  # a longer one leaves too many subtours to be worth mending
_NODES_PER_CHILD = 600  # adopting more children at once costs the population its diversity


class Tours(NamedTuple):
    """A population. The first index of each array is the member."""

    order: Ints
    position: Ints
    links: Ints
    costs: Floats
    changes: Ints
    """Rows of a node and its new links, held back until the generation ends."""
    change_counts: Ints
    work: Ints
    random: Ints


@inlined
def _reset(child: Child, parent: Ints, keep: int) -> None:
    """Give parent A's links back to all but the first `keep` touched nodes."""
    for node in child.touched[keep : child.counters[TOUCHED]]:
        child.links[node, 0], child.links[node, 1] = parent[node, 0], parent[node, 1]
        child.is_touched[node] = False
    child.counters[TOUCHED] = keep


@inlined
def _entropy_loss(edges: EdgeCounts, child: Child, parent: Ints) -> float:
    loss = 0.0
    for node in child.touched[: child.counters[TOUCHED]]:
        for side in range(2):
            old, new = parent[node, side], child.links[node, side]
            if old > node and old != child.links[node, 0] and old != child.links[node, 1]:
                loss += edges.entropy_step[edges.counts[slot_of(node, old)] - 1]
            if new > node and new != parent[node, 0] and new != parent[node, 1]:
                loss -= edges.entropy_step[edges.counts[slot_of(node, new)]]
    return loss


@subroutine
def _make_brood(
    instance: Instance,
    graph: Graph,
    edges: EdgeCounts,
    parent: Ints,
    cycles: Cycles,
    cycle_count: int,
    child: Child,
    brood: Brood,
) -> int:
    """Try each AB-cycle on parent A, and keep the children that are shorter. Returns how many."""
    children, written = 0, 0
    brood.starts[0] = 0
    for cycle in range(cycle_count):
        nodes = cycles.nodes[cycles.starts[cycle] : cycles.starts[cycle + 1]]
        if len(nodes) > _LONGEST_CYCLE:
            continue
        removed, added, cuts = 0.0, 0.0, int64(0)
        for index in range(0, len(nodes), 2):
            before, first, second = nodes[index - 1], nodes[index], nodes[index + 1]
            removed += edge_cost(instance, first, second)
            added += edge_cost(instance, before, first)
            change_link(child, first, second, before)
            change_link(child, second, first, nodes[index + 2 - len(nodes)])
            cuts = add_cut(child, cuts, first, second)
        gain = join_subtours(instance, graph, child, cuts, removed - added)
        if gain > removed * NOISE and written + child.counters[TOUCHED] <= len(brood.changes):
            brood.gains[children] = gain
            brood.scores[children] = gain / max(_entropy_loss(edges, child, parent), 1e-9)
            for node in child.touched[: child.counters[TOUCHED]]:
                brood.changes[written, 0] = node
                brood.changes[written, 1] = child.links[node, 0]
                brood.changes[written, 2] = child.links[node, 1]
                written += 1
            children += 1
            brood.starts[children] = written
        _reset(child, parent, 0)
    return children


@subroutine
def _adopt_best(parent: Ints, child: Child, brood: Brood, children: int, most: int) -> float:
    """Combine the best children that share no node and still form one tour. Returns the gain."""
    gain, cuts = 0.0, int64(0)
    for _ in range(children):
        best = 0
        for index in range(children):
            best = index if brood.scores[index] > brood.scores[best] else best
        brood.scores[best] = -1.0
        changes = brood.changes[brood.starts[best] : brood.starts[best + 1]]
        clashes = False
        for row in range(len(changes)):
            clashes |= child.is_touched[changes[row, 0]]
        if clashes:
            continue
        kept = child.counters[TOUCHED]
        for row in range(len(changes)):
            node, left, right = changes[row, 0], changes[row, 1], changes[row, 2]
            change_link(child, node, parent[node, 0], left)
            child.links[node, 1] = right
            for old in (parent[node, 0], parent[node, 1]):
                if old > node and old != left and old != right:
                    cuts = add_cut(child, cuts, node, old)
        if kept and label_subtours(child, cuts) > 1:
            _reset(child, parent, kept)
            break
        gain += brood.gains[best]
        most -= 1
        if most == 0:
            break
    return gain


@kernel
def cross(
    instance: Instance,
    graph: Graph,
    edges: EdgeCounts,
    tours: Tours,
    pairs: Ints,
    cycles: Cycles,
    scratch: Child,
    brood: Brood,
) -> None:
    """Improve the first member of each pair with edges of the second, pending `end_generation`."""
    size = len(instance.partner)
    for pair in range(len(pairs)):
        member, mate = pairs[pair, 0], pairs[pair, 1]
        parent = tours.links[member]
        child = Child(tours.order[member], tours.position[member], *scratch[2:])
        differing = find_differences(cycles, parent, tours.links[mate])
        cycle_count = trace_cycles(cycles, differing, tours.random[member])
        child.counters[WORK] = size // 8 + 2 * cycles.starts[cycle_count]
        for node in range(size):
            child.links[node, 0], child.links[node, 1] = parent[node, 0], parent[node, 1]
        children = _make_brood(instance, graph, edges, parent, cycles, cycle_count, child, brood)
        if children:
            gain = _adopt_best(
                parent, child, brood, children, max(round(size / _NODES_PER_CHILD), 1)
            )
            unroll(child.links, child.order, child.position)
            child.counters[WORK] += size // 4
            tours.costs[member] -= gain
            if gain > tours.costs[member]:  # a huge cost has gone, and took the small digits along
                tours.costs[member] = tour_cost(instance, child.order)
        tours.change_counts[member] = child.counters[TOUCHED]
        for row, node in enumerate(child.touched[: child.counters[TOUCHED]]):
            tours.changes[member, row, 0] = node
            tours.changes[member, row, 1] = child.links[node, 0]
            tours.changes[member, row, 2] = child.links[node, 1]
        _reset(child, parent, 0)
        tours.work[member] += child.counters[WORK]


@kernel
def end_generation(edges: EdgeCounts, tours: Tours) -> None:
    """Make the held-back changes. Until now every pair saw the same population."""
    for member in range(len(tours.costs)):
        for row in range(tours.change_counts[member]):
            node = tours.changes[member, row, 0]
            for side in range(2):
                old, new = tours.links[member, node, side], tours.changes[member, row, 1 + side]
                if old > node:
                    edges.counts[slot_of(node, old)] -= 1
                if new > node:
                    edges.counts[slot_of(node, new)] += 1
                tours.links[member, node, side] = new
        tours.change_counts[member] = 0


@kernel
def enrol(edges: EdgeCounts, tours: Tours, member: int, order: Ints) -> None:
    for index, node in enumerate(order):
        previous = order[index - 1]
        tours.order[member, index] = node
        tours.position[member, node] = index
        tours.links[member, node, 0], tours.links[member, previous, 1] = previous, node
        edges.counts[slot_of(min(node, previous), max(node, previous))] += 1
