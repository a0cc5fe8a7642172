"""Split the edges in which two tours differ into AB-cycles (Nagata and Kobayashi 2013)."""

from tspgeo.arrays import Ints
from tspgeo.solvers.compiling import inlined, int64, subroutine, uint32
from tspgeo.solvers.instance import NONE
from tspgeo.solvers.search.randomness import RandomState, random_below
from tspgeo.solvers.search.workspace import Cycles


@subroutine
def find_differences(cycles: Cycles, parent_a: Ints, parent_b: Ints) -> int:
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
def trace_cycles(cycles: Cycles, differing: int, random: RandomState) -> int:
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
