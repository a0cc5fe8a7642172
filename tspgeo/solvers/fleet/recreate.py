"""The second half of a step of the search: insert a stop where it costs least."""

from __future__ import annotations

import numpy as np

from tspgeo.solvers.compiling import inlined, uint32
from tspgeo.solvers.fleet.positions import (
    BLINK,
    EVERYWHERE,
    WORK_PER_MOVE,
    below,
    list_first,
    list_next,
    push_gap,
    to_beat,
)
from tspgeo.solvers.fleet.reference import outlined
from tspgeo.solvers.fleet.routes import insertion_price, move
from tspgeo.solvers.fleet.state import HARD, LEFT_OUT, POSITIONS, State
from tspgeo.solvers.fleet.walk import update
from tspgeo.solvers.fleet.walked_insertion import insert_by_walks

_FAR = 100  # usual legs
_LOOKING_FURTHER = 4  # once in so many times


@outlined
def _insert_by_sums(state: State, stop: int, reach: int, best: float) -> None:
    status, choice, rank = state.status[0], uint32(LEFT_OUT), 1
    count, most = list_first(state, stop, reach, best)
    blink = -1 if reach == EVERYWHERE else below(state, BLINK)
    while count >= 0:
        for entry in range(count):
            after = state.lists[POSITIONS, uint32(entry)]
            price = insertion_price(state, stop, after, state.quotes[uint32(entry)], best)
            wins = (price < best) & ((entry != blink) | (choice == LEFT_OUT))
            best, choice = to_beat(status, price) if wins else best, after if wins else choice
        status.work += count
        count, rank = list_next(state, stop, rank, most, best)
    status.work += rank + status.kinds // 4

    if choice != LEFT_OUT:
        move(state, stop, choice, 0)
        update(state, state.nodes[stop].route)
        push_gap(state, stop)
        status.work += 2 * WORK_PER_MOVE


@inlined
def insert(state: State, stop: int, reach: int, most_paid: float) -> None:
    """Insert a stop at the cheapest position within `reach`, if any is allowed and cheap enough.

    A stop in a pair is inserted with its partner.
    """
    status = state.status[0]
    most_paid = min(most_paid, np.sqrt(HARD) * status.scale)
    # The vehicles that a stop prefers, or that may serve it, can be far from its neighbours.
    far = status.move_price / 2 if status.move_price else _FAR * status.scale
    if (
        state.differs
        and status.masked
        and reach != EVERYWHERE
        and most_paid > far
        and not below(state, _LOOKING_FURTHER)
    ):
        _try(state, stop, reach, far)
        reach = EVERYWHERE
    _try(state, stop, reach, most_paid)


@inlined
def _try(state: State, stop: int, reach: int, most_paid: float) -> None:
    if state.nodes[stop].route != LEFT_OUT:
        return
    if state.walks:
        insert_by_walks(state, stop, reach, most_paid)
    else:
        _insert_by_sums(state, stop, reach, most_paid)
