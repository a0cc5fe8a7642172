"""The one kernel that Python calls: it loads, fills, anneals and reads a plan.

Each kernel is optimised with its own copy of all that it calls, so one compiles quicker than four.
"""

from __future__ import annotations

import math

from tspgeo.arrays import Ints
from tspgeo.solvers.compiling import inlined, kernel, uint32
from tspgeo.solvers.fleet.annealing import anneal, survey
from tspgeo.solvers.fleet.positions import EVERYWHERE, NEAR
from tspgeo.solvers.fleet.recreate import insert
from tspgeo.solvers.fleet.reference import by_reference
from tspgeo.solvers.fleet.routes import commit, is_late, is_too_long, move
from tspgeo.solvers.fleet.ruin import is_barred, remove_misfits
from tspgeo.solvers.fleet.state import LEFT_OUT, RELOAD_BEFORE, State
from tspgeo.solvers.fleet.walk import update

LOAD, LOAD_WHAT_FITS, FILL_NEAR, FILL_EVERYWHERE, ANNEAL, READ, READ_BEST = range(7)


@inlined
def _breaks_limit(state: State, number: int) -> bool:
    route = state.routes[number]
    return route.overload > 0 or is_late(route) or is_too_long(state.status[0], route)


@inlined
def _load_route(
    state: State, number: int, stops: Ints, first: int, end: int, must_fit: bool
) -> None:
    nodes, route = state.nodes, state.routes[number]
    reloads = 0
    for position in range(first, end):
        stop = uint32(stops[position])
        reloads |= nodes[stop].reloads
        if is_barred(state, stop, number):
            continue
        move(state, stop, nodes[route.end].previous, reloads)
        if must_fit:
            update(state, number)
        if must_fit and _breaks_limit(state, number):
            move(state, stop, uint32(LEFT_OUT), 0)
        else:
            reloads = 0
    while True:
        if state.walks:
            remove_misfits(state, number)
        update(state, number)
        commit(state)
        if not (must_fit and _breaks_limit(state, number)):
            break
        # A removal can make a route longer, where a detour is quicker than the direct leg.
        move(state, nodes[route.end].previous, uint32(LEFT_OUT), RELOAD_BEFORE)


@inlined
def _read(state: State, stops: Ints, sizes: Ints, best: bool) -> None:
    position = 0
    for number in range(len(sizes)):
        at = state.routes[number].start
        while True:
            at = state.visits[at].best_next if best else state.nodes[at].next
            if at >= state.status[0].stops:
                break
            stops[position] = at
            position += 1
            sizes[number] += 1


@kernel
def run(state: State, action: int, stops: Ints, sizes: Ints) -> None:
    """Do one of these.

    LOAD appends the next `sizes[r]` stops to route r, except those that it may never have.
    LOAD_WHAT_FITS also skips those that break a limit. FILL_NEAR and FILL_EVERYWHERE insert the
    stops in this order, each at its cheapest position. READ and READ_BEST undo LOAD.
    """
    state = by_reference(state)
    state.status[0].thorough = action == FILL_EVERYWHERE
    if action == ANNEAL:
        anneal(state)
    elif action >= READ:
        _read(state, stops, sizes, action == READ_BEST)
    elif action >= FILL_NEAR:
        for stop in stops:
            insert(state, uint32(stop), NEAR if action == FILL_NEAR else EVERYWHERE, math.inf)
            commit(state)
        survey(state)
    else:
        first = 0
        for number in range(state.status[0].routes):
            end = first + (sizes[number] if number < len(sizes) else 0)
            _load_route(state, uint32(number), stops, first, end, action == LOAD_WHAT_FITS)
            first = end
        survey(state)
