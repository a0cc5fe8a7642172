"""Each move of the search, against the routes that it should give and their price from scratch."""

from dataclasses import replace

import numpy as np
import pytest

from tspgeo.solvers.compiling import kernel, uint32
from tspgeo.solvers.fleet.kernel import ANNEAL, FILL_EVERYWHERE, run
from tspgeo.solvers.fleet.limits import spell_out
from tspgeo.solvers.fleet.model import Model
from tspgeo.solvers.fleet.plan import Plan
from tspgeo.solvers.fleet.reference import by_reference
from tspgeo.solvers.fleet.routes import insertion_price, is_late, is_too_long, quote, undo
from tspgeo.solvers.fleet.ruin import exchange_tails, reverse_stretch, ruin
from tspgeo.solvers.fleet.state import REMOVED
from tspgeo.solvers.fleet.walk import update

STOPS = 24
NONE = np.empty(0, np.int64)
WEIGHTS = {"load_weight": 7.0, "time_weight": 3.0, "length_weight": 2.0}
WEIGHTS |= {"balance_weight": 0.01, "level": 5.0}
PRICE, EXCHANGE, EXCHANGE_REVERSED, REVERSE, RUIN, UNDO = range(6)
each_seed = pytest.mark.parametrize("seed", range(20))


@kernel
def apply(state, action, stop, other):
    state, stop, other = by_reference(state), uint32(stop), uint32(other)
    if action == PRICE:
        quoted = quote(state, stop, state.nodes[other].route)
        return insertion_price(state, stop, other, quoted, np.inf)
    if action == REVERSE:
        reverse_stretch(state, stop, other)
    elif action == RUIN:
        ruin(state, 8.0)
    elif action == UNDO:
        undo(state)
    else:
        exchange_tails(state, stop, other, action == EXCHANGE_REVERSED)
    for number in range(state.status[0].routes):
        update(state, uint32(number))
    return 0.0


class Case:
    """A random problem with three random routes, and one stop that is left out."""

    def __init__(self, judge, seed, **changes):
        self.problem = replace(judge.random_problem(seed, STOPS, drivers=3), **changes)
        self.model = Model(self.problem, *spell_out(self.problem))
        *served, self.left_out = np.random.default_rng(seed).permutation(STOPS).tolist()
        self.routes = [served[:9], served[9:16], served[16:]]
        self.state = self.state_of(self.routes, seed)

    def state_of(self, routes, seed=0):
        kinds = self.model.kinds.of_vehicle
        stops = np.array([stop for route in routes for stop in route], np.int64)
        plan = Plan(kinds, np.array([len(route) for route in routes]), stops)
        weights = WEIGHTS | ({"arrival_price": 11.0} if self.problem.balance == "time" else {})
        return self.model.state(plan, NONE, self.model.left_out(plan), seed=seed, settings=weights)

    def price_of(self, routes):
        return self.state_of(routes).routes["price"][:3].sum()

    def current_routes(self):
        following, routes = self.state.nodes["next"].tolist(), [[], [], []]
        for route, at in zip(routes, self.state.routes["start"], strict=False):
            while (at := following[at]) < STOPS:
                route.append(at)
        return routes

    def check(self, routes, totals=("size", "cost", "duration", "warp", "length", "price")):
        assert self.current_routes() == routes
        fresh = self.state_of(routes)
        for name in totals:
            assert self.state.routes[name][:3] == pytest.approx(fresh.routes[name][:3], abs=1e-5)
        assert self.state.room[:3] == pytest.approx(fresh.room[:3])
        for name in ("left_out", "lost_importance"):
            assert self.state.status[name] == pytest.approx(fresh.status[name], abs=1e-9)

    def insertions(self):
        """The node before each position, and the routes with the left-out stop there."""
        for number, route in enumerate(self.routes):
            for at, after in enumerate([int(self.state.routes["start"][number]), *route]):
                routes = list(self.routes)
                routes[number] = [*route[:at], self.left_out, *route[at:]]
                yield after, routes


@each_seed
def test_a_route_breaks_a_limit_just_when_the_judge_says_so(judge, seed):
    case = Case(judge, seed)
    for size in range(1, 8):
        routes = [route[:size] for route in case.routes]
        state = case.state_of(routes)
        status = state.status.view(np.recarray)[0]
        for vehicle, route in enumerate(state.routes.view(np.recarray)[:3]):
            driven = judge.drive(case.problem, vehicle, routes[vehicle])
            broken = route.overload or is_late.py_func(route) or is_too_long.py_func(status, route)
            assert bool(broken) == (driven is None)
            if driven and status.timed:
                assert (route.cost, route.duration) == pytest.approx(driven[:2])


@each_seed
def test_an_insertion_costs_what_it_was_priced_at(judge, seed):
    case = Case(judge, seed)
    before = case.price_of(case.routes)
    for after, routes in case.insertions():
        price = apply(case.state, PRICE, case.left_out, after)
        assert price == pytest.approx(case.price_of(routes) - before, abs=1e-5)


@each_seed
def test_a_stop_goes_to_the_cheapest_position(judge, seed):
    case = Case(judge, seed)
    cheapest = min(case.price_of(routes) for _, routes in case.insertions())
    run(case.state, FILL_EVERYWHERE, np.array([case.left_out]), NONE)
    assert case.state.routes["price"][:3].sum() == pytest.approx(cheapest)
    case.check(case.current_routes())


@each_seed
def test_two_routes_exchange_their_tails(judge, seed):
    case = Case(judge, seed)
    (one, two, three), kept, first = case.routes, 1 + seed % 9, seed % 7
    apply(case.state, EXCHANGE, one[kept - 1], two[first])
    case.check([one[:kept] + two[first:], two[:first] + one[kept:], three])
    apply(case.state, UNDO, 0, 0)
    case.check(case.routes)


@each_seed
def test_a_route_takes_the_head_of_another_backwards(judge, seed):
    case = Case(judge, seed)
    (one, two, three), kept, last = case.routes, 1 + seed % 9, seed % 7
    apply(case.state, EXCHANGE_REVERSED, one[kept - 1], two[last])
    case.check([one[:kept] + two[last::-1], one[kept:][::-1] + two[last + 1 :], three])


@each_seed
def test_a_stretch_is_reversed(judge, seed):
    case = Case(judge, seed)
    (one, *others), first, last = case.routes, seed % 3, 6 + seed // 7
    apply(case.state, REVERSE, one[first], one[last])
    case.check([one[: first + 1] + one[last:first:-1] + one[last + 1 :], *others])


@each_seed
def test_a_ruin_queues_what_it_removes_and_can_be_undone(judge, seed):
    case = Case(judge, seed)
    for _ in range(30):
        apply(case.state, RUIN, 0, 0)
        routes = case.current_routes()
        queued = case.state.lists[REMOVED, : case.state.status["removed"][0]].tolist()
        removed = set(range(STOPS)).difference([case.left_out], *routes)
        assert removed
        assert sorted(stop for stop in queued if stop != case.left_out) == sorted(removed)
        case.check(routes)
        apply(case.state, UNDO, 0, 0)
        case.check(case.routes)


@each_seed
def test_totals_stay_true_through_many_steps(judge, seed):
    case = Case(judge, seed, balance="none")
    for name, value in {"stop_price": 1e9, "budget": 1e6, "hot": 20, "cold": 1}.items():
        case.state.status[name] = value
    before = case.price_of(case.routes)
    run(case.state, ANNEAL, NONE, NONE)
    case.check(case.current_routes())
    assert case.price_of(case.current_routes()) < before
