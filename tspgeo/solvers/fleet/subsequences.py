"""Legs, and the summaries of consecutive visits from which a route's schedule follows.

Lateness is measured as time warp: a late vehicle goes back in time to the window's close, and pays
for how far (Vidal et al. 2013).
"""

from __future__ import annotations

import math

from tspgeo.solvers.compiling import inlined, uint32
from tspgeo.solvers.edge_cost import cost_of_distance
from tspgeo.solvers.fleet.reference import outlined
from tspgeo.solvers.fleet.state import LEFT_OUT, NO_PLACE, Record, State
from tspgeo.solvers.instance import MATRIX

WORK_PER_MERGE = 2

Leg = tuple[float, float, float]
"""Its cost, time and length."""

Subsequence = tuple[float, float, float, float]
"""Consecutive visits: their least duration and time warp, and the earliest and latest beginnings
that achieve both."""


@inlined
def excess(amount: float) -> float:
    return amount if amount > 0 else 0.0


@inlined
def leg_cost(state: State, route: Record, origin: Record, destination: Record) -> float:
    status = state.status[0]
    if status.metric == MATRIX:
        return state.tables[
            route.table if state.differs else uint32(0), origin.place, destination.place
        ]
    if (origin.place == NO_PLACE) | (destination.place == NO_PLACE):
        return 0.0
    dx, dy, dz = origin.x - destination.x, origin.y - destination.y, origin.z - destination.z
    return cost_of_distance(status.metric, math.sqrt(dx * dx + dy * dy + dz * dz))


@inlined
def time_and_length(
    state: State, route: Record, origin: Record, destination: Record, cost: float
) -> tuple[float, float]:
    status, tables = state.status[0], state.tables
    time, length = cost * status.time_per_cost, cost * status.length_per_cost
    first = route.table if state.differs else uint32(0)
    if status.time_table:
        time = tables[first + status.time_table, origin.place, destination.place]
    if status.length_table:
        length = tables[first + status.length_table, origin.place, destination.place]
    if state.differs:
        parks = (time > 0) & (destination.number < status.stops)
        time = time * route.pace + parks * status.park_time
    return time, length


@inlined
def leg(state: State, route: Record, origin: Record, destination: Record) -> Leg:
    cost = leg_cost(state, route, origin, destination)
    time, length = time_and_length(state, route, origin, destination, cost)
    return cost, time, length


@outlined
def leg_by_depot(state: State, route: Record, origin: Record, destination: Record) -> Leg:
    """A leg with a reload on the way."""
    depot = state.nodes[route.start]
    back, out = leg(state, route, origin, depot), leg(state, route, depot, destination)
    return back[0] + out[0], back[1] + route.reload + out[1], back[2] + out[2]


@inlined
def merge(first: Subsequence, travel: float, second: Subsequence) -> Subsequence:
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
def alone(visit: Record) -> Subsequence:
    return visit.stop_time, 0.0, visit.opens, visit.closes


@inlined
def head_of(visit: Record) -> Subsequence:
    return visit.head_duration, visit.head_warp, visit.head_earliest, visit.head_latest


@inlined
def tail_of(visit: Record) -> Subsequence:
    return visit.tail_duration, visit.tail_warp, visit.tail_earliest, visit.tail_latest


@outlined
def _learn_head(state: State, target: int) -> None:
    """Work out the heads up to a node, from the last one that is known."""
    status, nodes, visits, at = state.status[0], state.nodes, state.visits, target
    while not visits[at].head_known:
        at = nodes[at].previous
    merged = head_of(visits[at])
    while at != target:
        node = nodes[at]
        at, visit = node.next, visits[node.next]
        merged = merge(merged, node.leg_time, alone(visit))
        visit.head_duration, visit.head_warp, visit.head_earliest, visit.head_latest = merged
        visit.head_known = True
        status.work += WORK_PER_MERGE


@outlined
def _learn_tail(state: State, target: int) -> None:
    """Work out the tails back to a node, from the first one that is known."""
    status, nodes, visits, at = state.status[0], state.nodes, state.visits, target
    while not visits[at].tail_known:
        at = nodes[at].next
    merged = tail_of(visits[at])
    while at != target:
        at = nodes[at].previous
        visit = visits[at]
        merged = merge(alone(visit), nodes[at].leg_time, merged)
        visit.tail_duration, visit.tail_warp, visit.tail_earliest, visit.tail_latest = merged
        visit.tail_known = True
        status.work += WORK_PER_MERGE


@inlined
def around(state: State, node: Record) -> tuple[Subsequence, Subsequence]:
    """The two parts of a route, on either side of the leg from a node."""
    before, behind = state.visits[node.number], state.visits[node.next]
    if not before.head_known:
        _learn_head(state, node.number)
    if not behind.tail_known:
        _learn_tail(state, node.next)
    return head_of(before), tail_of(behind)


@inlined
def forget(state: State, node: Record) -> None:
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
def merge_schedule(state: State, route: Record) -> None:
    """Bring a route's duration and warp up to date, on a day with windows and no walk."""
    node = state.nodes[route.last_change]
    head, tail = around(state, node)
    whole = merge(head, node.leg_time, tail)
    route.duration, route.warp = (whole[0], whole[1]) if route.size else (0.0, 0.0)
