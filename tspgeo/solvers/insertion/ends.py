"""Cut a round trip into a route with the ends that were asked for."""

from __future__ import annotations

import numpy as np

from tspgeo.arrays import Ints
from tspgeo.solvers.insertion.places import with_repeats
from tspgeo.solvers.problem import Problem


def cut_to_ends(problem: Problem, tour: Ints, first_row: Ints) -> Ints:
    """The route through every row, from a round trip through the first row at each place."""
    start = (problem.start or 0) if problem.closed else problem.start
    end = None if problem.closed else problem.end
    first, last = (None if row is None else int(first_row[row]) for row in (start, end))
    if first is not None and (problem.closed or first == last):
        route = _beginning_at(tour, first)
    else:
        route = min(_paths(problem, tour, first, last), key=problem.cost)

    order = with_repeats(route, first_row)
    if start is not None:
        order = np.append(start, order[order != start])
    if end is not None:
        order = np.append(order[order != end], end)
    return order


def _paths(problem: Problem, tour: Ints, first: int | None, last: int | None) -> list[Ints]:
    """Paths with these ends that keep all but one or two of the tour's edges."""
    both_ways = [tour, tour[::-1]]
    if first is None and last is None:
        return [np.roll(tour, -1 - problem.costs(tour, np.roll(tour, -1)).argmax())]
    if last is None:
        return [_beginning_at(way, first) for way in both_ways]
    if first is None:
        return [np.roll(_beginning_at(way, last), -1) for way in both_ways]
    paths = []
    for way in both_ways:
        ring = _beginning_at(way, first)
        cut = int((ring == last).argmax())
        outward, homeward = ring[:cut], ring[cut + 1 :]
        paths += [np.concatenate([outward, rest, [last]]) for rest in (homeward, homeward[::-1])]
    return paths


def _beginning_at(tour: Ints, stop: int | None) -> Ints:
    return np.roll(tour, -(tour == stop).argmax())
