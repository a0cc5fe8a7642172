"""List the positions at which an insertion is priced."""

from __future__ import annotations

from tspgeo.solvers.compiling import inlined, int64, uint32
from tspgeo.solvers.fleet.routes import quote
from tspgeo.solvers.fleet.state import (
    ELSEWHERE,
    GAPS,
    NO_ROUTE,
    POSITIONS,
    SAME,
    SPARE,
    Record,
    State,
)
from tspgeo.solvers.fleet.subsequences import excess
from tspgeo.solvers.search.randomness import random_below

# Where an insertion looks.
NEAR, NEW_ROUTE, EVERYWHERE = range(3)

WORK_PER_MOVE = 6
BLINK = 100  # a position is overlooked once in so many times
_NEIGHBOURS_AT_ONCE = 10


@inlined
def below(state: State, limit: int) -> int:
    """A random whole number from 0 to `limit` - 1."""
    return random_below(state.random, limit)


@inlined
def push_gap(state: State, at: int) -> None:
    status = state.status[0]
    state.lists[GAPS, status.gaps] = at
    status.gaps += 1


@inlined
def _list_position(state: State, node: Record, quoted: float, count: int, wanted: bool) -> int:
    """List the position after a node, unless it is listed already. Returns the new count.

    It has no branch, since the processor would often guess it wrongly.
    """
    scan = state.status[0].scans
    state.lists[POSITIONS, uint32(count)], state.quotes[uint32(count)] = node.number, quoted
    wanted &= node.scanned != scan
    node.scanned += wanted * (scan - node.scanned)
    return count + wanted


@inlined
def _list_every_position(state: State, stop: int, best: float) -> int:
    count = 0
    for number in range(state.status[0].routes):
        route, quoted = state.routes[number], quote(state, stop, uint32(number))
        at = route.start
        for _ in range(route.size + 1 if quoted < best else 0):
            count = _list_position(state, state.nodes[at], quoted, count, True)
            at = state.nodes[at].next
    return count


@inlined
def _list_idle_vehicles(state: State, stop: int) -> int:
    count = 0
    for kind in range(state.status[0].kinds):
        number = state.lists[SPARE, kind]
        if number != NO_ROUTE:
            start = state.nodes[state.routes[number].start]
            count = _list_position(state, start, quote(state, stop, number), count, True)
    return count


@inlined
def _list_long_legs(state: State, stop: int, count: int, best: float) -> int:
    """List legs that may pass the stop although neither of their ends is near it.

    Those are this step's new legs, and the legs at the depot of a few routes.
    """
    status, nodes, routes, lists = state.status[0], state.nodes, state.routes, state.lists
    for entry in range(status.gaps):
        node = nodes[lists[GAPS, entry]]
        if node.route < ELSEWHERE:
            quoted = quote(state, stop, node.route)
            count = _list_position(state, node, quoted, count, quoted < best)
    for _ in range(status.end_legs_tried):
        number = uint32(below(state, int64(status.routes)))
        route, quoted = routes[number], quote(state, stop, number)
        count = _list_position(state, nodes[route.start], quoted, count, quoted < best)
        count = _list_position(
            state, nodes[nodes[route.end].previous], quoted, count, quoted < best
        )
        at = nodes[route.start].next
        while state.walks and status.reloads and quoted < best and at != route.end:
            wanted = nodes[at].reloads > 0
            count = _list_position(state, nodes[nodes[at].previous], quoted, count, wanted)
            at = nodes[at].next
    return count


@inlined
def _list_near_legs(state: State, stop: int, first: int, last: int, best: float) -> int:
    """List the legs to and from some of the stop's neighbours, unless they cannot beat `best`."""
    nodes, count = state.nodes, 0
    for rank in range(first, last):
        node = nodes[state.neighbours[stop, uint32(rank)]]
        number = node.route if node.route < ELSEWHERE else uint32(0)
        quoted, slope = quote(state, stop, number), state.routes[number].slope
        # Seen from the nearer end of a leg, the detour is at least there and back less the leg.
        # If this end is the farther one, the leg is listed from the other.
        twice = 2 * state.nearness[stop, uint32(rank)]
        before, served = nodes[node.previous], node.route < ELSEWHERE
        wanted = served & (quoted + slope * excess(twice - before.leg_cost) < best)
        count = _list_position(state, before, quoted, count, wanted)
        wanted = served & (quoted + slope * excess(twice - node.leg_cost) < best)
        count = _list_position(state, node, quoted, count, wanted)
    return count


@inlined
def list_first(state: State, stop: int, reach: int, best: float) -> tuple[int, int]:
    """List the first positions. Returns their count, and the rank at which neighbours end."""
    state.status[0].scans += 1
    if reach == EVERYWHERE:
        return _list_every_position(state, stop, best), 1
    count = _list_idle_vehicles(state, stop)
    if reach == NEW_ROUTE and count:
        return count, 1
    most = min(state.neighbours.shape[1], 1 + int64(state.status[0].neighbours_tried))
    return _list_long_legs(state, stop, count, best), most


@inlined
def list_next(state: State, stop: int, rank: int, most: int, best: float) -> tuple[int, int]:
    """List the legs at a few more neighbours. Returns their count and the next rank.

    The count is -1 once the neighbours are too far to be likely to win.
    """
    status = state.status[0]
    least = status.cost_weight * status.least_slope
    if rank == most or (rank > 1 and state.nearness[stop, rank] * least > best):
        return -1, rank
    last = min(rank + _NEIGHBOURS_AT_ONCE, most)
    return _list_near_legs(state, stop, rank, last, best), last


@inlined
def to_beat(status: Record, price: float) -> float:
    """A little less than a price, so that rounding and units do not decide between equals."""
    return price - SAME * (abs(price) + 100 * status.scale)
