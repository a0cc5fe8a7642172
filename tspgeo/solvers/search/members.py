"""Independent good tours: a greedy tour in a random order, improved by Lin-Kernighan search."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Ints
from tspgeo.solvers.instance import Instance
from tspgeo.solvers.search.effort import Effort
from tspgeo.solvers.search.graph import Graph, tour_cost
from tspgeo.solvers.search.greedy import greedy_tour
from tspgeo.solvers.search.lin_kernighan import lin_kernighan
from tspgeo.solvers.search.tour import QUEUE_SIZE, WORK, new_tour

_DEPTH = 6
_FLIPS_PER_STEP = 3
_WORK_PER_CALL = 1_000_000  # a few hundredths of a second, so that a stop is noticed
_SECONDS_PER_WORK = 24e-9
_SECONDS_PER_MEMBER = 150e-6


class Member(NamedTuple):
    order: Ints
    cost: float


def new_members(
    instance: Instance,
    graphs: list[Graph],
    seeds: Ints,
    effort: Effort,
    deadline: float,
    *,
    hasty: bool,
) -> list[Member]:
    """One tour for each seed, or fewer if the time runs out.

    A `hasty` search mends the whole tour with single steps before it goes deeper, which gives the
    better tour if it is cut short.
    """

    def in_time() -> bool:
        return not effort.control.should_stop() and (effort.counted or effort.now < deadline)

    def build(number: int) -> tuple[Member, int] | None:
        if not in_time():
            return None
        graph = graphs[number % len(graphs)]
        order, work = greedy_tour(instance, graph, np.random.default_rng(seeds[number])), 0
        for depth in (1, _DEPTH) if hasty else (_DEPTH,):
            tour = new_tour(order, most_flips=_FLIPS_PER_STEP * depth)
            while tour.counters[QUEUE_SIZE] and in_time():
                lin_kernighan(instance, graph, tour, depth, _WORK_PER_CALL)
            order, work = tour.order, work + int(tour.counters[WORK])
        return Member(order, tour_cost(instance, order)), work

    built = [result for result in effort.control.map(build, range(len(seeds))) if result]
    effort.charge(sum(work * _SECONDS_PER_WORK + _SECONDS_PER_MEMBER for _, work in built))
    return [member for member, _ in built]
