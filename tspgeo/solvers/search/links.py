"""A tour as each node's two neighbours, in no particular direction."""

from tspgeo.arrays import Ints
from tspgeo.solvers.compiling import inlined, subroutine, uint32


@inlined
def relink(links: Ints, node: int, old: int, new: int) -> None:
    links[node, 0 if links[node, 0] == old else 1] = new


@subroutine
def unroll(links: Ints, order: Ints, position: Ints) -> None:
    """Write out the cycle that the links form."""
    previous, node = uint32(links[0, 0]), uint32(0)
    for index in range(len(order)):
        order[index] = node
        position[node] = index
        previous, node = node, uint32(links[node, 0] ^ links[node, 1] ^ previous)
