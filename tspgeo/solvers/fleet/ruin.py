"""The first half of a step of the search: remove strings of stops. `recreate.py` inserts them.

This is slack induction by string removals (Christiaens and Vanden Berghe 2020). It differs from
the paper in two ways. An insertion looks only near the stop, so that a step takes the same time on
any size of problem. And some steps first exchange the tails of two routes, which strings are too
short to do.
"""

from __future__ import annotations

from tspgeo.solvers.compiling import inlined, int64, uint32
from tspgeo.solvers.fleet.positions import WORK_PER_MOVE, below, push_gap
from tspgeo.solvers.fleet.reference import copy_record, outlined
from tspgeo.solvers.fleet.routes import move
from tspgeo.solvers.fleet.state import (
    BARRED,
    ELSEWHERE,
    LEFT_OUT,
    MEMBERS,
    MOVED,
    NO_ROUTE,
    OPTIONS,
    RELOAD_AFTER,
    RELOAD_BEFORE,
    REMOVED,
    SPARE,
    TOUCHED,
    Record,
    State,
)
from tspgeo.solvers.fleet.walk import order_of, update

_MEAN_REMOVED = 10
_LONGEST_STRING = 10
_SHORT_ROUTE = 30  # stops
_MOST_LEFT_OUT_TRIED = 8
_NEAR_RECONNECTED = 12
_LONGEST_REVERSAL = 100
_MOST_MISFITS = 4  # stops that an exchange of tails may push out of their routes

# Each of these happens once in so many chances.
_END_OF_SPARING = 20  # a string spares no more stops in its middle
_JOINING = 4  # a string takes its reloads with it, which joins trips
_OTHER_VEHICLE = 20  # a route is given to a vehicle of another size or cost
_WHOLE_ROUTE = 30  # a short route is emptied
_RECONNECTION = 8  # rarer with long routes, where it is slower


@inlined
def _random_member(state: State) -> int:
    return state.lists[MEMBERS, below(state, int64(state.status[0].members))]


@inlined
def _push_removed(state: State, stop: int) -> None:
    status = state.status[0]
    state.lists[REMOVED, status.removed] = stop
    status.removed += 1


@inlined
def is_barred(state: State, stop: int, number: int) -> bool:
    if state.differs and state.status[0].masked:
        return state.affinity[stop, state.routes[number].kind] == BARRED
    return False


@outlined
def remove_misfits(state: State, number: int) -> None:
    """Remove and queue a route's stops that are out of order, or apart from their partners."""
    status, nodes, route, stops = (
        state.status[0],
        state.nodes,
        state.routes[number],
        state.walk.stops,
    )
    order, at = -1.0, nodes[route.start].next
    status.scans += 1
    while at != route.end:
        stop, at = at, nodes[at].next
        own, partner = order_of(state, route, stop), stops[stop].partner
        fits = own < 0 or own >= order
        if partner >= 0:
            fits &= nodes[partner].route == number
            fits &= stops[stop].is_pickup or nodes[partner].scanned == status.scans
        nodes[stop].scanned = status.scans
        order = max(order, own) if fits else order
        while not fits and nodes[stop].route == number:
            at = nodes[at].next if stop == at else at
            push_gap(state, nodes[stop].previous)
            move(state, stop, uint32(LEFT_OUT), RELOAD_BEFORE)
            _push_removed(state, stop)
            status.work += 2 * WORK_PER_MOVE
            stop = uint32(partner) if partner >= 0 else stop


@outlined
def exchange_tails(state: State, stop: int, other: int, reverse: bool) -> None:
    """Make `other` follow `stop`, by a 2-opt* move between their routes.

    The route of `stop` takes `other` and all after it, and gives its own tail in return. With
    `reverse` it takes `other` and all before it, backwards. `other` may be an idle route's end.
    """
    status, nodes, moved = state.status[0], state.nodes, state.lists[MOVED]
    count, at = 0, nodes[stop].next
    while at < status.stops:
        moved[count], at = at, nodes[at].next
        count += 1
    given, at = count, other
    while at < status.stops:
        moved[count], at = at, nodes[at].previous if reverse else nodes[at].next
        count += 1
    anchor = state.routes[nodes[other].route].start if reverse else nodes[other].previous
    misfits = 0
    for entry in range(count if state.differs and status.masked else 0):
        misfits += is_barred(state, moved[entry], nodes[other if entry < given else stop].route)
    if misfits > _MOST_MISFITS:
        status.work += count
        return
    for entry in range(count if state.walks else 0):
        state.lists[OPTIONS, entry] = nodes[moved[entry]].reloads
    for entry in range(count):
        move(state, moved[entry], uint32(LEFT_OUT), 0)
    after = anchor
    for entry in range(count):
        if entry == given:
            after = stop
        if is_barred(state, moved[entry], nodes[after].route):
            _push_removed(state, moved[entry])
            continue
        move(state, moved[entry], after, int64(state.lists[OPTIONS, entry]))
        if entry >= given or not reverse:
            after = moved[entry]
    status.work += 2 * WORK_PER_MOVE * count


@outlined
def reverse_stretch(state: State, stop: int, other: int) -> None:
    """Make `other` follow `stop` by a 2-opt move, if it comes soon after in the same route."""
    status, nodes = state.status[0], state.nodes
    count, at = 0, nodes[stop].next
    while at != other and at < status.stops and count < _LONGEST_REVERSAL:
        if state.walks and nodes[at].reloads:
            return
        count, at = count + 1, nodes[at].next
    status.work += count // 2
    if at == other and count > 2 and not (state.walks and nodes[other].reloads):
        for _ in range(count):
            at = nodes[stop].next
            move(state, at, uint32(LEFT_OUT), 0)
            move(state, at, other, RELOAD_AFTER * int64(nodes[nodes[other].next].reloads))
        status.work += 2 * WORK_PER_MOVE * count


@inlined
def _reconnect(state: State, stop: int) -> None:
    """Make a random change that moves more stops than strings can."""
    status, nodes, routes = state.status[0], state.nodes, state.routes
    route, near = routes[nodes[stop].route], state.neighbours[stop]
    other = int64(near[below(state, min(len(near), _NEAR_RECONNECTED))])
    reverse = not (status.one_way or status.reloads) and below(state, 2) == 0
    choice = below(state, 16)
    if choice < 2:  # an idle vehicle takes the tail, or the whole route
        spare = state.lists[SPARE, below(state, int64(status.kinds))]
        if spare != NO_ROUTE:
            other, reverse = int64(routes[spare].end), False
            if choice and routes[spare].kind != route.kind:
                stop = int64(route.start)
    elif choice < 4 and status.kinds > 1:  # two vehicles exchange their routes
        number = nodes[other].route if choice == 2 else uint32(below(state, int64(status.routes)))
        if number < ELSEWHERE and routes[number].kind != route.kind:
            stop, other, reverse = (
                int64(route.start),
                int64(nodes[routes[number].start].next),
                False,
            )
    elif choice == 4 and nodes[other].route < ELSEWHERE:  # a head or a tail is turned round
        if below(state, 2):
            stop, other = int64(route.start), stop
        else:
            other = int64(nodes[route.end].previous)
    if nodes[other].route == nodes[stop].route:
        if not status.one_way:
            reverse_stretch(state, uint32(stop), uint32(other))
    elif nodes[other].route < ELSEWHERE:
        exchange_tails(state, uint32(stop), uint32(other), reverse)


@inlined
def _change_vehicle(state: State, route: Record) -> None:
    """Give a route to an idle vehicle of another size or cost, or exchange it with another."""
    status, routes = state.status[0], state.routes
    number = state.lists[SPARE, below(state, int64(status.kinds))]
    if number == NO_ROUTE:
        number = uint32(below(state, int64(status.routes)))
    other = routes[number]
    if other.family == route.family and other.kind != route.kind:
        exchange_tails(state, route.start, state.nodes[other.start].next, False)


@inlined
def _remove_string(state: State, stop: int, length: int) -> None:
    """Remove so many consecutive stops around `stop`. Half the time, spare some in the middle."""
    status, nodes = state.status[0], state.nodes
    route = state.routes[nodes[stop].route]
    spared, gap_at = 0, length
    if 1 < length < route.size and below(state, 2):
        spared, gap_at = 1, 1 + below(state, length - 1)
        while length + spared < route.size and below(state, _END_OF_SPARING):
            spared += 1
    # Grow the string backwards by a random amount, then forwards, then backwards if it must.
    first, last, span = stop, stop, 1
    backwards = below(state, length + spared)
    while span < length + spared:
        can_go_back = nodes[first].previous < status.stops
        if (span <= backwards and can_go_back) or nodes[last].next >= status.stops:
            first = nodes[first].previous
        else:
            last = nodes[last].next
        span += 1
    reloads = RELOAD_BEFORE
    if state.walks and status.reloads and not below(state, _JOINING):
        reloads = 0
    for position in range(span):
        at, first = first, nodes[first].next
        if position < gap_at or position >= gap_at + spared:
            if position == 0 or position == gap_at + spared:
                push_gap(state, nodes[at].previous)
            move(state, at, uint32(LEFT_OUT), reloads)
            _push_removed(state, at)
    route.strings += 1
    status.work += 2 * WORK_PER_MOVE * length + spared


@outlined
def ruin(state: State, mean_size: float) -> None:
    """Remove strings near a random stop, and queue them with some left-out stops near it."""
    status, nodes, routes = state.status[0], state.nodes, state.routes
    seed = _random_member(state)
    near = state.neighbours[seed]
    any_left_out = status.left_out > 0

    if nodes[seed].route < ELSEWHERE and not below(state, _RECONNECTION + int64(mean_size / 2)):
        _reconnect(state, seed)

    is_served = nodes[seed].route < ELSEWHERE
    if state.differs and status.refits and is_served and not below(state, _OTHER_VEHICLE):
        _change_vehicle(state, routes[nodes[seed].route])

    longest = min(float(_LONGEST_STRING), mean_size)
    most_strings = 4 * _MEAN_REMOVED / (1 + longest) - 1
    strings = 1 + int64(most_strings * below(state, 1024) / 1024)
    # A long route passes one place several times, so it may lose several strings.
    again = below(state, 100) < (50 if mean_size > _SHORT_ROUTE or status.routes < 3 else 5)
    tries = below(state, _MOST_LEFT_OUT_TRIED + 1) if any_left_out else 0
    whole = not below(state, _WHOLE_ROUTE)
    for rank in range(len(near) + 1):
        if rank < len(near):
            stop = near[rank]
        else:  # a stop may fit only in a route that is far from it
            stop = _random_member(state)
            strings, tries = min(strings, int64(any_left_out)), int64(any_left_out)
        node = nodes[stop]
        if node.route == LEFT_OUT:
            if tries and not node.saved and (rank == 0 or below(state, 2)):
                copy_record(state.saved[status.saved], node)
                status.saved += 1
                node.saved = True  # this also keeps it from being queued twice
                _push_removed(state, stop)
                tries -= 1
        elif strings and node.route != ELSEWHERE:
            route = routes[node.route]
            if not route.strings or (again and not node.saved):
                length = 1 + below(state, min(int64(route.size), int64(longest + 0.5)))
                if whole and route.size <= _SHORT_ROUTE:
                    length, strings = int64(route.size), strings + 1
                whole = False
                _remove_string(state, stop, length)
                strings -= 1
        if not strings and not tries:
            break
    for entry in range(status.touched):
        if state.walks and status.linked:
            remove_misfits(state, state.lists[TOUCHED, entry])
        update(state, state.lists[TOUCHED, entry])


@inlined
def sort_removed(state: State) -> None:
    """Shuffle the removed stops, and then sort them by one of the priorities."""
    removed, keys = state.lists[REMOVED], state.priorities[below(state, len(state.priorities))]
    count = int64(state.status[0].removed)
    for end in range(1, count):
        other = below(state, end + 1)
        removed[end], removed[other] = removed[other], removed[end]
    for end in range(1, count):
        stop, slot = removed[end], end
        while slot and keys[removed[slot - 1]] > keys[stop]:
            removed[slot] = removed[slot - 1]
            slot -= 1
        removed[slot] = stop
