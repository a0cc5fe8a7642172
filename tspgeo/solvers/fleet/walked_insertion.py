"""Insert a stop or a pair, on a day whose rules need a walk along the route.

Each position first gets an estimate from the route's summaries, which is never much too high. Only
those whose estimates beat the best price so far are walked.
"""

from __future__ import annotations

import numpy as np

from tspgeo.solvers.compiling import inlined, int64, uint32
from tspgeo.solvers.fleet.positions import (
    BLINK,
    EVERYWHERE,
    NEW_ROUTE,
    WORK_PER_MOVE,
    below,
    list_first,
    list_next,
    push_gap,
    to_beat,
)
from tspgeo.solvers.fleet.reference import outlined
from tspgeo.solvers.fleet.routes import (
    arrival,
    cost_weight,
    forbidden_price,
    move,
    pair_quote,
    reprice,
    time_price,
)
from tspgeo.solvers.fleet.state import (
    ELSEWHERE,
    HARD,
    LEFT_OUT,
    OPTIONS,
    POSITIONS,
    RELOAD_AFTER,
    RELOAD_BEFORE,
    SPARE,
    TOUCHED,
    Record,
    State,
)
from tspgeo.solvers.fleet.subsequences import (
    WORK_PER_MERGE,
    Leg,
    Subsequence,
    alone,
    excess,
    head_of,
    leg,
    leg_by_depot,
    merge,
    tail_of,
)
from tspgeo.solvers.fleet.walk import (
    CHANGE,
    FROM_DEPOT,
    TO_DEPOT,
    Totals,
    settle,
    sum_up,
    update,
    visit_from,
    walk,
)

_NEIGHBOURS_OF_PAIR = 12
# Walks with labels are slow, so only so many are made for each batch of positions or each route.
_WALKS_NEAR, _WALKS_EVERYWHERE = 3, 12
_BOTH = RELOAD_BEFORE | RELOAD_AFTER


@inlined
def _leg(state: State, route: Record, origin: Record, target: Record, by_depot: int) -> Leg:
    if by_depot:
        return leg_by_depot(state, route, origin, target)
    return leg(state, route, origin, target)


@inlined
def _detour(before: Record, into: Leg, onward: Leg) -> Leg:
    return (
        into[0] + onward[0] - before.leg_cost,
        into[1] + onward[1] - before.leg_time,
        into[2] + onward[2] - before.leg_length,
    )


@inlined
def _plus(one: Leg, other: Leg) -> Leg:
    return one[0] + other[0], one[1] + other[1], one[2] + other[2]


@inlined
def _cost_rise(state: State, route: Record, cost: float) -> float:
    status, price = state.status[0], cost_weight(state, route) * cost
    return price + forbidden_price(status, cost) if abs(cost) > status.forbidden / 2 else price


@inlined
def _time_estimate(
    state: State, route: Record, whole: Subsequence, detour: Leg, service: float
) -> float:
    """The least rise in the price of time, if the route's heads and tails give `whole`."""
    duration = max(whole[0] - route.off_duty, route.busy + detour[1] + service)
    warp = max(whole[1], route.warp if detour[1] >= 0 else 0.0)
    return time_price(state, route, duration, warp, route.length + detour[2]) - route.time_price


@inlined
def _walked_rise(state: State, route: Record, totals: Totals, length: float) -> float:
    """The rise in the part of the price that a walk settles."""
    status = state.status[0]
    overload, duration, warp, lateness, _ = totals
    rise = time_price(state, route, duration, warp, route.length + length) - route.time_price
    rise += status.lateness_weight * (lateness - route.lateness)
    if abs(overload - route.trip_overload) > 1e-12 * route.trip_overload:
        rise += status.load_weight * (overload - route.trip_overload)
    return rise


@inlined
def _load_estimate(
    state: State, route: Record, stop: int, before: Record, behind: Record, reloads: int
) -> float:
    """The least rise in the overload of a route's trips."""
    day, rise = state.walk, 0.0
    follows = before.number != route.start and not reloads & RELOAD_BEFORE
    leads = behind.number != route.end and not reloads & RELOAD_AFTER
    divides = (
        reloads
        and before.number != route.start
        and behind.number != route.end
        and not behind.reloads
    )
    for kind in range(day.goods.shape[1]):
        so_far = later = 0.0
        if follows or divides:
            own = day.around[before.number, kind]
            so_far, later = own.most_to_leaving, own.most_from_leaving
        elif leads:
            own = day.around[behind.number, kind]
            so_far, later = own.most_to_arrival, own.most_from_arrival
        capacity = day.capacity[route.kind, kind]
        rise -= excess(max(so_far, later) - capacity)
        if not divides:
            so_far += day.goods[stop, kind, FROM_DEPOT]
            rise += excess(max(so_far, later + day.goods[stop, kind, TO_DEPOT]) - capacity)
    return rise


@inlined
def _ready_visit(
    state: State, route: Record, node: Record, before: Record, into: float, reloads: int
) -> Subsequence:
    """The visit, as early as the goods of its trip allow."""
    day, visit, behind = state.walk, state.visits[node.number], state.nodes[before.next]
    ready, warp = day.stops[node.number].ready, 0.0
    if behind.number != route.end and not reloads & RELOAD_AFTER:
        ready = max(ready, day.trips[behind.number].ready_later)
    if reloads & RELOAD_BEFORE:
        into = leg(state, route, state.nodes[route.start], node)[1]
    elif before.number != route.start:
        trip = day.trips[before.number]
        warp, into = excess(ready - trip.latest), into + trip.elapsed
        ready = max(ready - warp, trip.ready_so_far)
    duration, late, earliest, latest = visit_from(visit, ready + into)
    return duration, late + warp, earliest, latest


@inlined
def _in_windows(
    state: State, stop: int, head: Subsequence, travel: float, visit: Subsequence
) -> tuple[Subsequence, float]:
    """The visit without the windows that the vehicle cannot reach, and its least lateness."""
    day, own = state.walk, state.walk.stops[stop]
    allowed, opens = own.late * state.status[0].late_share, visit[2]
    arrives = head[2] + head[0] - head[1] + travel
    for gap in range(own.gaps):
        if arrives > day.shut[stop, gap, 0] + allowed:
            opens = max(opens, day.shut[stop, gap, 1])
    return (visit[0], visit[1], opens, visit[3]), min(excess(arrives - own.closes), allowed)


@inlined
def _estimate(
    state: State, node: Record, before: Record, reloads: int, quoted: float, best: float
) -> tuple[float, float, float]:
    """The least price of an insertion, the part of it that is sure, and its added length."""
    status, visits = state.status[0], state.visits
    route, behind = state.routes[before.route], state.nodes[before.next]
    into = _leg(state, route, before, node, reloads & RELOAD_BEFORE)
    onward = _leg(state, route, node, behind, reloads & RELOAD_AFTER)
    detour = _detour(before, into, onward)
    sure = quoted + _cost_rise(state, route, detour[0])
    if status.arrival_price:
        arrivals = arrival(status, before, node, into[0]) + arrival(status, node, behind, onward[0])
        sure += status.arrival_price * (arrivals - before.arrives)
    if sure - (status.load_weight * route.trip_overload if reloads else 0.0) >= best:
        return np.inf, sure, 0.0
    if not route.summed:
        sum_up(state, route)
    price = sure + status.load_weight * _load_estimate(
        state, route, node.number, before, behind, reloads
    )
    if price >= best:
        return np.inf, sure, 0.0
    visit = _ready_visit(state, route, node, before, into[1], reloads)
    visit, late = _in_windows(state, node.number, head_of(visits[before.number]), into[1], visit)
    price += status.lateness_weight * late
    head = merge(head_of(visits[before.number]), into[1], visit)
    whole = merge(head, onward[1], tail_of(visits[behind.number]))
    status.work += 3 * WORK_PER_MERGE
    return price + _time_estimate(state, route, whole, detour, visit[0]), sure, detour[2]


@inlined
def _may_walk(status: Record, has_choice: bool) -> bool:
    return status.walks_left > 0 or (status.thorough > 0 and not has_choice)


@inlined
def _options(route: Record, before: Record, behind: Record) -> int:
    """A bit for each way to have reloads around a stop that goes between two nodes."""
    if route.reload == np.inf or not route.size:
        return 1
    if behind.reloads:
        return 0b1110
    return (
        0b0101 if before.number == route.start else 0b0011 if behind.number == route.end else 0b1111
    )


@outlined
def _insert_one(state: State, stop: int, reach: int, best: float) -> None:
    status, nodes, lists, quotes = state.status[0], state.nodes, state.lists, state.quotes
    node, choice, chosen, rank = nodes[stop], uint32(LEFT_OUT), 0, 1
    chosen_totals, is_walked = (0.0, 0.0, 0.0, 0.0, 0.0), False
    # A new trip is as good as a new route.
    alone_in_trip = reach == NEW_ROUTE and status.reloads > 0 and below(state, 4) > 0
    count, most = list_first(state, stop, EVERYWHERE if alone_in_trip else reach, best)
    blink = -1 if reach == EVERYWHERE else below(state, BLINK)
    while count >= 0:
        # The estimates go behind the listed positions, each with its sure part and length.
        first = end = count
        for entry in range(count):
            before = nodes[lists[POSITIONS, entry]]
            route, behind = state.routes[before.route], nodes[before.next]
            options = _options(route, before, behind) if entry != blink else 0
            if alone_in_trip:
                needed = _BOTH - (before.number == route.start) - 2 * (behind.number == route.end)
                options &= (1 << needed) * (needed != _BOTH or behind.reloads > 0)
            for reloads in range(4):
                if options >> reloads & 1:
                    price, sure, length = _estimate(
                        state, node, before, reloads, quotes[entry], best
                    )
                    status.work += 2
                    if price < best and status.exact_estimates:
                        best, choice = to_beat(status, price), before.number
                    elif price < best:
                        lists[POSITIONS, end], lists[OPTIONS, end] = before.number, reloads
                        quotes[end], state.walk.sure[end, 0], state.walk.sure[end, 1] = (
                            price,
                            sure,
                            length,
                        )
                        end += 1
        status.walks_left = _WALKS_EVERYWHERE if reach == EVERYWHERE else _WALKS_NEAR
        while _may_walk(status, choice != LEFT_OUT):
            entry, least = -1, best
            for other in range(first, end):
                if quotes[other] < least:
                    entry, least = other, to_beat(status, quotes[other])
            if entry < 0:
                break
            after, reloads = lists[POSITIONS, entry], int64(lists[OPTIONS, entry])
            quotes[entry], number = np.inf, nodes[after].route
            totals = walk(state, number, stop, after, reloads, uint32(LEFT_OUT))
            sure, length = state.walk.sure[entry, 0], state.walk.sure[entry, 1]
            price = sure + _walked_rise(state, state.routes[number], totals, length)
            if price < best:
                best, choice, chosen = to_beat(status, price), after, reloads
                chosen_totals, is_walked = totals, True
            status.work += (end - first) // 4
        count, rank = list_next(state, stop, rank, most, best)
    status.work += rank + status.kinds // 4

    if choice != LEFT_OUT:
        move(state, stop, choice, chosen)
        if is_walked:
            settle(state.routes[node.route], chosen_totals)
            reprice(state, node.route)
        else:
            update(state, node.route)
        push_gap(state, stop)
        status.work += 2 * WORK_PER_MOVE


@inlined
def _carrying_estimate(
    state: State, route: Record, pickup: int, at: Record, is_first: bool
) -> float:
    """The least rise in the overload, if a pair's goods are on board up to the leg from `at`."""
    day, overload = state.walk, 0.0
    for kind in range(day.goods.shape[1]):
        aboard = day.around[at.number, kind].leaving if at.number != route.start else 0.0
        if at.number == route.start and route.size:
            aboard = day.around[at.next, kind].most_to_arrival
        day.most[kind] = aboard if is_first or aboard > day.most[kind] else day.most[kind]
        overload += excess(
            day.most[kind] + day.goods[pickup, kind, CHANGE] - day.capacity[route.kind, kind]
        )
    return excess(overload - route.trip_overload)


@outlined
def _best_in_route(
    state: State, pickup: int, number: int, best: float, may_blink: bool
) -> tuple[float, int, int, int]:
    """A route's best insertion of a pair: its price, the two nodes before, and its reloads."""
    status, nodes, visits, route = state.status[0], state.nodes, state.visits, state.routes[number]
    first, second = nodes[pickup], nodes[uint32(state.walk.stops[pickup].partner)]
    quoted = pair_quote(state, pickup, second.number, number)
    choice = then = uint32(LEFT_OUT)
    chosen = 0
    if quoted >= best:
        return best, choice, then, chosen
    if not route.summed:
        sum_up(state, route)
    service = visits[pickup].stop_time + visits[second.number].stop_time
    after, status.walks_left = route.start, _WALKS_NEAR + 1
    has_choice = best < 0.5 * np.sqrt(HARD) * status.scale
    while after != route.end and _may_walk(status, has_choice or choice != LEFT_OUT):
        before, after = nodes[after], nodes[after].next
        behind = nodes[after]
        for reloads in range(4 if route.reload < np.inf else 1):
            # A pair is given a new reload only when it is a trip of its own.
            is_own_trip = reloads == _BOTH - (before.number == route.start) - 2 * (
                after == route.end
            )
            is_kept = (reloads == 1 or reloads == 2) if behind.reloads else reloads == 0
            if not (is_own_trip or is_kept) or (may_blink and not below(state, BLINK)):
                continue
            into = _leg(state, route, before, first, reloads & RELOAD_BEFORE)
            onward = _leg(state, route, first, behind, reloads & RELOAD_AFTER)
            detour = _detour(before, into, onward)
            status.work += 2
            least = quoted + _cost_rise(state, route, detour[0])
            if least >= best and abs(detour[0]) < status.forbidden / 2:
                continue
            head = merge(head_of(visits[before.number]), into[1], alone(visits[pickup]))
            whole = merge(head, onward[1], tail_of(visits[after]))
            status.work += 2 * WORK_PER_MERGE
            if (
                least + status.time_weight * (whole[1] - route.warp) >= best
                and abs(detour[0]) < status.forbidden / 2
            ):
                continue
            at, travel = first, onward[1]
            load = _carrying_estimate(state, route, pickup, before, True) * (
                reloads & RELOAD_BEFORE == 0
            )
            if reloads & RELOAD_BEFORE:
                for kind in range(len(state.walk.most)):
                    state.walk.most[kind] = 0.0
            while True:  # the delivery follows `at`, and `following` follows the delivery
                is_next = at.number == pickup
                following = behind if is_next else nodes[at.next]
                to = leg(state, route, at, second)
                by_depot = reloads & RELOAD_AFTER if is_next else int64(following.reloads)
                away = _leg(state, route, second, following, by_depot)
                both = (
                    _detour(before, _plus(into, to), away)
                    if is_next
                    else _plus(detour, _detour(at, to, away))
                )
                sure = quoted + _cost_rise(state, route, both[0])
                price = sure + status.load_weight * load
                status.work += 3 + WORK_PER_MERGE
                if price < best:
                    whole = merge(head, to[1], alone(visits[second.number]))
                    whole = merge(whole, away[1], tail_of(visits[following.number]))
                    price += _time_estimate(state, route, whole, both, service)
                    status.work += 2 * WORK_PER_MERGE
                if price < best and not status.exact_estimates:
                    totals = walk(state, number, pickup, before.number, reloads, at.number)
                    price = sure + _walked_rise(state, route, totals, both[2])
                if price < best:
                    best, choice, then, chosen = (
                        to_beat(status, price),
                        before.number,
                        at.number,
                        reloads,
                    )
                if following.number == route.end or not (
                    is_kept and _may_walk(status, has_choice or choice != LEFT_OUT)
                ):
                    break
                head = merge(head, travel, alone(visits[following.number]))
                at, travel = following, following.leg_time
                load = _carrying_estimate(state, route, pickup, at, False)
                late = excess(head[2] + head[0] - head[1] - visits[second.number].closes)
                warp = excess(head[1] + late - route.warp)
                if least + status.load_weight * load + status.time_weight * warp >= best:
                    break
    return best, choice, then, chosen


@outlined
def _insert_pair(state: State, stop: int, reach: int, best: float) -> None:
    status, nodes, lists, stops = state.status[0], state.nodes, state.lists, state.walk.stops
    pickup = stop if stops[stop].is_pickup else uint32(stops[stop].partner)
    delivery = uint32(stops[pickup].partner)
    choice = then = uint32(LEFT_OUT)
    chosen, near = 0, min(_NEIGHBOURS_OF_PAIR, state.neighbours.shape[1])
    status.scans += 1
    # Idle vehicles are tried first, then this step's routes, the near routes and one more.
    touched = int64(status.kinds + status.touched)
    for entry in range(status.routes if reach == EVERYWHERE else touched + 2 * near + 1):
        if reach == EVERYWHERE:
            number = uint32(entry)
        elif entry < status.kinds:
            number = lists[SPARE, entry]
        elif reach == NEW_ROUTE and choice != LEFT_OUT:
            break
        elif entry < touched:
            number = lists[TOUCHED, entry - int64(status.kinds)]
        elif entry < touched + 2 * near:
            rank = entry - touched
            number = nodes[state.neighbours[delivery if rank & 1 else pickup, rank >> 1]].route
        else:
            number = uint32(below(state, int64(status.routes)))
        if number < ELSEWHERE and nodes[state.routes[number].start].scanned != status.scans:
            nodes[state.routes[number].start].scanned = status.scans
            price, after, last, reloads = _best_in_route(
                state, pickup, number, best, reach != EVERYWHERE
            )
            if after != LEFT_OUT:
                best, choice, then, chosen = price, after, last, reloads
        status.work += 1

    if choice != LEFT_OUT:
        move(state, pickup, choice, chosen)
        by_depot = chosen if then == pickup else RELOAD_AFTER * nodes[nodes[then].next].reloads
        move(state, delivery, then, by_depot & RELOAD_AFTER)
        update(state, nodes[pickup].route)
        push_gap(state, pickup)
        push_gap(state, delivery)
        status.work += 4 * WORK_PER_MOVE


@inlined
def insert_by_walks(state: State, stop: int, reach: int, best: float) -> None:
    if state.walk.stops[stop].partner < 0:
        _insert_one(state, stop, reach, best)
    else:
        _insert_pair(state, stop, reach, best)
