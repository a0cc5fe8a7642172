"""Breed populations of Lin-Kernighan tours until the effort is spent or they agree."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from tspgeo.arrays import Ints
from tspgeo.solvers.instance import Instance
from tspgeo.solvers.search.effort import Effort
from tspgeo.solvers.search.graph import Graph
from tspgeo.solvers.search.greedy import greedy_tour
from tspgeo.solvers.search.lin_kernighan import lin_kernighan
from tspgeo.solvers.search.population import Population
from tspgeo.solvers.search.tour import QUEUE_SIZE, WORK, new_tour
from tspgeo.solvers.search.tune import T

_SECONDS_PER_WORK = 24e-9
_SECONDS_PER_MEMBER = 150e-6
_WORK_PER_CALL = 1_000_000
_MOST_NODES_IN_POPULATION = 25_000_000  # about 600 MB

Member = tuple[Ints, float]


class Evolution:
    """The search on one instance. `tour` and `cost` are the best so far, and never get worse."""

    def __init__(
        self,
        instance: Instance,
        graph: Graph,
        tour: Ints,
        effort: Effort,
        random: np.random.Generator,
        report: Callable[[Ints, float], None] = lambda tour, cost: None,
    ) -> None:
        self.instance, self.graph = instance, graph
        self.tour, self.cost = tour, instance.cost(tour)
        self._effort, self._random, self._report = effort, random, report
        self._seconds_per_member = 0.0
        self._unused: list[Member] = []

    def start(self, deadline: float) -> None:
        """Find a first good tour on each core, and so learn what one costs."""
        began = self._effort.now
        self._unused = self._new_members(self._effort.cores, deadline)
        self._seconds_per_member = (self._effort.now - began) / self._effort.cores

    def run(self, deadline: float, target: float = -math.inf) -> None:
        """Search until the deadline, the target, or until fresh populations stop finding better."""
        agreeing, size = 0, T['first']
        while agreeing < T['agree'] and self.cost > target:
            affordable = T['share'] * self._effort.left(deadline) / max(self._seconds_per_member, 1e-6)
            affordable = min(affordable + len(self._unused), _MOST_NODES_IN_POPULATION / self.instance.size)
            if affordable < 2:
                break
            # A small population first pays only if there is room for much larger ones after it.
            count = int(size if affordable > 4 * size else min(affordable, T['most']))
            before = self.cost
            found = self._breed(count, deadline)
            if T['v']: print('round', count, found, self.cost, self._effort.now)
            same = abs(found - before) <= 1e-11 * before
            agreeing = 0 if self.cost < before and not same else agreeing + same
            size = min(2 * size, T['most'])

    def _offer(self, tour: Ints, cost: float) -> None:
        if cost < self.cost:
            self.tour, self.cost = tour, cost
            self._report(tour, cost)

    def _new_members(self, count: int, deadline: float) -> list[Member]:
        effort = self._effort

        def in_time() -> bool:
            return not effort.control.should_stop() and (effort.counted or effort.now < deadline)

        def build(seed: int) -> tuple[Ints, float, float] | None:
            if not in_time():
                return None
            order, work = greedy_tour(self.instance, self.graph, np.random.default_rng(seed)), 0
            for depth in T['depths']:
                tour = new_tour(order, most_flips=3 * depth)
                while tour.counters[QUEUE_SIZE] and in_time():
                    lin_kernighan(self.instance, self.graph, tour, depth, _WORK_PER_CALL)
                order, work = tour.order, work + tour.counters[WORK]
            return order, tour_cost(self.instance, order), work * _SECONDS_PER_WORK + _SECONDS_PER_MEMBER

        members = []
        for built in effort.control.map(build, self._random.integers(2**63, size=count)):
            if built is not None:
                order, cost, seconds = built
                effort.charge(seconds)
                self._offer(order, cost)
                members.append((order, cost))
        return members

    def _breed(self, count: int, deadline: float) -> float:
        """Evolve one fresh population, then cross it with the best tour. Returns its own best."""
        effort, random = self._effort, self._random
        champion = (self.tour, self.cost)
        members, self._unused = self._unused, []
        cut_off = deadline - 0.35 * effort.left(deadline)
        members += self._new_members(max(count - len(members), 0), cut_off)
        if not members or not effort.left(deadline):
            return math.inf
        fresh = len(members)
        population = Population(self.instance, self.graph, [*members, champion], effort, random)
        del members
        costs = population.costs
        active = np.arange(fresh)
        idle, found, sweeps = 0, math.inf, 0
        while effort.left(deadline) and idle < T['patience']:
            began, before = effort.now, costs[active]
            donors = fresh if found == math.inf else fresh + 1
            for _ in range(min(max(donors // len(active), 1), 8)):
                if len(active) == donors:
                    active_now = random.permutation(active)
                    population.cross(active_now, np.roll(active_now, 1))
                else:
                    population.cross(active, (active + random.integers(1, donors, len(active))) % donors)
            sweeps += 1
            best = int(costs.argmin())
            if costs[best] < self.cost:
                self._offer(population.order(best), float(costs[best]))
            gain = (before - costs[active]).mean()
            slow = gain <= T['slow'] * (costs[active].mean() - costs[active].min())
            if T['v'] > 1: print(sweeps, len(active), '%.2f' % effort.now, costs[active].min(), costs[active].mean())
            halvings = math.log2(max(len(active) / T['fewest'], 1))
            hurried = effort.left(deadline) < (effort.now - began) * 2 * halvings
            if len(active) > T['fewest'] or found == math.inf:
                if slow or hurried:
                    active = active[np.argsort(costs[active], kind="stable")[: max(len(active) // 2, T['fewest'])]]
                    if len(active) <= T['fewest']:
                        found = float(costs[:fresh].min())
                        active = np.append(active[: T['fewest'] - 1], fresh)
            else:
                idle = 0 if gain > 0 else idle + 1
        return found


from tspgeo.solvers.search.graph import tour_cost
