"""A problem in the form that the kernels need, and the way from plans to states and back."""

from __future__ import annotations

import copy
import functools
from typing import Any, NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers import instance as metrics
from tspgeo.solvers.fleet import state as layout
from tspgeo.solvers.fleet.building import append_stops, read_routes
from tspgeo.solvers.fleet.importance import summable_importance
from tspgeo.solvers.fleet.limits import Demands, Kinds
from tspgeo.solvers.fleet.nearness import nearest_stops, ranks_of
from tspgeo.solvers.fleet.problem import ANYWHERE, FleetProblem
from tspgeo.solvers.fleet.state import HARD, Records, State

_MOST_PLACES_IN_TABLE = 150  # above this, a distance is quicker to compute than to look up
_ROWS_AT_ONCE, _LEGS_AT_ONCE = 128, 1 << 20
_SHORTEST_LIST = 256
_BALANCES = {"none": layout.NOTHING, "time": layout.DURATIONS, "stops": layout.COUNTS}
_PLANES = {None: metrics.PLANE, "nearest": metrics.PLANE_NEAREST, "up": metrics.PLANE_UP}


class Plan(NamedTuple):
    """Routes that are not empty. They may break limits, and may leave stops out."""

    kinds: Ints
    sizes: Ints
    stops: Ints
    """The stops of the first route, then those of the second, and so on."""

    @classmethod
    def of(cls, kinds: Ints | list[int], routes: list[Ints]) -> Plan:
        sizes = np.array([len(route) for route in routes], np.int64)
        stops = np.concatenate([np.empty(0, np.int64), *routes])
        return cls(np.array(kinds, np.int64)[sizes > 0], sizes[sizes > 0], stops)

    @classmethod
    def joined(cls, plans: list[Plan]) -> Plan:
        return cls(*map(np.concatenate, zip(*plans, strict=True)))

    def routes(self) -> list[Ints]:
        return np.split(self.stops, np.cumsum(self.sizes))[:-1]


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
        self.windows = bool(
            (demands.opens > kinds.opens.min()).any() or np.isfinite(demands.closes).any()
        )
        self._status = np.zeros(1, layout.STATUS)
        self._set_units()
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
        self._nearness = np.minimum(
            problem.travel.costs(own, other), problem.travel.costs(other, own)
        )
        self.has_shared_positions = bool((self._nearness[:, 1:] == 0).any())
        self._priorities = self._insertion_priorities()
        limited = np.isfinite(kinds.max_time).any() or np.isfinite(kinds.max_length).any()
        self._set(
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
        layers = [0]
        for layer, name, given in [(1, "time", problem.times), (2, "length", problem.lengths)]:
            if not isinstance(given, np.ndarray):
                self._set(**{f"{name}_per_cost": given})
            elif name == "time" or np.isfinite(self.kinds.max_length).any():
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
        self._tables = tables = np.empty((len(layers), len(places), len(places)))
        for row in range(0, len(places), _ROWS_AT_ONCE):
            legs = self.problem.legs(places[row : row + _ROWS_AT_ONCE, None], places)
            tables[:, row : row + _ROWS_AT_ONCE] = [legs[layer] for layer in layers]
        allowed = np.isfinite(tables[0])
        forbidden = np.inf
        if not allowed.all():
            dearest = tables[0].max(where=allowed, initial=self.scale)
            forbidden = 4 * (self.size + 1) * dearest  # over twice the cost of any allowed route
            tables[:, ~allowed] = 0.0
            tables[0, ~allowed] = forbidden
        symmetric = np.array_equal(tables[0], tables[0].T)
        self._set(metric=metrics.MATRIX, forbidden=forbidden, symmetric=symmetric)

    def _insertion_priorities(self) -> Records:
        """Orders of insertion. One that is listed twice is chosen twice as often."""
        demands, starts = self.demands, np.unique(self.kinds.start)[:, None]
        blocks = self._blocks_of_places(len(starts))
        away = np.concatenate([self.problem.legs(starts, part)[0].min(axis=0) for part in blocks])
        shuffled, heavy = np.zeros(self.size), -demands.loads.sum(axis=1)
        keys = [*[shuffled] * 4, *[heavy] * 4, -away, -away, away]
        if self.windows:
            keys += [demands.closes - demands.opens, demands.opens, -demands.closes] * 2
        if np.ptp(demands.importance):
            keys += [-demands.importance] * 3 + [demands.importance / (heavy - 0.1)] * 2
        return np.array([ranks_of(key) for key in keys], np.uint32)

    @functools.cached_property
    def durations_alone(self) -> Floats:
        """The duration of a route to each stop by itself, or zero if there is none."""
        ends = np.unique(np.column_stack([self.kinds.start, self.kinds.end]), axis=0)
        legs = self.problem.legs
        times = [
            (legs(ends[:, :1], places)[1] + legs(places, ends[:, 1:])[1]).min(axis=0)
            for places in self._blocks_of_places(len(ends))
        ]
        durations = np.concatenate(times) + self.demands.stop_time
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
        width = max(len(nodes) + 1, len(self.kinds.start), _SHORTEST_LIST)
        lists = np.empty((layout.LISTS, width), np.uint32)
        lists[layout.MEMBERS, : len(members)] = members
        lists[layout.SPARE] = layout.NO_ROUTE
        lists[layout.SPARE, idle] = np.arange(len(plan.kinds), len(kinds))
        status = self._status.copy()
        counts = {"routes": len(kinds), "members": len(members), "left_out": len(members)}
        lost = self.demands.importance[members].sum()
        for name, value in {**settings, **counts, "lost_importance": lost}.items():
            status[name] = value
        state = State(
            nodes=nodes,
            saved=np.empty_like(nodes),
            visits=visits,
            routes=routes,
            loads=self._loads,
            room=np.ascontiguousarray(self.kinds.capacity[np.tile(kinds, 2)]),
            tables=self._tables,
            neighbours=self._neighbours,
            nearness=self._nearness,
            priorities=self._priorities,
            lists=lists,
            quotes=np.empty(width),
            ranks=np.zeros((2, layout.RANKS)),
            status=status,
            random=np.array([seed], np.uint64),
        )
        append_stops(state, plan.stops, plan.sizes, only_if_fit)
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
        routes = np.zeros(2 * count, layout.ROUTE)
        used = routes[:count]
        used["start"], used["end"], used["kind"] = numbers[0::2], numbers[1::2], kinds
        used["max_time"] = np.maximum(self.kinds.max_time[kinds], 0)
        used["max_length"], used["last_change"] = self.kinds.max_length[kinds], used["start"]
        return nodes, visits, routes

    def plan(self, state: State, *, best: bool = False) -> Plan:
        """The state's current plan, or the best that it has found."""
        following = state.visits["best_next"] if best else state.nodes["next"]
        stops = np.empty(self.size, np.int64)
        sizes = np.zeros(len(state.routes) // 2, np.int64)
        read_routes(following.astype(np.int64), self.size, stops, sizes)
        used = np.flatnonzero(sizes)
        return Plan(state.routes["kind"][used].astype(np.int64), sizes[used], stops[: sizes.sum()])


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
