"""Find the subtours of a child, and join them into one tour by the cheapest 2-exchanges."""

from tspgeo.solvers.compiling import inlined, int32, int64, subroutine, uint32
from tspgeo.solvers.edge_cost import edge_cost
from tspgeo.solvers.instance import NONE, Instance
from tspgeo.solvers.search.graph import Graph
from tspgeo.solvers.search.links import relink
from tspgeo.solvers.search.tour import wrap
from tspgeo.solvers.search.workspace import TOUCHED, WORK, Child

_SEGMENT_REACH = 200  # a long segment is searched only this far from its ends


@inlined
def change_link(child: Child, node: int, old: int, new: int) -> None:
    relink(child.links, node, old, new)
    if not child.is_touched[node]:
        child.is_touched[node] = True
        child.touched[child.counters[TOUCHED]] = node
        child.counters[TOUCHED] += 1


@inlined
def add_cut(child: Child, cuts: int, first: int, second: int) -> int:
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
def _segment_of(child: Child, cuts: int, node: int) -> int:
    position = child.position[uint32(node)]
    low, span = 0, cuts
    while span > 1:
        half = span >> 1
        low += half * (child.cuts[uint32(low + half - 1)] < position)
        span -= half
    return 0 if child.cuts[uint32(low)] < position else low


@inlined
def _segment_span(child: Child, cuts: int, segment: int) -> tuple[int, int]:
    """First and last position. The first segment wraps round, so it may start below zero."""
    before = child.cuts[segment - 1] if segment else child.cuts[cuts - 1] - len(child.order)
    return before + 1, int64(child.cuts[segment])


@subroutine
def label_subtours(child: Child, cuts: int) -> int:
    """Follow the links from segment to segment. Returns the number of subtours."""
    size = len(child.order)
    for segment in range(cuts):
        child.subtour_of[segment] = NONE
    subtours = 0
    for start in range(cuts):
        if child.subtour_of[start] != NONE:
            continue
        segment, nodes = start, 0
        entry = child.order[child.cuts[segment]]
        previous = child.links[entry, 0]
        while child.subtour_of[segment] == NONE:
            child.subtour_of[segment] = subtours
            first, last = _segment_span(child, cuts, segment)
            nodes += last - first + 1
            leaving = entry
            if first != last:
                backwards = entry == child.order[last]
                leaving = child.order[wrap(first if backwards else last, size)]
                previous = child.order[wrap(first + 1 if backwards else last - 1, size)]
            entry = int32(child.links[leaving, 0] ^ child.links[leaving, 1] ^ previous)
            previous = leaving
            segment = _segment_of(child, cuts, entry)
        child.subtour_size[subtours] = nodes
        subtours += 1
    child.counters[WORK] += 2 * cuts
    return subtours


@inlined
def _cheapest_exchange(
    instance: Instance, graph: Graph, child: Child, cuts: int, subtour: int, limit: float
) -> tuple[float, tuple[int, int, int, int]]:
    """An edge of the subtour and an edge outside it, to be swapped for two that join them.

    The four ends are NONE if no exchange costs less than `limit`.
    """
    size, work = len(child.order), 0
    best_cost, best = limit, (NONE, NONE, NONE, NONE)
    for segment in range(cuts):
        if child.subtour_of[segment] != subtour:
            continue
        first, last = _segment_span(child, cuts, segment)
        position = first
        while position <= last:
            node = int64(child.order[wrap(position, size)])
            position += 1
            if position == first + _SEGMENT_REACH:
                position = max(position, last + 1 - _SEGMENT_REACH)
            work += 1
            for side in range(2):
                mate = int64(child.links[node, side])
                if instance.partner[node] == mate:
                    continue
                removed = edge_cost(instance, node, mate)
                for rank in range(graph.costs.shape[1]):
                    first_half = graph.costs[node, rank] - removed
                    if first_half >= best_cost:
                        break
                    other = int64(graph.neighbours[node, rank])
                    if first <= child.position[other] <= last:
                        continue
                    work += 1
                    if child.subtour_of[_segment_of(child, cuts, other)] == subtour:
                        continue
                    for other_side in range(2):
                        other_mate = int64(child.links[other, other_side])
                        cost = first_half + edge_cost(instance, mate, other_mate)
                        cost -= edge_cost(instance, other, other_mate)
                        if cost < best_cost and instance.partner[other] != other_mate:
                            best_cost, best = cost, (node, mate, other, other_mate)
    child.counters[WORK] += work
    return best_cost, best


@subroutine
def join_subtours(instance: Instance, graph: Graph, child: Child, cuts: int, gain: float) -> float:
    """Join the smallest subtour to another until one is left. Returns what is left of the gain.

    It gives up, and returns zero, as soon as a join would use up the gain.
    """
    subtours = label_subtours(child, cuts)
    for _ in range(subtours - 1):
        smallest = int64(0)
        for subtour in range(subtours):
            if child.subtour_size[subtour] < child.subtour_size[smallest]:
                smallest = subtour
        cost, ends = _cheapest_exchange(instance, graph, child, cuts, smallest, gain)
        node, mate, other, other_mate = ends
        if node == NONE:
            return 0.0
        gain -= cost
        for end, old, new in (
            (node, mate, other),
            (mate, node, other_mate),
            (other, other_mate, node),
            (other_mate, other, mate),
        ):
            change_link(child, end, old, new)
        joined = child.subtour_of[_segment_of(child, cuts, other)]
        child.subtour_size[joined] += child.subtour_size[smallest]
        child.subtour_size[smallest] = len(child.order) + 1
        for segment in range(cuts):
            if child.subtour_of[segment] == smallest:
                child.subtour_of[segment] = joined
        child.counters[WORK] += cuts // 4
    return gain
