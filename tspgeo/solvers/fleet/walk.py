"""Walk along a route, for the rules that sums of its legs cannot settle.

Those are reloads, collections, pairs, ready times, fixed orders, several windows, lateness and
breaks. `walk` is exact. `sum_up` keeps summaries, from which an insertion is first estimated.
"""

from __future__ import annotations

import types
from typing import Any

import numpy as np

from tspgeo.solvers.compiling import inlined, int64, uint32
from tspgeo.solvers.fleet.labels import best_label
from tspgeo.solvers.fleet.reference import copy_record, outlined
from tspgeo.solvers.fleet.routes import reprice
from tspgeo.solvers.fleet.state import (
    LEFT_OUT,
    PREFERRED,
    RELOAD_AFTER,
    RELOAD_BEFORE,
    Record,
    State,
)
from tspgeo.solvers.fleet.subsequences import (
    WORK_PER_MERGE,
    alone,
    excess,
    head_of,
    leg,
    merge,
    merge_schedule,
    tail_of,
)

Totals = tuple[float, float, float, float, float]
"""A route's overload, duration, warp, lateness, and its duration without waiting."""

FROM_DEPOT, TO_DEPOT, CHANGE = range(3)
_DEPOT = -1  # as the stop of a step
_WORK_PER_STEP, _WORK_PER_LABEL = 2, 4


def _compiled_labels() -> dict[str, Any]:
    """The functions of `labels.py` as subroutines, which do not keep their choices."""

    def copy_label(day: Any, source: int, target: int) -> Record:
        day.copies[0] += 1
        copy_record(day.labels[target], day.labels[source])
        return day.labels[target]

    def note_choice(label: Record, rule: int, amount: float) -> None:
        pass

    def forget_choices(label: Record) -> None:
        pass

    names = dict(best_label.__globals__)
    own = {function.__name__: function for function in (copy_label, note_choice, forget_choices)}
    for name, value in best_label.__globals__.items():
        if isinstance(value, types.FunctionType):
            function = own.get(name) or types.FunctionType(value.__code__, names, name)
            names[name] = outlined(function)
    return names


_labels = _compiled_labels()
_best_label, _duration_of = _labels["best_label"], _labels["duration_of"]


@inlined
def order_of(state: State, route: Record, stop: int) -> float:
    """The stop's number in the order that this route must keep, or -1."""
    if state.status[0].masked and state.affinity[stop, route.kind] != PREFERRED:
        return -1.0
    return state.walk.stops[stop].order


@inlined
def _list_steps(
    state: State, route: Record, stop: int, after: int, reloads: int, partner_after: int
) -> int:
    """Put the route's steps in `walk.steps`. Returns their count, or 0 if they are out of order."""
    status, nodes, day = state.status[0], state.nodes, state.walk
    count, order, depot = 0, -1.0, nodes[route.start]
    before = last = depot  # `last` is the last node that is in the route already
    partner = uint32(day.stops[stop].partner) if partner_after != LEFT_OUT else uint32(LEFT_OUT)
    while before.number != route.end:
        if before.number == after:
            node, by_depot = nodes[stop], reloads & RELOAD_BEFORE
        elif before.number == partner_after:
            node, by_depot = nodes[partner], 0
        else:
            node = last = nodes[last.next]
            by_depot = int64(node.reloads)
            if before.number == stop or (before.number == partner and partner_after == stop):
                by_depot = reloads & RELOAD_AFTER
        travel = before.leg_time
        if by_depot:
            step = day.steps[count]
            step.stop, step.gaps, step.late = _DEPOT, 0, 0.0
            step.travel, step.service = leg(state, route, before, depot)[1], route.reload
            step.closes = day.drivers[route.kind].reload_by
            travel = leg(state, route, depot, node)[1]
            count += 1
        elif before.route == LEFT_OUT or node.route == LEFT_OUT or node.reloads:
            travel = leg(state, route, before, node)[1]
        step, visit = day.steps[count], state.visits[node.number]
        step.travel, step.service, step.opens = travel, visit.stop_time, visit.opens
        if node.number < status.stops:
            own = day.stops[node.number]
            step.stop, step.gaps, step.closes = node.number, own.gaps, own.closes
            step.late = own.late * status.late_share
            if own.order >= 0 and order_of(state, route, node.number) >= 0:
                if own.order < order:
                    return 0
                order = own.order
        else:
            step.stop, step.gaps, step.closes, step.late = _DEPOT, 0, visit.closes, 0.0
        count += 1
        before = node
    return count


@inlined
def _overload(state: State, route: Record, count: int) -> float:
    """By how much each trip's heaviest load is too much, summed over trips and kinds of load."""
    day, overload = state.walk, 0.0
    for kind in range(day.goods.shape[1]):
        capacity = day.capacity[route.kind, kind]
        loaded = unloaded = aboard = most = 0.0  # `aboard` leaves out what this trip has loaded
        for entry in range(count):
            stop = day.steps[entry].stop
            if stop == _DEPOT:
                overload += excess(loaded + most - capacity)
                aboard = most = aboard + loaded - unloaded
                loaded = unloaded = 0.0
            else:
                loaded += day.goods[uint32(stop), kind, FROM_DEPOT]
                unloaded += day.goods[uint32(stop), kind, TO_DEPOT]
                aboard += day.goods[uint32(stop), kind, CHANGE]
                most = aboard if aboard > most else most
    return overload


@outlined
def walk(state: State, number: int, stop: int, after: int, reloads: int, then: int) -> Totals:
    """A route's totals, if `stop` came after a node and its partner after the node `then`.

    Either node may be LEFT_OUT, for no such insertion. The warp is infinite for a wrong order.
    """
    status, route, day = state.status[0], state.routes[number], state.walk
    count = _list_steps(state, route, stop, after, reloads, then)
    status.work += _WORK_PER_STEP * count
    if not count:
        return 0.0, 0.0, np.inf, 0.0, 0.0
    overload, driver = _overload(state, route, count), day.drivers[route.kind]
    ready, has_choices = -np.inf, driver.timed + driver.recurring > 0
    for entry in range(count - 2, -1, -1):
        step = day.steps[entry]
        if step.stop == _DEPOT:
            step.opens, ready = ready - step.service, -np.inf
        else:
            own = day.stops[uint32(step.stop)].ready
            ready = own if own > ready else ready
            has_choices |= (step.gaps > 0) | (step.late > 0)
    ready = ready if ready > driver.opens else driver.opens
    if has_choices:
        day.copies[0] = 0
        label = _best_label(day, driver, count, ready)
        status.work += _WORK_PER_LABEL * day.copies[0]
        status.walks_left -= 1
        return overload, _duration_of(label), label.warp, label.lateness, label.busy - label.off
    busy, warp, latest = 0.0, 0.0, np.inf
    for entry in range(count):
        step = day.steps[entry]
        busy += step.travel
        ready += step.travel
        late = excess(ready - step.closes)
        warp += late
        latest = step.closes - busy if step.closes - busy < latest else latest
        ready = (ready - late if ready - late > step.opens else step.opens) + step.service
        busy += step.service
    return overload, ready - latest if ready - latest > busy else busy, warp, 0.0, busy


@inlined
def settle(route: Record, totals: Totals) -> None:
    route.trip_overload, route.duration, route.warp, route.lateness, route.busy = totals


@inlined
def _walk_again(state: State, number: int) -> None:
    route, nowhere = state.routes[number], uint32(LEFT_OUT)
    if route.size:
        settle(route, walk(state, number, nowhere, nowhere, 0, nowhere))
    else:
        settle(route, (0.0, 0.0, 0.0, 0.0, 0.0))


@outlined
def update(state: State, number: int) -> None:
    """Bring a route's schedule and price up to date."""
    if state.walks:
        _walk_again(state, number)
    elif state.status[0].windows:
        merge_schedule(state, state.routes[number])
    reprice(state, number)


@inlined
def _sum_up_loads(state: State, route: Record, kind: int) -> None:
    status, nodes, goods, around = state.status[0], state.nodes, state.walk.goods, state.walk.around
    first, aboard = nodes[route.start].next, 0.0
    while first < status.stops:  # one trip
        at, last, unloaded = first, first, 0.0
        while at < status.stops and (at == first or not nodes[at].reloads):
            aboard += goods[at, kind, FROM_DEPOT]
            unloaded += goods[at, kind, TO_DEPOT]
            last, at = at, nodes[at].next
        following, at, most = at, first, aboard
        while at != following:
            own = around[at, kind]
            own.most_to_arrival = most
            aboard += goods[at, kind, CHANGE]
            most = aboard if aboard > most else most
            own.most_to_leaving, own.leaving, at = most, aboard, nodes[at].next
        at, most = last, aboard
        while at != nodes[first].previous:
            own = around[at, kind]
            own.most_from_leaving, arriving = most, own.leaving - goods[at, kind, CHANGE]
            most = arriving if arriving > most else most
            own.most_from_arrival, at = most, nodes[at].previous
        first, aboard = following, aboard - unloaded


@outlined
def sum_up(state: State, route: Record) -> None:
    """Work out the heads, tails and loads around every node of a route.

    They leave out breaks and the gaps between windows, so they give the least possible price.
    """
    status, nodes, visits, day = state.status[0], state.nodes, state.visits, state.walk
    route.summed = True
    status.work += 3 * WORK_PER_MERGE * route.size
    for kind in range(day.goods.shape[1]):
        _sum_up_loads(state, route, kind)
    before = depot = nodes[route.start]
    merged, ready, elapsed, latest = head_of(visits[route.start]), -np.inf, 0.0, np.inf
    while before.next != route.end:
        node = nodes[before.next]
        visit, trip, own = visits[node.number], day.trips[node.number], day.stops[node.number]
        elapsed += before.leg_time
        if node.reloads:
            ready, elapsed, latest = -np.inf, leg(state, route, depot, node)[1], np.inf
        ready = own.ready if own.ready > ready else ready
        latest = visit.closes - elapsed if visit.closes - elapsed < latest else latest
        merged = merge(merged, before.leg_time, visit_from(visit, ready + elapsed))
        visit.head_duration, visit.head_warp, visit.head_earliest, visit.head_latest = merged
        elapsed += visit.stop_time
        trip.ready_so_far, trip.elapsed, trip.latest = ready, elapsed, latest
        before = node
    merged, ready = tail_of(visits[route.end]), -np.inf
    while before.number != route.start:
        visit, trip = visits[before.number], day.trips[before.number]
        own = day.stops[before.number]
        ready = trip.ready_later = own.ready if own.ready > ready else ready
        earliest = -np.inf
        if before.reloads or before.previous == route.start:
            earliest, ready = ready + trip.elapsed - visit.stop_time, -np.inf
        merged = merge(visit_from(visit, earliest), before.leg_time, merged)
        visit.tail_duration, visit.tail_warp, visit.tail_earliest, visit.tail_latest = merged
        before = nodes[before.previous]


@inlined
def visit_from(visit: Record, earliest: float) -> tuple[float, float, float, float]:
    """A visit whose goods cannot be there before `earliest`."""
    if earliest <= visit.opens:
        return alone(visit)
    late = excess(earliest - visit.closes)
    return visit.stop_time, late, earliest - late, visit.closes
