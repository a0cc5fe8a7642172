"""Simulated annealing over ruin and recreate steps, with weights that adapt as it goes."""

from __future__ import annotations

import math

from tspgeo.solvers.compiling import inlined, int64, uint32
from tspgeo.solvers.fleet.positions import NEAR, NEW_ROUTE, below
from tspgeo.solvers.fleet.recreate import insert
from tspgeo.solvers.fleet.reference import outlined
from tspgeo.solvers.fleet.refit import refit
from tspgeo.solvers.fleet.routes import commit, is_late, is_too_long, reprice, undo
from tspgeo.solvers.fleet.ruin import ruin, sort_removed
from tspgeo.solvers.fleet.state import (
    ARRIVALS,
    CHANGED,
    COST,
    COUNTS,
    DURATIONS,
    IDLE,
    IMBALANCE,
    LATENESS,
    LEFT_OUT,
    LOST_IMPORTANCE,
    LOST_STOPS,
    MOVES,
    RANKS,
    REMOVED,
    SAME,
    TOUCHED,
    Record,
    State,
)
from tspgeo.solvers.fleet.subsequences import excess

_STEPS_BETWEEN_ADAPTING = 64
_KEPT_SHARE = 0.5  # a weight settles where its limit is kept for this share of the time
_STEPS_BETWEEN_NEW_ROUTES = 30
_LEAST_WEIGHT, _MOST_WEIGHT = 1e-2, 1e5
_MOST_BALANCE_WEIGHT = 1e3
_HOPE_OF_REFIT = 3  # usual legs
_WORK_PER_STEP = 40


@outlined
def survey(state: State) -> None:
    """Rank the current plan, and keep it if it is the best so far that breaks no limit."""
    status, ranks = state.status[0], state.ranks
    overloaded = late = too_long = 0
    cost = longest = squares = idle = arrivals = lateness = moves = 0.0
    for number in range(status.routes):
        route = state.routes[number]
        overloaded += route.overload > 0
        late += is_late(route)
        too_long += is_too_long(status, route)
        cost += _cost_of(state, route)
        if state.differs:
            lateness += route.lateness
            moves += route.moves
        longest = route.duration if route.duration > longest else longest
        squares += float(route.size) * route.size
        idle += route.size == 0
        arrivals += route.arrivals
    status.overloaded, status.late, status.too_long = overloaded, late, too_long
    status.work += status.routes // 2
    imbalance = longest if status.balance == DURATIONS else squares if status.balance else 0.0
    ranks[0, LOST_IMPORTANCE] = status.lost_importance
    ranks[0, LOST_STOPS] = status.left_out
    ranks[0, LATENESS], ranks[0, MOVES] = lateness, moves
    good_enough = status.good_enough
    ranks[0, status.imbalance_entry] = imbalance if imbalance > good_enough else good_enough
    ranks[0, ARRIVALS] = arrivals if status.balance == DURATIONS else 0.0
    ranks[0, IDLE] = idle if status.balance == DURATIONS else 0.0
    ranks[0, COST] = cost
    if overloaded or late or too_long:
        return
    if status.found:
        entry = 0
        while abs(ranks[0, entry] - ranks[1, entry]) <= (SAME * ranks[1, entry] if entry else 0):
            entry += 1
            if entry == RANKS:
                return
        if ranks[0, entry] > ranks[1, entry]:
            return
    status.found = True
    for entry in range(RANKS):
        ranks[1, entry] = ranks[0, entry]
    for entry in range(status.changed):
        at = state.lists[CHANGED, entry]
        state.visits[at].best_next, state.visits[at].changed = state.nodes[at].next, False
        if state.walks:
            state.visits[at].best_reloads = state.nodes[at].reloads
    status.changed = 0


@inlined
def _adapted(status: Record, weight: float, unit: float, broken: bool) -> float:
    """Raise the weight of a broken limit and lower that of a kept one."""
    weight *= 1 + status.adapting_rate * (_KEPT_SHARE if broken else _KEPT_SHARE - 1)
    if weight > _MOST_WEIGHT * unit:  # the search is stuck, and a low weight frees it
        return unit
    return weight if weight > _LEAST_WEIGHT * unit else _LEAST_WEIGHT * unit


@outlined
def _adapt(state: State) -> float:
    """Adapt the weights and the level, and return the mean number of stops in a route."""
    status, routes = state.status[0], state.routes
    if status.soft:
        overloaded, late, too_long = status.overloaded > 0, status.late > 0, status.too_long > 0
        status.load_weight = _adapted(status, status.load_weight, status.scale, overloaded)
        status.time_weight = _adapted(status, status.time_weight, status.time_unit, late)
        status.length_weight = _adapted(status, status.length_weight, status.length_unit, too_long)
    served = status.members - status.left_out
    if status.balance == COUNTS:
        status.level = served // status.routes
        extra = served % status.routes
        even = status.routes * status.level**2 + extra * (2 * status.level + 1)
        uneven = state.ranks[0, IMBALANCE] > even
        weight = _adapted(status, status.balance_weight, status.scale / 10, uneven)
        status.balance_weight = min(weight, _MOST_BALANCE_WEIGHT * status.scale)
    elif status.balance == DURATIONS and status.width:
        # Newton's method from below finds the level that leaves a mean excess of `width`.
        status.level = -status.width
        for _ in range(6):
            above = count = 0.0
            for number in range(status.routes):
                above += excess(routes[number].duration - status.level)
                count += routes[number].duration > status.level
            status.level += (above - status.routes * status.width) / count
    used = 0
    for number in range(status.routes):
        reprice(state, uint32(number))
        used += routes[number].size > 0
    return max(served / max(used, 1), 1.0)


@inlined
def _price_rise(state: State) -> float:
    """How much the price of the routes has risen in this iteration."""
    status, rise = state.status[0], 0.0
    for entry in range(status.touched):
        number = state.lists[TOUCHED, entry]
        rise += state.routes[number].price - state.routes[status.routes + number].price
    return rise


@inlined
def _cost_of(state: State, route: Record) -> float:
    if state.differs:
        cost = route.rate * route.cost + route.fixed_cost * (route.size > 0)
        return cost + route.per_length * route.length + route.per_time * route.duration
    return route.cost


@inlined
def anneal(state: State) -> None:
    """Do the status's `budget` of work, while the temperature falls from `hot` to `cold`."""
    status = state.status[0]
    status.work, work, hot, cold = 0.0, status.budget, status.hot, status.cold
    countdown, temperature, mean_size = 0, hot, 1.0
    while status.work < work:
        if not countdown:
            countdown = _STEPS_BETWEEN_ADAPTING + status.routes // 4
            temperature = hot * (cold / hot) ** (status.work / work)
            mean_size = _adapt(state)
        countdown -= 1
        status.work += _WORK_PER_STEP
        chance = (below(state, 1 << 30) + 0.5) / (1 << 30)
        allowed = -temperature * math.log(chance)
        lost, left_out = status.lost_importance, int64(status.left_out)

        ruin(state, mean_size)
        sort_removed(state)
        # A step can be given up half way, since only mending a forbidden leg lowers a price much.
        hopeless = allowed + status.importance_price * lost + status.stop_price * left_out
        hopeless += (
            excess(status.idle_price) * status.touched if status.forbidden == math.inf else math.inf
        )
        if state.differs and status.refits:  # another vehicle may make a route cheaper
            hopeless += _HOPE_OF_REFIT * status.scale
        if state.walks and status.reloads:  # a new reload can end an overload
            for entry in range(status.touched):
                route = state.routes[state.lists[TOUCHED, entry]]
                hopeless += status.load_weight * route.trip_overload
        # Greed would never open a route that pays for itself only with several stops.
        reach = NEAR if below(state, _STEPS_BETWEEN_NEW_ROUTES) else NEW_ROUTE
        for entry in range(status.removed):
            stop, budget = state.lists[REMOVED, entry], hopeless - _price_rise(state)
            insert(state, stop, NEAR if entry else reach, budget)
            if status.soft and state.nodes[stop].route == LEFT_OUT:
                break

        if state.differs and status.refits and status.left_out <= left_out:
            refit(state)
        rise = _price_rise(state) + status.stop_price * (int64(status.left_out) - left_out)
        rise += status.importance_price * (status.lost_importance - lost)
        if rise < allowed and not (status.soft and status.left_out > left_out):
            commit(state)
            if abs(rise) > SAME * 100 * status.scale:
                survey(state)
        else:
            undo(state)
            status.lost_importance = lost
