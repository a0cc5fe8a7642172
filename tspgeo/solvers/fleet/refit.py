"""Give the routes that a step has changed to the vehicles that suit them best."""

from __future__ import annotations

from tspgeo.solvers.compiling import inlined, int64, uint32
from tspgeo.solvers.fleet.positions import below
from tspgeo.solvers.fleet.reference import outlined
from tspgeo.solvers.fleet.ruin import exchange_tails
from tspgeo.solvers.fleet.state import NO_ROUTE, SAME, SPARE, TOUCHED, Record, State
from tspgeo.solvers.fleet.subsequences import excess
from tspgeo.solvers.fleet.walk import update

_OTHERS_TRIED = 6  # random routes, beside the idle vehicles and the routes that have changed


@inlined
def _price_in(state: State, number: int, vehicle: Record) -> float:
    """The price of a route's cost and load, if it had the vehicle of another."""
    status, route, room = state.status[0], state.routes[number], state.room
    if not route.size:
        return 0.0
    cost = vehicle.fixed_cost + vehicle.rate * route.cost
    cost += vehicle.per_length * route.length + vehicle.per_time * route.duration
    overload, whole = 0.0, 2 * status.routes
    for kind in range(room.shape[1]):
        load = room[whole + route.kind, kind] - room[number, kind]
        overload += excess(load - room[whole + vehicle.kind, kind])
    return status.cost_weight * cost + status.load_weight * overload


@outlined
def refit(state: State) -> None:
    status, routes, lists = state.status[0], state.routes, state.lists
    touched, kinds = int64(status.touched), int64(status.kinds)
    for entry in range(touched):
        number = lists[TOUCHED, entry]
        route, choice = routes[number], uint32(NO_ROUTE)
        now, best = _price_in(state, number, route), -SAME * 100 * status.scale
        for option in range(kinds + entry + _OTHERS_TRIED if route.size else 0):
            if option < kinds:
                other = lists[SPARE, option]
            elif option < kinds + entry:
                other = lists[TOUCHED, option - kinds]
            else:
                other = uint32(below(state, int64(status.routes)))
            if (
                other != NO_ROUTE
                and routes[other].family == route.family
                and routes[other].kind != route.kind
            ):
                rise = _price_in(state, number, routes[other]) + _price_in(state, other, route)
                rise -= now + _price_in(state, other, routes[other])
                if rise < best:
                    best, choice = rise * (1 + 1e-9), other
        status.work += kinds + _OTHERS_TRIED
        if choice != NO_ROUTE:
            exchange_tails(state, route.start, state.nodes[routes[choice].start].next, False)
            update(state, number)
            update(state, choice)
