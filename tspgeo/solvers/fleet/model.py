"""A problem in the form that the kernels need, and the way from plans to states and back."""

from __future__ import annotations

import copy
import functools
from typing import Any

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers import instance as metrics
from tspgeo.solvers.fleet import kernel, rules
from tspgeo.solvers.fleet import state as layout
from tspgeo.solvers.fleet.importance import summable_importance
from tspgeo.solvers.fleet.limits import Demands, Kinds
from tspgeo.solvers.fleet.nearness import nearest_stops, ranks_of
from tspgeo.solvers.fleet.plan import Plan
from tspgeo.solvers.fleet.problem import ANYWHERE, FleetProblem, Profile, profile_legs
from tspgeo.solvers.fleet.state import HARD, Records, State

_MOST_PLACES_IN_TABLE = 150  # above this, a distance is quicker to compute than to look up
_ROWS_AT_ONCE, _LEGS_AT_ONCE = 128, 1 << 20
_SHORTEST_LIST = 256
_LAST_RESORT = 1e4  # usual legs
_BALANCES = {"none": layout.NOTHING, "time": layout.DURATIONS, "stops": layout.COUNTS}
_PLANES = {None: metrics.PLANE, "nearest": metrics.PLANE_NEAREST, "up": metrics.PLANE_UP}


class Model:
    """Everything about a problem that the search does not change.

    Its stops should come in the order of a tour, so that near stops are near in memory too.
    """

    def __init__(self, problem: FleetProblem, demands: Demands, kinds: Kinds) -> None:
        demands = demands._replace(importance=summable_importance(demands.importance))
        self.problem, self.demands, self.kinds = problem, demands, kinds
        self.size = len(demands.place)
        self.members = np.arange(self.size)
        """The stops that are not in a settled route."""
        self.imbalance_entry = layout.IMBALANCE
        self.balance = _BALANCES["none" if problem.vehicles.unlimited else problem.balance]
        self.rules = problem.rules
        self._class: Any = rules.state_class(self.rules)
        self.windows = bool(
            (demands.opens > kinds.opens.min()).any() or np.isfinite(demands.closes).any()
        ) or bool(self.rules & {"ready", "shut"})
        self._status = np.zeros(1, layout.STATUS)
        self._set_units()
        units = self.scale, self.time_per_cost, self.length_per_cost
        prices, self.money_per_cost = rules.prices(problem, kinds, *units)
        self._routes = rules.route_records(problem, kinds, prices)
        self._affinity = rules.affinity(problem, kinds)
        self._walk = rules.walk_arrays(problem, demands, kinds) if self._class.walks else None
        places = np.concatenate([demands.place, kinds.start, kinds.end])
        nodes = self._place_nodes(places)
        self._stop_nodes, self._starts, self._ends = np.split(
            nodes, [self.size, self.size + len(kinds.start)]
        )
        self._visits = np.zeros(self.size, layout.VISIT)
        for name in ("stop_time", "opens", "closes", "importance"):
            self._visits[name] = getattr(demands, name)
        self._loads = np.ascontiguousarray(demands.loads)
        nearest = nearest_stops(problem, demands, self.time_per_cost if self.windows else None)
        self._neighbours = nearest.astype(np.uint32)
        own, other = demands.place[:, None], demands.place[nearest]
        costs = [profile.travel.costs for profile in self._profiles()]
        self._nearness = np.min(
            [[cost(own, other), cost(other, own)] for cost in costs], axis=(0, 1)
        )
        self.has_shared_positions = bool((self._nearness[:, 1:] == 0).any())
        self._priorities = self._insertion_priorities()
        limited = np.isfinite(kinds.max_time).any() or np.isfinite(kinds.max_length).any()
        limited |= self._routes["per_time"].any() or self._routes["per_length"].any()
        rates = self._routes["rate"] + self._routes["per_length"] * self.length_per_cost
        rates += self._routes["per_time"] * self.time_per_cost
        has_families = len(np.unique(self._routes["family"])) < len(self._routes)
        linked = bool(self.rules & {"pairs", "order"})
        self._set(
            refits=has_families and not demands.goods.size,
            # Windows make legs long, so a good position is more often far from the neighbours.
            neighbours_tried=40 if self.windows else 30,
            end_legs_tried=5 if self.windows else 2,
            masked=self._affinity.size > 0,
            reloads="reload" in self.rules,
            linked=linked,
            one_way=self.windows or linked,
            exact_estimates=self.rules <= rules.SUMMED | {"pairs", "collects"},
            park_time=problem.park_time,
            least_slope=rates.min() * (0.5 if self.windows else 1),
            time_unit=1 / self.time_per_cost,
            length_unit=1 / self.length_per_cost,
            late_share=1,
            lateness_weight=_LAST_RESORT**2 / self.time_per_cost,
            move_price=_LAST_RESORT * self.scale if "preferred" in self.rules else 0,
            stops=self.size,
            kinds=len(kinds.start),
            timed=self.windows or limited or self.balance == layout.DURATIONS,
            windows=self.windows,
            balance=self.balance,
            imbalance_entry=self.imbalance_entry,
            scale=self.scale,
            cost_weight=1,
            load_weight=HARD * self.scale,
            time_weight=HARD / self.time_per_cost,
            length_weight=HARD / self.length_per_cost,
        )

    @property
    def has_forbidden_legs(self) -> bool:
        return bool(np.isfinite(self._status["forbidden"][0]))

    @property
    def has_settled_routes(self) -> bool:
        return len(self.members) < self.size

    def without(self, kind: int, route: Ints, longest: float) -> Model:
        """The problem that is left once a route is settled. No other may last over `longest`."""
        rest = copy.copy(self)
        rest.members = np.setdiff1d(self.members, route)
        rest.kinds = self.kinds._replace(
            available=self.kinds.available - (np.arange(len(self.kinds.start)) == kind),
            max_time=np.minimum(self.kinds.max_time, longest),
        )
        rest._status, rest.imbalance_entry = self._status.copy(), layout.LONGEST_OF_REST
        rest._set(imbalance_entry=rest.imbalance_entry)
        return rest

    def _profiles(self) -> list[Profile]:
        used = np.unique(self.problem.vehicles.profile)
        return [self.problem.profile(number) for number in used]

    def _set(self, **settings: Any) -> None:
        for name, value in settings.items():
            self._status[name] = value

    def _set_units(self) -> None:
        """Find the cost, time and length of a usual leg. Every weight is a multiple of these."""
        tour = np.append(self.kinds.start[0], self.demands.place)
        cost, time, length = (usual(legs) for legs in self.problem.legs(tour, np.roll(tour, -1)))
        time = time or usual(self.demands.stop_time)
        self.scale = cost or time or 1.0
        self.time_per_cost = time / self.scale or 1.0
        self.length_per_cost = length / self.scale or 1.0

    def _place_nodes(self, places: Ints) -> Records:
        """A node at each place. Also sets up the tables, where they are needed or quicker."""
        problem, travel = self.problem, self.problem.travel
        nodes = np.zeros(len(places), layout.NODE)
        nodes["number"], nodes["route"] = np.arange(len(places)), layout.ELSEWHERE
        distinct, first, inverse = np.unique(places, return_index=True, return_inverse=True)
        layers, profiles = [0], "profile" in self.rules
        needs_lengths = np.isfinite(self.kinds.max_length).any() or self._routes["per_length"].any()
        for layer, name, given in [(1, "time", problem.times), (2, "length", problem.lengths)]:
            if not (isinstance(given, np.ndarray) or profiles):
                self._set(**{f"{name}_per_cost": given})
                continue
            self._set(**{f"{name}_per_cost": getattr(self, f"{name}_per_cost")})
            if name == "time" or needs_lengths:
                self._set(**{f"{name}_table": len(layers)})
                layers.append(layer)
        if travel.matrix is not None or len(layers) > 1 or len(distinct) <= _MOST_PLACES_IN_TABLE:
            by_first_use = np.argsort(first)
            nodes["place"] = np.argsort(by_first_use)[inverse]
            self._fill_tables(distinct[by_first_use], layers)
            return nodes
        points = travel.xy if travel.sphere is None else travel.sphere
        assert points is not None
        for name, column in zip("xyz", points[places].T, strict=False):
            nodes[name] = column
        nodes["place"][places == ANYWHERE] = layout.NO_PLACE
        self._tables = np.empty((0, 0, 0))
        metric = _PLANES[travel.rounding] if travel.sphere is None else metrics.SPHERE
        self._set(metric=metric, forbidden=np.inf)
        return nodes

    def _fill_tables(self, places: Ints, layers: list[int]) -> None:
        profiles = self._profiles()
        tables = np.empty((len(profiles), len(layers), len(places), len(places)))
        for own, profile in zip(tables, profiles, strict=True):
            for row in range(0, len(places), _ROWS_AT_ONCE):
                legs = profile_legs(profile, places[row : row + _ROWS_AT_ONCE, None], places)
                own[:, row : row + _ROWS_AT_ONCE] = [legs[layer] for layer in layers]
        allowed = np.isfinite(tables[:, 0])
        forbidden = np.inf
        if not allowed.all():
            dearest = tables[:, 0].max(where=allowed, initial=self.scale)
            legs_at_most = (self.size + 1) * (2 if "reload" in self.rules else 1)
            forbidden = 4 * legs_at_most * dearest  # over twice the cost of any allowed route
            for own, own_allowed in zip(tables, allowed, strict=True):
                own[:, ~own_allowed] = 0.0
                own[0, ~own_allowed] = forbidden
        symmetric = len(tables) == 1 and np.array_equal(tables[0, 0], tables[0, 0].T)
        self._tables = tables.reshape(-1, len(places), len(places))
        numbers = np.unique(self.problem.vehicles.profile[self.kinds.vehicle], return_inverse=True)
        self._routes["table"] = numbers[1] * len(layers)
        self._set(metric=metrics.MATRIX, forbidden=forbidden, symmetric=symmetric)

    def _insertion_priorities(self) -> Records:
        """Orders of insertion. One that is listed twice is chosen twice as often."""
        demands, starts = self.demands, np.unique(self.kinds.start)[:, None]
        blocks = self._blocks_of_places(len(starts))
        away = np.concatenate([self.problem.legs(starts, part)[0].min(axis=0) for part in blocks])
        shuffled = np.zeros(self.size)
        heavy = -demands.loads.sum(axis=1) - np.abs(demands.goods).max(axis=2).sum(axis=1)
        keys = [*[shuffled] * 4, *[heavy] * 4, -away, -away, away]
        if self.windows:
            keys += [demands.closes - demands.opens, demands.opens, -demands.closes] * 2
        if self._affinity.size:
            keys += [(self._affinity == layout.PREFERRED).sum(axis=1) * 1.0] * 2
        if np.ptp(demands.importance):
            keys += [-demands.importance] * 3 + [demands.importance / (heavy - 0.1)] * 2
        return np.array([ranks_of(key) for key in keys], np.uint32)

    @functools.cached_property
    def durations_alone(self) -> Floats:
        """The duration of a route to each stop by itself, or zero if there is none."""
        problem, fleet, places = self.problem, self.problem.vehicles, self.demands.place
        ways = np.column_stack([fleet.start, fleet.end, fleet.pace, fleet.profile])
        durations = np.full(self.size, np.inf)
        for vehicle in np.unique(ways, axis=0, return_index=True)[1].tolist():
            out = problem.between("time", fleet.start[vehicle], places, vehicle)
            back = problem.between("time", places, fleet.end[vehicle], vehicle)
            durations = np.minimum(durations, out + problem.park_time * (out > 0) + back)
        durations += self.demands.stop_time
        return np.where(np.isfinite(durations), durations, 0.0)

    def _blocks_of_places(self, legs_for_each: int) -> list[Ints]:
        return np.array_split(self.demands.place, 1 + self.size * legs_for_each // _LEGS_AT_ONCE)

    def left_out(self, plan: Plan) -> Ints:
        return self.members[np.bincount(plan.stops, minlength=self.size)[self.members] == 0]

    def idle(self, plan: Plan, most_of_a_kind: int) -> Ints:
        """The kind of each vehicle that the plan does not use."""
        unused = self.kinds.available - np.bincount(plan.kinds, minlength=len(self.kinds.start))
        if not self.balance:
            unused = np.minimum(unused, most_of_a_kind)
        return np.repeat(np.arange(len(unused)), unused)

    def state(
        self,
        plan: Plan,
        idle: Ints,
        left_out: Ints,
        *,
        seed: int = 0,
        only_if_fit: bool = False,
        settings: dict[str, float] | None = None,
    ) -> State:
        """A state that holds a plan, some idle vehicles and some left-out stops.

        No limit may be broken, unless the `settings`, which are fields of STATUS, give weights.
        """
        kinds = np.concatenate([plan.kinds, idle])
        members = np.concatenate([plan.stops, left_out])
        nodes, visits, routes = self._idle_routes(kinds)
        settings = settings or {}
        routes["max_time"] = np.minimum(routes["max_time"], settings.get("good_enough", np.inf))
        nodes["route"][members] = layout.LEFT_OUT
        nodes["reloads"][plan.reloads] = "reload" in self.rules
        width = max(len(nodes) + 1, len(self.kinds.start), _SHORTEST_LIST)
        width *= 5 if self._class.differs else 1  # a position has up to four estimates
        if "late" in self.rules:
            visits["closes"][: self.size] += self.problem.late * settings.get("late_share", 1)
        lists = np.empty((layout.LISTS, width), np.uint32)
        lists[layout.MEMBERS, : len(members)] = members
        lists[layout.SPARE] = layout.NO_ROUTE
        lists[layout.SPARE, idle] = np.arange(len(plan.kinds), len(kinds))
        status, capacity = self._status.copy(), self.kinds.capacity
        counts = {"routes": len(kinds), "members": len(members), "left_out": len(members)}
        lost = self.demands.importance[members].sum()
        for name, value in {**settings, **counts, "lost_importance": lost}.items():
            status[name] = value
        state: State = self._class(
            nodes=nodes,
            saved=np.empty_like(nodes),
            visits=visits,
            routes=routes,
            loads=self._loads,
            room=np.ascontiguousarray(np.vstack([capacity[kinds], capacity[kinds], capacity])),
            tables=self._tables,
            neighbours=self._neighbours,
            nearness=self._nearness,
            priorities=self._priorities,
            lists=lists,
            quotes=np.empty(width),
            ranks=np.zeros((2, layout.RANKS)),
            status=status,
            random=np.array([seed], np.uint64),
            affinity=self._affinity,
            walk=self._walk and rules.with_room(self._walk, width),
        )
        action = kernel.LOAD_WHAT_FITS if only_if_fit else kernel.LOAD
        kernel.run(state, action, plan.stops, plan.sizes)
        return state

    def _idle_routes(self, kinds: Ints) -> tuple[Records, Records, Records]:
        """The nodes, visits and routes of a state in which no stop is served."""
        count = len(kinds)
        numbers = np.arange(self.size, self.size + 2 * count)
        nodes = _extended(self._stop_nodes, 2 * count)
        ends = nodes[self.size :]
        ends[0::2], ends[1::2] = self._starts[kinds], self._ends[kinds]
        ends["number"], ends["route"] = numbers, np.arange(2 * count) // 2
        ends["next"] = ends["previous"] = numbers.reshape(-1, 2)[:, ::-1].ravel()
        visits = _extended(self._visits, 2 * count)
        hours = visits[self.size :]
        hours["best_next"] = ends["next"]
        hours["head_known"] = hours["tail_known"] = True
        for name in ("opens", "head_earliest", "tail_earliest"):
            hours[name] = np.repeat(self.kinds.opens[kinds], 2)
        for name in ("closes", "head_latest", "tail_latest"):
            hours[name] = np.repeat(self.kinds.closes[kinds], 2)
        routes = _extended(self._routes[kinds], count)
        used = routes[:count]
        used["start"], used["end"] = numbers[0::2], numbers[1::2]
        used["max_time"] = np.maximum(self.kinds.max_time[kinds], 0)
        used["last_change"] = used["start"]
        return nodes, visits, routes

    def plan(self, state: State, *, best: bool = False) -> Plan:
        """The state's current plan, or the best that it has found."""
        stops = np.empty(self.size, np.int64)
        sizes = np.zeros(len(state.routes) // 2, np.int64)
        kernel.run(state, kernel.READ_BEST if best else kernel.READ, stops, sizes)
        used, stops = np.flatnonzero(sizes), stops[: sizes.sum()]
        reloads = (state.visits["best_reloads"] if best else state.nodes["reloads"])[stops] > 0
        return Plan(state.routes["kind"][used].astype(np.int64), sizes[used], stops, stops[reloads])


def usual(values: Floats) -> float:
    """The mean of the positive values, with the few largest cut down; zero if there is none."""
    values = np.sort(values[(values > 0) & np.isfinite(values)])
    if not len(values):
        return 0.0
    return float(np.minimum(values, values[int(0.9 * (len(values) - 1))]).mean())


def _extended(records: Records, more: int) -> Records:
    """A copy with more records, all zero. Copying bytes is much quicker than copying fields."""
    extended = np.zeros(len(records) + more, records.dtype)
    extended[: len(records)].view(np.uint8)[:] = records.view(np.uint8)
    return extended
