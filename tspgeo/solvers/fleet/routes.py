"""Change routes, price them, and undo the changes. A route may break a limit, for a penalty."""

from __future__ import annotations

import numpy as np

from tspgeo.solvers.compiling import inlined, int64, uint32
from tspgeo.solvers.fleet.reference import copy_record, outlined
from tspgeo.solvers.fleet.state import (
    A_MOVE,
    CHANGED,
    COUNTS,
    DURATIONS,
    LEFT_OUT,
    NO_ROUTE,
    RELOAD_AFTER,
    RELOAD_BEFORE,
    SPARE,
    TOUCHED,
    Record,
    State,
)
from tspgeo.solvers.fleet.subsequences import (
    WORK_PER_MERGE,
    alone,
    around,
    excess,
    forget,
    leg,
    leg_by_depot,
    leg_cost,
    merge,
    time_and_length,
)

_SURE_SHARE = 0.7  # of the usual time or length that a detour is taken to have at least


@inlined
def time_price(state: State, route: Record, duration: float, warp: float, length: float) -> float:
    status = state.status[0]
    price = status.time_weight * (warp + excess(duration - route.max_time))
    price += status.length_weight * excess(length - route.max_length)
    if status.balance == DURATIONS:
        above = excess(duration - status.level)
        price += status.balance_weight * above * above
    if state.differs:
        price += status.cost_weight * (route.per_time * duration + route.per_length * length)
    return price


@inlined
def _count_price(status: Record, size: float) -> float:
    if size == 0:
        return status.idle_price
    above = excess(size - status.level) if status.balance == COUNTS else 0.0
    return status.balance_weight * above * above


@inlined
def arrival(status: Record, origin: Record, target: Record, cost: float) -> int:
    """1 if a leg ends at a stop, unless it comes from another stop at the same position."""
    return int64((target.number < status.stops) & ((cost > 0) | (origin.number >= status.stops)))


@inlined
def forbidden_price(status: Record, cost: float) -> float:
    """The penalty for the forbidden legs in a cost."""
    return status.length_weight * status.scale * np.rint(cost / status.forbidden)


@inlined
def cost_weight(state: State, route: Record) -> float:
    """The price of one unit of the cost of a route's legs."""
    return state.status[0].cost_weight * (route.rate if state.differs else 1.0)


@outlined
def reprice(state: State, number: int) -> None:
    """Work out a route's price from its totals."""
    status, route, room = state.status[0], state.routes[number], state.room
    route.room_overload = 0.0
    for kind in range(room.shape[1]):
        route.room_overload += excess(-room[number, kind])
    route.overload = route.room_overload + route.trip_overload
    route.time_price = time_price(state, route, route.duration, route.warp, route.length)
    route.price = cost_weight(state, route) * route.cost + status.load_weight * route.overload
    count_price = _count_price(status, route.size + 0.0)
    route.price += route.time_price + count_price + status.arrival_price * route.arrivals
    route.count_rise = _count_price(status, route.size + 1.0) - count_price
    route.slope, time_per_cost = cost_weight(state, route), status.time_per_cost
    if state.differs:
        fixed = status.cost_weight * route.fixed_cost
        route.price += (fixed if route.size else 0.0) + status.move_price * route.moves
        route.price += status.lateness_weight * route.lateness
        route.count_rise += 0.0 if route.size else fixed
        route.slope += status.cost_weight * _SURE_SHARE * route.per_length * status.length_per_cost
        time_per_cost *= route.pace
        if not status.windows:
            route.slope += status.cost_weight * _SURE_SHARE * route.per_time * time_per_cost
    if status.balance == DURATIONS and not status.windows:
        above = excess(route.duration - status.level)
        route.slope += 2 * status.balance_weight * above * time_per_cost
    if route.cost > status.forbidden / 2:
        route.price += forbidden_price(status, route.cost)


@inlined
def is_late(route: Record) -> bool:
    return (route.warp > 0) | (route.duration > route.max_time)


@inlined
def is_too_long(status: Record, route: Record) -> bool:
    return (route.length > route.max_length) | (route.cost > status.forbidden / 2)


@inlined
def _affinity_price(state: State, stop: int, route: Record) -> float:
    if not (state.differs and state.status[0].masked):
        return 0.0
    affinity = state.affinity[stop, route.kind]
    return state.status[0].move_price * affinity if affinity <= A_MOVE else np.inf


@inlined
def quote(state: State, stop: int, number: int) -> float:
    """What a route pays for one more stop and its load, wherever in the route it goes."""
    route, overload = state.routes[number], 0.0
    for kind in range(state.room.shape[1]):
        overload += excess(state.loads[stop, uint32(kind)] - state.room[number, uint32(kind)])
    price = state.status[0].load_weight * (overload - route.room_overload) + route.count_rise
    return price + _affinity_price(state, stop, route) if state.differs else price


@inlined
def pair_quote(state: State, pickup: int, delivery: int, number: int) -> float:
    """The `quote` for two stops at once."""
    status, route, overload = state.status[0], state.routes[number], 0.0
    for kind in range(state.room.shape[1]):
        room = state.room[number, kind]
        both = state.loads[pickup, kind] + state.loads[delivery, kind]
        overload += excess(both - room) - excess(-room)
    price = status.load_weight * overload + route.count_rise
    price += _count_price(status, route.size + 2.0) - _count_price(status, route.size + 1.0)
    return price + _affinity_price(state, pickup, route) + _affinity_price(state, delivery, route)


@inlined
def insertion_price(state: State, stop: int, after: int, quoted: float, to_beat: float) -> float:
    """How much a route's price rises with `stop` after the node `after`, given its `quote`.

    A price that is not below `to_beat` may be given as infinity.
    """
    status, nodes, visits, tables = state.status[0], state.nodes, state.visits, state.tables
    before, node = nodes[after], nodes[stop]
    behind = nodes[before.next]
    route = state.routes[before.route]
    onward = leg_cost(state, route, node, behind)
    if status.symmetric:  # the stop's own row of the table is already in the processor's cache
        into = tables[0, node.place, before.place]
    else:
        into = leg_cost(state, route, before, node)
    detour = into + onward - before.leg_cost
    price = quoted + cost_weight(state, route) * detour
    if abs(detour) > status.forbidden / 2:
        price += forbidden_price(status, detour)
    if not status.timed:
        return price
    if quoted + route.slope * detour >= to_beat:
        return np.inf
    if status.arrival_price:
        arrivals = arrival(status, before, node, into) + arrival(status, node, behind, onward)
        price += status.arrival_price * (arrivals - before.arrives)
    time_into, length_into = time_and_length(state, route, before, node, into)
    time_onward, length_onward = time_and_length(state, route, node, behind, onward)
    length = route.length + length_into + length_onward - before.leg_length
    if status.windows:
        head, tail = around(state, before)
        head = merge(head, time_into, alone(visits[stop]))
        duration, warp, _, _ = merge(head, time_onward, tail)
        status.work += 2 * WORK_PER_MERGE
    else:
        detour = time_into + time_onward - before.leg_time
        duration, warp = route.duration + detour + visits[stop].stop_time, 0.0
    return price + (time_price(state, route, duration, warp, length) - route.time_price)


@inlined
def _join(state: State, route: Record, origin: Record, target: Record) -> None:
    """Replace the leg from `origin` by one to `target`, and keep the route's totals."""
    cost = time = length = 0.0
    if state.walks and target.reloads:
        stops = state.status[0].stops
        target.reloads = (origin.number < stops) & (target.number < stops) & (route.reload < np.inf)
    if state.walks and target.reloads:
        cost, time, length = leg_by_depot(state, route, origin, target)
    elif route.size:  # an idle vehicle does not drive to its end
        cost, time, length = leg(state, route, origin, target)
    arrives = arrival(state.status[0], origin, target, cost)
    route.arrivals += arrives - origin.arrives
    origin.arrives = arrives
    route.cost += cost - origin.leg_cost
    route.duration += time - origin.leg_time
    route.length += length - origin.leg_length
    origin.leg_cost, origin.leg_time, origin.leg_length = cost, time, length
    origin.next, target.previous = target.number, origin.number


@outlined
def move(state: State, stop: int, after: int, reloads: int) -> None:
    """Insert a stop after a node; or, with LEFT_OUT for `after`, take it out of its route.

    `reloads` are the bits for the stop's two new legs. When it is taken out, RELOAD_BEFORE keeps a
    reload that was before it. The route's schedule and price are not updated.
    """
    status, nodes, routes, room = state.status[0], state.nodes, state.routes, state.room
    node, entering = nodes[stop], after != LEFT_OUT
    before = nodes[after if entering else node.previous]
    behind = nodes[before.next if entering else node.next]
    number = before.route
    route = routes[number]
    for at in (before.number, node.number, behind.number):
        if not nodes[at].saved:
            copy_record(state.saved[status.saved], nodes[at])
            status.saved += 1
            nodes[at].saved = True
    if not route.touched:
        copy_record(routes[status.routes + number], route)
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
    if state.differs and status.masked:
        route.moves += sign * (state.affinity[stop, route.kind] == A_MOVE)
    if state.walks:
        route.summed = False
        if entering:
            node.reloads, behind.reloads = reloads & RELOAD_BEFORE, (reloads & RELOAD_AFTER) > 0
        else:
            behind.reloads |= node.reloads & reloads
    if entering:
        node.route = number
        _join(state, route, before, node)
        _join(state, route, node, behind)
    if status.windows and not state.walks:
        forget(state, node)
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


@outlined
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


@outlined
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


@outlined
def undo(state: State) -> None:
    """Take back this iteration's changes."""
    status, nodes, routes, room = state.status[0], state.nodes, state.routes, state.room
    for entry in range(status.saved):
        node = state.saved[entry]
        if node.route != nodes[node.number].route:
            change = (node.route == LEFT_OUT) - (nodes[node.number].route == LEFT_OUT)
            status.left_out += change
            status.lost_importance += change * state.visits[node.number].importance
        copy_record(nodes[node.number], node)
    for entry in range(status.saved if status.windows and not state.walks else 0):
        forget(state, state.saved[entry])
    for entry in range(status.touched):
        number = state.lists[TOUCHED, entry]
        copy_record(routes[number], routes[status.routes + number])
        routes[number].summed = False
        for kind in range(room.shape[1]):
            room[number, kind] = room[status.routes + number, kind]
    for entry in range(status.touched):
        _keep_spare(state, state.lists[TOUCHED, entry])
    status.saved = status.touched = status.gaps = status.removed = 0
