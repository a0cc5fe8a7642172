"""Change routes, price them, and undo the changes.

A route may break its limits, and then pays a penalty. Lateness is measured as time warp: a late
vehicle goes back in time to the window's close, and pays for how far (Vidal et al. 2013).
"""

from __future__ import annotations

import math

import numpy as np

from tspgeo.solvers.compiling import inlined, int64, subroutine, uint32
from tspgeo.solvers.edge_cost import cost_of_distance
from tspgeo.solvers.fleet.state import (
    CHANGED,
    COUNTS,
    DURATIONS,
    LEFT_OUT,
    NO_PLACE,
    NO_ROUTE,
    SPARE,
    TOUCHED,
    Record,
    State,
)
from tspgeo.solvers.instance import MATRIX

_WORK_PER_MERGE = 2

Subsequence = tuple[float, float, float, float]
"""Consecutive visits: their least duration and time warp, and the earliest and latest beginnings
that achieve both."""


@inlined
def excess(amount: float) -> float:
    return amount if amount > 0 else 0.0


@inlined
def leg_cost(state: State, origin: Record, destination: Record) -> float:
    status = state.status[0]
    if status.metric == MATRIX:
        return state.tables[0, origin.place, destination.place]
    if (origin.place == NO_PLACE) | (destination.place == NO_PLACE):
        return 0.0
    dx, dy, dz = origin.x - destination.x, origin.y - destination.y, origin.z - destination.z
    return cost_of_distance(status.metric, math.sqrt(dx * dx + dy * dy + dz * dz))


@inlined
def _time_and_length(
    state: State, origin: Record, destination: Record, cost: float
) -> tuple[float, float]:
    status, tables = state.status[0], state.tables
    time, length = cost * status.time_per_cost, cost * status.length_per_cost
    if status.time_table:
        time = tables[status.time_table, origin.place, destination.place]
    if status.length_table:
        length = tables[status.length_table, origin.place, destination.place]
    return time, length


@inlined
def _merge(first: Subsequence, travel: float, second: Subsequence) -> Subsequence:
    duration, warp, earliest, latest = first
    offset = duration - warp + travel
    opens, closes = second[2] - offset, second[3] - offset
    wait, late = excess(opens - latest), excess(earliest - closes)
    return (
        duration + travel + wait + second[0],
        warp + late + second[1],
        (opens if opens > earliest else earliest) - wait,
        (closes if closes < latest else latest) + late,
    )


@inlined
def _alone(visit: Record) -> Subsequence:
    return visit.stop_time, 0.0, visit.opens, visit.closes


@inlined
def _head(visit: Record) -> Subsequence:
    return visit.head_duration, visit.head_warp, visit.head_earliest, visit.head_latest


@inlined
def _tail(visit: Record) -> Subsequence:
    return visit.tail_duration, visit.tail_warp, visit.tail_earliest, visit.tail_latest


@subroutine
def _learn_head(state: State, target: int) -> None:
    """Work out the heads up to a node, from the last one that is known."""
    status, nodes, visits, at = state.status[0], state.nodes, state.visits, target
    while not visits[at].head_known:
        at = nodes[at].previous
    merged = _head(visits[at])
    while at != target:
        node = nodes[at]
        at, visit = node.next, visits[node.next]
        merged = _merge(merged, node.leg_time, _alone(visit))
        visit.head_duration, visit.head_warp, visit.head_earliest, visit.head_latest = merged
        visit.head_known = True
        status.work += _WORK_PER_MERGE


@subroutine
def _learn_tail(state: State, target: int) -> None:
    """Work out the tails back to a node, from the first one that is known."""
    status, nodes, visits, at = state.status[0], state.nodes, state.visits, target
    while not visits[at].tail_known:
        at = nodes[at].next
    merged = _tail(visits[at])
    while at != target:
        at = nodes[at].previous
        visit = visits[at]
        merged = _merge(_alone(visit), nodes[at].leg_time, merged)
        visit.tail_duration, visit.tail_warp, visit.tail_earliest, visit.tail_latest = merged
        visit.tail_known = True
        status.work += _WORK_PER_MERGE


@inlined
def _around(state: State, node: Record) -> tuple[Subsequence, Subsequence]:
    """The two parts of a route, on either side of the leg from a node."""
    before, behind = state.visits[node.number], state.visits[node.next]
    if not before.head_known:
        _learn_head(state, node.number)
    if not behind.tail_known:
        _learn_tail(state, node.next)
    return _head(before), _tail(behind)


@inlined
def _forget(state: State, node: Record) -> None:
    """Forget the heads and tails that hold a node, or one of its legs."""
    status, nodes, visits = state.status[0], state.nodes, state.visits
    if node.number < status.stops:
        visits[node.number].head_known = visits[node.number].tail_known = False
    if node.route != LEFT_OUT:
        at = node.next
        while at < status.stops and visits[at].head_known:
            visits[at].head_known, at = False, nodes[at].next
        at = node.previous
        while at < status.stops and visits[at].tail_known:
            visits[at].tail_known, at = False, nodes[at].previous


@inlined
def _time_price(
    status: Record, route: Record, duration: float, warp: float, length: float
) -> float:
    price = status.time_weight * (warp + excess(duration - route.max_time))
    price += status.length_weight * excess(length - route.max_length)
    if status.balance == DURATIONS:
        above = excess(duration - status.level)
        price += status.balance_weight * above * above
    return price


@inlined
def _count_price(status: Record, size: float) -> float:
    if size == 0:
        return status.idle_price
    above = excess(size - status.level) if status.balance == COUNTS else 0.0
    return status.balance_weight * above * above


@inlined
def _arrives(status: Record, origin: Record, target: Record, cost: float) -> int:
    """1 if a leg ends at a stop, unless it comes from another stop at the same position."""
    return int64((target.number < status.stops) & ((cost > 0) | (origin.number >= status.stops)))


@inlined
def _forbidden_price(status: Record, cost: float) -> float:
    """The penalty for the forbidden legs in a cost."""
    return status.length_weight * status.scale * np.rint(cost / status.forbidden)


@subroutine
def reprice(state: State, number: int) -> None:
    """Work out a route's price from its totals."""
    status, route, room = state.status[0], state.routes[number], state.room
    route.overload = 0.0
    for kind in range(room.shape[1]):
        route.overload += excess(-room[number, kind])
    route.time_price = _time_price(status, route, route.duration, route.warp, route.length)
    route.price = status.cost_weight * route.cost + status.load_weight * route.overload
    count_price = _count_price(status, route.size + 0.0)
    route.price += route.time_price + count_price + status.arrival_price * route.arrivals
    route.count_rise = _count_price(status, route.size + 1.0) - count_price
    route.slope = status.cost_weight
    if status.balance == DURATIONS and not status.windows:
        above = excess(route.duration - status.level)
        route.slope += 2 * status.balance_weight * above * status.time_per_cost
    if route.cost > status.forbidden / 2:
        route.price += _forbidden_price(status, route.cost)


@inlined
def is_late(route: Record) -> bool:
    return (route.warp > 0) | (route.duration > route.max_time)


@inlined
def is_too_long(status: Record, route: Record) -> bool:
    return (route.length > route.max_length) | (route.cost > status.forbidden / 2)


@inlined
def quote(state: State, stop: int, number: int) -> float:
    """What a route pays for one more stop and its load, wherever in the route it goes."""
    route, overload = state.routes[number], 0.0
    for kind in range(state.room.shape[1]):
        overload += excess(state.loads[stop, uint32(kind)] - state.room[number, uint32(kind)])
    return state.status[0].load_weight * (overload - route.overload) + route.count_rise


@inlined
def insertion_price(state: State, stop: int, after: int, quoted: float, to_beat: float) -> float:
    """How much a route's price rises with `stop` after the node `after`, given its `quote`.

    A price that is not below `to_beat` may be given as infinity.
    """
    status, nodes, visits, tables = state.status[0], state.nodes, state.visits, state.tables
    before, node = nodes[after], nodes[stop]
    behind = nodes[before.next]
    onward = leg_cost(state, node, behind)
    if status.symmetric:  # the stop's own row of the table is already in the processor's cache
        into = tables[0, node.place, before.place]
    else:
        into = leg_cost(state, before, node)
    route, detour = state.routes[before.route], into + onward - before.leg_cost
    price = quoted + status.cost_weight * detour
    if abs(detour) > status.forbidden / 2:
        price += _forbidden_price(status, detour)
    if not status.timed:
        return price
    if quoted + route.slope * detour >= to_beat:
        return np.inf
    if status.arrival_price:
        arrivals = _arrives(status, before, node, into) + _arrives(status, node, behind, onward)
        price += status.arrival_price * (arrivals - before.arrives)
    time_into, length_into = _time_and_length(state, before, node, into)
    time_onward, length_onward = _time_and_length(state, node, behind, onward)
    length = route.length + length_into + length_onward - before.leg_length
    if status.windows:
        head, tail = _around(state, before)
        head = _merge(head, time_into, _alone(visits[stop]))
        duration, warp, _, _ = _merge(head, time_onward, tail)
        status.work += 2 * _WORK_PER_MERGE
    else:
        detour = time_into + time_onward - before.leg_time
        duration, warp = route.duration + detour + visits[stop].stop_time, 0.0
    return price + (_time_price(status, route, duration, warp, length) - route.time_price)


@inlined
def _join(state: State, route: Record, origin: Record, target: Record) -> None:
    """Replace the leg from `origin` by one to `target`, and keep the route's totals."""
    cost = time = length = 0.0
    if route.size:  # an idle vehicle does not drive to its end
        cost = leg_cost(state, origin, target)
        time, length = _time_and_length(state, origin, target, cost)
    arrives = _arrives(state.status[0], origin, target, cost)
    route.arrivals += arrives - origin.arrives
    origin.arrives = arrives
    route.cost += cost - origin.leg_cost
    route.duration += time - origin.leg_time
    route.length += length - origin.leg_length
    origin.leg_cost, origin.leg_time, origin.leg_length = cost, time, length
    origin.next, target.previous = target.number, origin.number


@subroutine
def move(state: State, stop: int, after: int) -> None:
    """Insert a stop after a node; or, with LEFT_OUT for `after`, take it out of its route.

    The route's schedule and price are not updated.
    """
    status, nodes, routes, room = state.status[0], state.nodes, state.routes, state.room
    node, entering = nodes[stop], after != LEFT_OUT
    before = nodes[after if entering else node.previous]
    behind = nodes[before.next if entering else node.next]
    number = before.route
    route = routes[number]
    for at in (before.number, node.number, behind.number):
        if not nodes[at].saved:
            state.saved[status.saved] = nodes[at]
            status.saved += 1
            nodes[at].saved = True
    if not route.touched:
        routes[status.routes + number] = route
        for kind in range(room.shape[1]):
            room[status.routes + number, kind] = room[number, kind]
        state.lists[TOUCHED, status.touched] = number
        status.touched += 1
        route.touched = True

    route.last_change = before.number
    sign = 1 if entering else -1
    route.size += sign
    route.duration += sign * state.visits[stop].stop_time
    for kind in range(room.shape[1]):
        room[number, kind] -= sign * state.loads[stop, kind]
    status.left_out -= sign
    status.lost_importance -= sign * state.visits[stop].importance
    if entering:
        node.route = number
        _join(state, route, before, node)
        _join(state, route, node, behind)
    if status.windows:
        _forget(state, node)
    if not entering:
        route.arrivals -= node.arrives
        node.arrives = 0
        route.cost -= node.leg_cost
        route.duration -= node.leg_time
        route.length -= node.leg_length
        node.route, node.leg_cost, node.leg_time, node.leg_length = LEFT_OUT, 0.0, 0.0, 0.0
        _join(state, route, before, behind)
        if not route.size:  # clear what rounding has left
            route.cost = route.duration = route.length = 0.0
    if route.size <= 1:
        _keep_spare(state, number)


@subroutine
def _keep_spare(state: State, number: int) -> None:
    """Keep an idle route of each kind at hand, now that this route has changed."""
    status, routes, lists = state.status[0], state.routes, state.lists
    kind = routes[number].kind
    if not routes[number].size:
        if lists[SPARE, kind] == NO_ROUTE:
            lists[SPARE, kind] = number
    elif lists[SPARE, kind] == number:
        lists[SPARE, kind] = NO_ROUTE
        for other in range(status.routes):
            if not routes[other].size and routes[other].kind == kind:
                lists[SPARE, kind] = other
                break


@subroutine
def update(state: State, number: int) -> None:
    """Bring a route's duration, warp and price up to date."""
    status, route = state.status[0], state.routes[number]
    if status.windows:
        node = state.nodes[route.last_change]
        head, tail = _around(state, node)
        whole = _merge(head, node.leg_time, tail)
        route.duration, route.warp = (whole[0], whole[1]) if route.size else (0.0, 0.0)
    reprice(state, number)


@subroutine
def commit(state: State) -> None:
    """Keep this iteration's changes."""
    status, lists = state.status[0], state.lists
    for entry in range(status.saved):
        at = state.saved[entry].number
        state.nodes[at].saved = False
        if not state.visits[at].changed:
            state.visits[at].changed = True
            lists[CHANGED, status.changed] = at
            status.changed += 1
    for entry in range(status.touched):
        route = state.routes[lists[TOUCHED, entry]]
        route.touched = route.strings = 0
    status.saved = status.touched = status.gaps = status.removed = 0


@subroutine
def undo(state: State) -> None:
    """Take back this iteration's changes."""
    status, nodes, routes, room = state.status[0], state.nodes, state.routes, state.room
    for entry in range(status.saved):
        node = state.saved[entry]
        if node.route != nodes[node.number].route:
            change = (node.route == LEFT_OUT) - (nodes[node.number].route == LEFT_OUT)
            status.left_out += change
            status.lost_importance += change * state.visits[node.number].importance
        nodes[node.number] = node
    for entry in range(status.saved if status.windows else 0):
        _forget(state, state.saved[entry])
    for entry in range(status.touched):
        number = state.lists[TOUCHED, entry]
        routes[number] = routes[status.routes + number]
        for kind in range(room.shape[1]):
            room[number, kind] = room[status.routes + number, kind]
    for entry in range(status.touched):
        _keep_spare(state, state.lists[TOUCHED, entry])
    status.saved = status.touched = status.gaps = status.removed = 0
