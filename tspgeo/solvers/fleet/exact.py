"""The best plan for a few stops, proven by trying every route and every way to combine them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.fleet.importance import whole_importance
from tspgeo.solvers.fleet.limits import Demands, Kinds
from tspgeo.solvers.fleet.problem import FleetProblem

_MOST_STOPS = 8
_MOST_KINDS = 12
_VALID_FOR = {"allowed", "pace", "profile", "priced", "park_time"}
_VALID_FOR |= {"collects", "pairs", "ready", "order"}
_SAME = 1e-11  # totals that differ by less than this share are equal


def is_tiny(problem: FleetProblem, kinds: Kinds) -> bool:
    is_small = len(problem) <= _MOST_STOPS and len(kinds.start) <= _MOST_KINDS
    return is_small and problem.rules <= _VALID_FOR


class _Routes:
    """Every route that one kind of vehicle can drive. A set of stops is a mask of bits."""

    def __init__(self, problem: FleetProblem, demands: Demands, kinds: Kinds, kind: int) -> None:
        count, vehicle = len(problem), int(kinds.vehicle[kind])
        origins = np.append(demands.place, kinds.start[kind])[:, None]
        legs = np.stack(problem.legs(origins, np.append(demands.place, kinds.end[kind]), vehicle))
        legs[1, :, :count] += problem.park_time * (legs[1, :, :count] > 0)
        bits = np.arange(1 << count)[:, None] >> np.arange(count) & 1
        may_follow, may_end = _next_stops(problem, demands, kinds, kind, bits)
        ready = np.where(bits, problem.ready, -np.inf).max(axis=1)
        from_depot, _, change = np.moveaxis(np.tensordot(bits, demands.goods, 1), 2, 0)
        is_arrival = legs[0] > 0
        is_arrival[count] = True

        # A vehicle that leaves at t is done at max(t + busy, done). It must leave by `latest`.
        heads = np.array([[0.0], [0.0], [0.0], [kinds.opens[kind]], [kinds.closes[kind]]])
        mask, last, code = np.array([0]), np.array([count]), np.array([0])
        # `most` is the most that has been on board, apart from what came from the depot.
        arrivals, most, found = np.array([0.0]), change[:1], []

        def extend(heads: Floats, leg: Floats, closes: Floats) -> tuple[Floats, Ints]:
            cost, length, busy, done, latest = heads
            fit = np.flatnonzero(np.isfinite(leg[0]) & (done + leg[1] <= closes))
            busy = busy + np.where(np.isfinite(leg[1]), leg[1], 0)
            latest = np.minimum(latest, closes - busy)
            heads = np.stack([cost + leg[0], length + leg[2], busy, done + leg[1], latest])
            return heads[:, fit], fit

        for size in range(count):
            head, stop = np.nonzero(may_follow[mask])
            heads, fit = extend(heads[:, head], legs[:, last[head], stop], demands.closes[stop])
            head, stop = head[fit], stop[fit]
            arrivals, last = arrivals[head] + is_arrival[last[head], stop], stop
            heads[3] = np.maximum(heads[3], demands.opens[last])
            heads[2:4] += demands.stop_time[last]
            mask, code = mask[head] | 1 << last, code[head] + ((last + 1) << 4 * size)
            most = np.maximum(most[head], change[mask])
            whole, fit = extend(heads, legs[:, last, count], kinds.closes[kind])
            cost, length, busy, done, latest = whole
            duration = np.maximum(busy, done - latest)
            keep = (duration <= kinds.max_time[kind]) & (length <= kinds.max_length[kind])
            keep &= may_end[mask[fit]] & (ready[mask[fit]] <= latest)
            keep &= (from_depot[mask[fit]] + most[fit] <= kinds.room_for_goods[kind]).all(axis=1)
            money = problem.route_cost(vehicle, cost, length, duration)
            columns = mask[fit], code[fit], arrivals[fit], money, cost, duration
            found.append([values[keep] for values in columns])
        self.mask, self._code, self.arrivals, self.cost, self.travel, self.duration = map(
            np.concatenate, zip(*found, strict=True)
        )
        self._sets = 1 << count

    def quickest(self) -> Floats:
        """The least duration for each set of stops. An idle vehicle has zero."""
        least = np.full(self._sets, np.inf)
        np.minimum.at(least, self.mask, self.duration)
        least[0] = 0
        return least

    def best(self, longest: float, keys: list[Floats]) -> dict[int, int]:
        """For each set of stops, the route within `longest` that is lowest by the keys in turn."""
        chosen = np.flatnonzero(self.duration <= longest)
        for key in keys:
            least = np.full(self._sets, np.inf)
            np.minimum.at(least, self.mask[chosen], key[chosen])
            chosen = chosen[key[chosen] <= least[self.mask[chosen]] * (1 + _SAME)]
        masks, first = np.unique(self.mask[chosen], return_index=True)
        return dict(zip(masks.tolist(), chosen[first].tolist(), strict=True))

    def stops(self, route: int) -> Ints:
        return (self._code[route] >> 4 * np.arange(int(self.mask[route]).bit_count()) & 15) - 1


def _next_stops(
    problem: FleetProblem, demands: Demands, kinds: Kinds, kind: int, bits: Ints
) -> tuple[np.ndarray, np.ndarray]:
    """For each set of stops that a route has served: which may follow, and whether it may end."""
    stops, (pickups, deliveries) = np.arange(len(problem)), problem.pairs.T
    is_light = (bits @ demands.loads <= kinds.capacity[kind]).all(axis=1)
    may_follow = (bits == 0) & is_light[np.arange(len(bits))[:, None] | 1 << stops]
    may_follow &= problem.may_serve(kinds.vehicle[kind], stops)
    may_follow &= (problem.order < 0) | (
        problem.order >= (bits * problem.order).max(axis=1)[:, None]
    )
    may_follow[:, deliveries] &= bits[:, pickups] > 0
    return may_follow, (bits[:, pickups] == bits[:, deliveries]).all(axis=1)


class _Choice(NamedTuple):
    """Some routes, as their kinds of vehicle and their numbers in `_Routes`."""

    imbalance: int
    cost: float
    travel: float
    routes: tuple[tuple[int, int], ...]

    def beats(self, other: _Choice) -> bool:
        if self.imbalance != other.imbalance:
            return self.imbalance < other.imbalance
        if abs(self.cost - other.cost) > _SAME * abs(other.cost):
            return self.cost < other.cost
        return self.travel * (1 + _SAME) < other.travel


def best_plan(
    problem: FleetProblem, demands: Demands, kinds: Kinds
) -> tuple[list[int], list[Ints]]:
    """The kind of vehicle of each route, and its stops."""
    count = len(demands.place)
    balance = "none" if problem.vehicles.unlimited else problem.balance
    routes = [_Routes(problem, demands, kinds, kind) for kind in range(len(kinds.start))]
    fleet = np.repeat(np.arange(len(routes)), np.minimum(kinds.available, count)).tolist()

    longest = _least_longest(routes, fleet, count)
    importance = whole_importance(demands.importance)
    worth = {
        served: (sum(importance[n] for n in range(count) if served >> n & 1), served.bit_count())
        for served in np.flatnonzero(np.isfinite(longest)).tolist()
    }
    most = max(worth.values())
    worthiest = [served for served in worth if worth[served] == most]
    if balance == "time":
        options = _balanced_options(routes, longest[worthiest].min() * (1 + _SAME))
    else:
        options = [
            {
                mask: _Choice(
                    mask.bit_count() ** 2 * (balance == "stops"),
                    own.cost[n],
                    own.travel[n],
                    ((kind, n),),
                )
                for mask, n in own.best(np.inf, [own.cost, own.travel]).items()
            }
            for kind, own in enumerate(routes)
        ]

    plans = {0: _Choice(0, 0.0, 0.0, ())}
    for kind in fleet:
        plans = _with_one_more_vehicle(plans, options[kind], count)
    best, *others = (plans[served] for served in worthiest if served in plans)
    for other in others:
        best = other if other.beats(best) else best
    return [kind for kind, _ in best.routes], [routes[kind].stops(n) for kind, n in best.routes]


def _least_longest(routes: list[_Routes], fleet: list[int], count: int) -> Floats:
    """For each set of stops, the least longest duration with which the fleet serves it."""
    sets = np.arange(1 << count)
    # Entry [a, b] is one vehicle that serves the set b, and others that serve the rest of a.
    rest, inside = sets[:, None] ^ sets, sets[:, None] & sets == sets
    longest = np.where(sets, np.inf, 0.0)
    durations = [own.quickest() for own in routes]
    for kind in fleet:
        longest = np.maximum(longest[rest], durations[kind]).min(
            axis=1, where=inside, initial=np.inf
        )
    return longest


def _balanced_options(routes: list[_Routes], longest: float) -> list[dict[int, _Choice]]:
    """Each kind's best route for each set of stops, when durations are balanced.

    The imbalance is a number in base 16, which a sum of eight routes cannot carry over. Its highest
    digit counts arrivals, the next takes away the vehicles used, and the others count the routes of
    each duration, from the longest down.
    """
    best = [own.best(longest, [own.arrivals, own.duration, own.cost, own.travel]) for own in routes]
    durations = [
        own.duration[list(chosen.values())] for own, chosen in zip(routes, best, strict=True)
    ]
    levels = np.sort(np.concatenate([[0.0], *durations]))
    levels = levels[np.append(True, levels[1:] > levels[:-1] * (1 + _SAME))]
    used = 16 ** len(levels)

    def imbalance(own: _Routes, route: int) -> int:
        level = int(np.searchsorted(levels, own.duration[route], side="right")) - 1
        return (16 * int(own.arrivals[route]) - 1) * used + 16**level

    return [
        {
            mask: _Choice(imbalance(own, n), own.cost[n], own.travel[n], ((kind, n),))
            for mask, n in chosen.items()
        }
        for kind, (own, chosen) in enumerate(zip(routes, best, strict=True))
    ]


def _with_one_more_vehicle(
    plans: dict[int, _Choice], options: dict[int, _Choice], count: int
) -> dict[int, _Choice]:
    """The best plan for each set of stops, if a vehicle with these options may help."""
    better = dict(plans)
    for served, plan in plans.items():
        mask = free = (1 << count) - 1 - served
        while mask:
            if option := options.get(mask):
                both = _Choice(
                    plan.imbalance + option.imbalance,
                    plan.cost + option.cost,
                    plan.travel + option.travel,
                    plan.routes + option.routes,
                )
                if served | mask not in better or both.beats(better[served | mask]):
                    better[served | mask] = both
            mask = (mask - 1) & free
    return better
