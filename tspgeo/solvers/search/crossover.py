"""Edge assembly crossover (Nagata and Kobayashi 2013), with one AB-cycle to a child.

1. Split the edges in which parents A and B differ into AB-cycles.
2. Make a child of each cycle: give A the cycle's B edges, and join the subtours that result.
3. Score each shorter child by its gain for each unit of the population's entropy that it loses.
4. Replace A with its best children.

The paper keeps one child of each pair, so the generations needed grow with the tour. Here parent A
takes on several of its best children at once, where they do not clash, and the time stays linear.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Flags, Floats, Ints
from tspgeo.solvers.compiling import inlined, int32, int64, kernel, subroutine, uint32, uint64
from tspgeo.solvers.edge_cost import edge_cost
from tspgeo.solvers.instance import NONE, Instance
from tspgeo.solvers.search.candidates import NOISE, Candidates, tour_cost
from tspgeo.solvers.search.randomness import RandomState, random_below
from tspgeo.solvers.search.tour import relink, unroll, wrap

TOUCHED, WORK = range(2)
SLOTS = 32  # edge counts for each node
_LONGEST_CYCLE = 400  # a longer one leaves too many subtours to be worth joining
_FRAGMENT_REACH = 200  # a long fragment is searched only this far from its ends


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


class EdgeCounts(NamedTuple):
    """How many tours use each edge."""

    counts: Ints
    """Hashed by edge. The rare collision only blurs the measure."""
    entropy_step: Floats
    """The entropy gained when a count rises from this value by one."""


def new_edge_counts(nodes: int, tours: int) -> EdgeCounts:
    share = np.arange(SLOTS * tours + 2) / tours
    entropy = -share * np.log(np.maximum(share, 1e-300))
    return EdgeCounts(np.zeros(nodes * SLOTS, np.int16), np.diff(entropy))


class Cycles(NamedTuple):
    """AB-cycles: closed walks that take an edge of only A and an edge of only B in turn."""

    nodes: Ints
    """All cycles, one after another. Each begins with an edge of A."""
    starts: Ints
    differing: Ints
    """The nodes at which the parents differ."""
    unused: Ints
    """By parent and node: the edges that no cycle has taken yet, then NONE."""
    trail: Ints
    trail_index: Ints
    """By parent and node: where the trail leaves the node along an edge of that parent."""


class Child(NamedTuple):
    """Parent A, cut into fragments that are linked in a new way."""

    order: Ints
    position: Ints
    """`order` and `position` are those of parent A."""
    links: Ints
    touched: Ints
    is_touched: Flags
    cuts: Ints
    """Sorted positions of the last node of each fragment."""
    subtour_of: Ints
    subtour_size: Ints
    counters: Ints


class Offspring(NamedTuple):
    """The children that are shorter than parent A, each as the links that it changes."""

    changes: Ints
    """Rows of a node and its two links."""
    starts: Ints
    gains: Floats
    scores: Floats


def new_workspace(size: int) -> tuple[Cycles, Child, Offspring]:
    def ints(*shape: int) -> Ints:
        return np.full(shape, NONE, np.int32)

    cycles = Cycles(
        nodes=ints(2 * size),
        starts=ints(size),
        differing=ints(size),
        unused=ints(2, size, 2),
        trail=ints(2 * size + 1),
        trail_index=ints(2, size),
    )
    child = Child(
        order=ints(0),
        position=ints(0),
        links=ints(size, 2),
        touched=ints(size),
        is_touched=np.zeros(size, np.bool_),
        cuts=ints(size),
        subtour_of=ints(size),
        subtour_size=ints(size),
        counters=np.zeros(2, np.int64),
    )
    return (
        cycles,
        child,
        Offspring(ints(2 * size, 3), ints(size + 1), np.zeros(size), np.zeros(size)),
    )


# 1. AB-cycles


@subroutine
def _find_differences(cycles: Cycles, parent_a: Ints, parent_b: Ints) -> int:
    """List the nodes at which the parents differ, with their unshared edges. Returns how many."""
    count = 0
    for node in range(len(parent_a)):
        a0, a1, b0, b1 = parent_a[node, 0], parent_a[node, 1], parent_b[node, 0], parent_b[node, 1]
        cycles.differing[uint32(count)] = node
        count += (a0 + a1 != b0 + b1) | ((a0 != b0) & (a0 != b1))
    for node in cycles.differing[:count]:
        a0, a1, b0, b1 = parent_a[node, 0], parent_a[node, 1], parent_b[node, 0], parent_b[node, 1]
        shared = a0 if (a0 == b0) | (a0 == b1) else a1 if (a1 == b0) | (a1 == b1) else NONE
        for parent, first, second in ((0, a0, a1), (1, b0, b1)):
            cycles.unused[parent, node, 0] = second if first == shared else first
            cycles.unused[parent, node, 1] = second if shared == NONE else NONE
    return count


@inlined
def _use_edge(cycles: Cycles, parent: int, node: int, other: int) -> None:
    if cycles.unused[parent, node, 0] == other:
        cycles.unused[parent, node, 0] = cycles.unused[parent, node, 1]
    cycles.unused[parent, node, 1] = NONE


@subroutine
def _trace_cycles(cycles: Cycles, differing: int, random: RandomState) -> int:
    """Walk the unshared edges at random, cutting off each cycle as it closes. Returns how many."""
    count, written, length = 0, 0, 0
    cycles.starts[0] = 0
    while differing or length:
        if length == 0:
            pick = random_below(random, differing)
            cycles.trail[0] = cycles.differing[pick]
            if cycles.unused[0, cycles.trail[0], 0] == NONE:
                differing -= 1
                cycles.differing[pick] = cycles.differing[differing]
                continue
        parent = length & 1
        node = uint32(cycles.trail[length])
        cycles.trail_index[parent, node] = length
        choice = 0 if cycles.unused[parent, node, 1] == NONE else random_below(random, 2)
        other = uint32(cycles.unused[parent, node, choice])
        _use_edge(cycles, parent, node, other)
        _use_edge(cycles, parent, other, node)
        length += 1
        cycles.trail[length] = other
        earlier = int64(cycles.trail_index[length & 1, other])
        if 0 <= earlier < length and cycles.trail[earlier] == other:
            for index in range(earlier, length):
                cycles.nodes[written] = cycles.trail[index + (earlier & 1)]
                written += 1
            count += 1
            cycles.starts[count] = written
            length = earlier
    return count


# 2. Children, and their subtours


@inlined
def _change_link(child: Child, node: int, old: int, new: int) -> None:
    relink(child.links, node, old, new)
    if not child.is_touched[node]:
        child.is_touched[node] = True
        child.touched[child.counters[TOUCHED]] = node
        child.counters[TOUCHED] += 1


@inlined
def _add_cut(child: Child, cuts: int, first: int, second: int) -> int:
    """Note that an edge of parent A is gone. Returns the new number of cuts."""
    low, high = child.position[first], child.position[second]
    cut = min(low, high) if abs(low - high) == 1 else max(low, high)
    slot = cuts
    while slot and child.cuts[uint32(slot - 1)] > cut:
        child.cuts[uint32(slot)] = child.cuts[uint32(slot - 1)]
        slot -= 1
    child.cuts[slot] = cut
    return cuts + 1


@inlined
def _fragment_of(child: Child, cuts: int, node: int) -> int:
    position = child.position[uint32(node)]
    low, span = 0, cuts
    while span > 1:
        half = span >> 1
        low += half * (child.cuts[uint32(low + half - 1)] < position)
        span -= half
    return 0 if child.cuts[uint32(low)] < position else low


@inlined
def _fragment_span(child: Child, cuts: int, fragment: int) -> tuple[int, int]:
    """First and last position. The first fragment wraps round, so it may start below zero."""
    before = child.cuts[fragment - 1] if fragment else child.cuts[cuts - 1] - len(child.order)
    return before + 1, int64(child.cuts[fragment])


@subroutine
def _label_subtours(child: Child, cuts: int) -> int:
    """Follow the links from fragment to fragment. Returns the number of subtours."""
    size = len(child.order)
    for fragment in range(cuts):
        child.subtour_of[fragment] = NONE
    subtours = 0
    for start in range(cuts):
        if child.subtour_of[start] != NONE:
            continue
        fragment, nodes = start, 0
        entry = child.order[child.cuts[fragment]]
        previous = child.links[entry, 0]
        while child.subtour_of[fragment] == NONE:
            child.subtour_of[fragment] = subtours
            first, last = _fragment_span(child, cuts, fragment)
            nodes += last - first + 1
            leaving = entry
            if first != last:
                backwards = entry == child.order[last]
                leaving = child.order[wrap(first if backwards else last, size)]
                previous = child.order[wrap(first + 1 if backwards else last - 1, size)]
            entry = int32(child.links[leaving, 0] ^ child.links[leaving, 1] ^ previous)
            previous = leaving
            fragment = _fragment_of(child, cuts, entry)
        child.subtour_size[subtours] = nodes
        subtours += 1
    child.counters[WORK] += 2 * cuts
    return subtours


@inlined
def _cheapest_exchange(
    instance: Instance, candidates: Candidates, child: Child, cuts: int, subtour: int, limit: float
) -> tuple[float, tuple[int, int, int, int]]:
    """An edge of the subtour and an edge outside it, to be swapped for two that join them.

    The four ends are NONE if no exchange costs less than `limit`.
    """
    size, work = len(child.order), 0
    best_cost, best = limit, (NONE, NONE, NONE, NONE)
    for fragment in range(cuts):
        if child.subtour_of[fragment] != subtour:
            continue
        first, last = _fragment_span(child, cuts, fragment)
        position = first
        while position <= last:
            node = int64(child.order[wrap(position, size)])
            position += 1
            if position == first + _FRAGMENT_REACH:
                position = max(position, last + 1 - _FRAGMENT_REACH)
            work += 1
            for side in range(2):
                node_next = int64(child.links[node, side])
                if instance.partner[node] == node_next:
                    continue
                removed = edge_cost(instance, node, node_next)
                for rank in range(candidates.costs.shape[1]):
                    first_half = candidates.costs[node, rank] - removed
                    if first_half >= best_cost:
                        break
                    other = int64(candidates.neighbours[node, rank])
                    if first <= child.position[other] <= last:
                        continue
                    work += 1
                    if child.subtour_of[_fragment_of(child, cuts, other)] == subtour:
                        continue
                    for other_side in range(2):
                        other_next = int64(child.links[other, other_side])
                        cost = first_half + edge_cost(instance, node_next, other_next)
                        cost -= edge_cost(instance, other, other_next)
                        if cost < best_cost and instance.partner[other] != other_next:
                            best_cost, best = cost, (node, node_next, other, other_next)
    child.counters[WORK] += work
    return best_cost, best


@subroutine
def _join_subtours(
    instance: Instance, candidates: Candidates, child: Child, cuts: int, gain: float
) -> float:
    """Join the smallest subtour to another until one is left. Returns what is left of the gain.

    It gives up, and returns zero, as soon as a join would use up the gain.
    """
    subtours = _label_subtours(child, cuts)
    for _ in range(subtours - 1):
        smallest = 0
        for subtour in range(subtours):
            if child.subtour_size[subtour] < child.subtour_size[smallest]:
                smallest = subtour
        cost, ends = _cheapest_exchange(instance, candidates, child, cuts, smallest, gain)
        node, node_next, other, other_next = ends
        if node == NONE:
            return 0.0
        gain -= cost
        for end, old, new in (
            (node, node_next, other),
            (node_next, node, other_next),
            (other, other_next, node),
            (other_next, other, node_next),
        ):
            _change_link(child, end, old, new)
        joined = child.subtour_of[_fragment_of(child, cuts, other)]
        child.subtour_size[joined] += child.subtour_size[smallest]
        child.subtour_size[smallest] = len(child.order) + 1
        for fragment in range(cuts):
            if child.subtour_of[fragment] == smallest:
                child.subtour_of[fragment] = joined
        child.counters[WORK] += cuts // 4
    return gain


# 3. Scores


@inlined
def _slot_of(first: int, second: int) -> int:
    """For first < second. Either end may own the slot, which spreads the edges evenly."""
    owner = first if (first ^ second) & 1 else second
    return uint64(owner * SLOTS + (((first + second) * 0x9E3779B1 >> 27) & (SLOTS - 1)))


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
                loss += edges.entropy_step[edges.counts[_slot_of(node, old)] - 1]
            if new > node and new != parent[node, 0] and new != parent[node, 1]:
                loss -= edges.entropy_step[edges.counts[_slot_of(node, new)]]
    return loss


@subroutine
def _make_children(
    instance: Instance,
    candidates: Candidates,
    edges: EdgeCounts,
    parent: Ints,
    cycles: Cycles,
    cycle_count: int,
    child: Child,
    offspring: Offspring,
) -> int:
    """Try each AB-cycle on parent A, and keep the children that are shorter. Returns how many."""
    children, written = 0, 0
    offspring.starts[0] = 0
    for cycle in range(cycle_count):
        nodes = cycles.nodes[cycles.starts[cycle] : cycles.starts[cycle + 1]]
        if len(nodes) > _LONGEST_CYCLE:
            continue
        removed, added, cuts = 0.0, 0.0, 0
        for index in range(0, len(nodes), 2):
            before, first, second = nodes[index - 1], nodes[index], nodes[index + 1]
            removed += edge_cost(instance, first, second)
            added += edge_cost(instance, before, first)
            _change_link(child, first, second, before)
            _change_link(child, second, first, nodes[index + 2 - len(nodes)])
            cuts = _add_cut(child, cuts, first, second)
        gain = _join_subtours(instance, candidates, child, cuts, removed - added)
        if gain > removed * NOISE and written + child.counters[TOUCHED] <= len(offspring.changes):
            offspring.gains[children] = gain
            offspring.scores[children] = gain / max(_entropy_loss(edges, child, parent), 1e-9)
            for node in child.touched[: child.counters[TOUCHED]]:
                offspring.changes[written, 0] = node
                offspring.changes[written, 1] = child.links[node, 0]
                offspring.changes[written, 2] = child.links[node, 1]
                written += 1
            children += 1
            offspring.starts[children] = written
        _reset(child, parent, 0)
    return children


# 4. Replacement


@subroutine
def _adopt_best(
    parent: Ints, child: Child, offspring: Offspring, children: int, most: int
) -> float:
    """Combine the best children that share no node and still form one tour. Returns the gain."""
    gain, cuts = 0.0, 0
    for _ in range(children):
        best = 0
        for index in range(children):
            best = index if offspring.scores[index] > offspring.scores[best] else best
        offspring.scores[best] = -1.0
        changes = offspring.changes[offspring.starts[best] : offspring.starts[best + 1]]
        clashes = False
        for row in range(len(changes)):
            clashes |= child.is_touched[changes[row, 0]]
        if clashes:
            continue
        kept = child.counters[TOUCHED]
        for row in range(len(changes)):
            node, left, right = changes[row, 0], changes[row, 1], changes[row, 2]
            _change_link(child, node, parent[node, 0], left)
            child.links[node, 1] = right
            for old in (parent[node, 0], parent[node, 1]):
                if old > node and old != left and old != right:
                    cuts = _add_cut(child, cuts, node, old)
        if kept and _label_subtours(child, cuts) > 1:
            _reset(child, parent, kept)
            break
        gain += offspring.gains[best]
        most -= 1
        if most == 0:
            break
    return gain


@kernel
def cross(
    instance: Instance,
    candidates: Candidates,
    edges: EdgeCounts,
    tours: Tours,
    pairs: Ints,
    most_children: int,
    cycles: Cycles,
    scratch: Child,
    offspring: Offspring,
) -> None:
    """Improve the first member of each pair with edges of the second, pending `end_generation`."""
    size = len(instance.partner)
    for pair in range(len(pairs)):
        member, mate = pairs[pair, 0], pairs[pair, 1]
        parent = tours.links[member]
        child = Child(tours.order[member], tours.position[member], *scratch[2:])
        differing = _find_differences(cycles, parent, tours.links[mate])
        cycle_count = _trace_cycles(cycles, differing, tours.random[member])
        child.counters[WORK] = size // 8 + 2 * cycles.starts[cycle_count]
        for node in range(size):
            child.links[node, 0], child.links[node, 1] = parent[node, 0], parent[node, 1]
        children = _make_children(
            instance, candidates, edges, parent, cycles, cycle_count, child, offspring
        )
        if children:
            gain = _adopt_best(parent, child, offspring, children, most_children)
            unroll(child.links, child.order, child.position)
            child.counters[WORK] += size // 4
            tours.costs[member] -= gain
            if gain > tours.costs[member]:  # subtracting so much leaves mostly rounding error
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
                    edges.counts[_slot_of(node, old)] -= 1
                if new > node:
                    edges.counts[_slot_of(node, new)] += 1
                tours.links[member, node, side] = new
        tours.change_counts[member] = 0


@kernel
def add_member(edges: EdgeCounts, tours: Tours, member: int, order: Ints) -> None:
    for index, node in enumerate(order):
        previous = order[index - 1]
        tours.order[member, index] = node
        tours.position[member, node] = index
        tours.links[member, node, 0], tours.links[member, previous, 1] = previous, node
        edges.counts[_slot_of(min(node, previous), max(node, previous))] += 1
