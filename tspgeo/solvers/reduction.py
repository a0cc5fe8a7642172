"""Turn any problem into a symmetric round trip, and its tours back into routes."""

from __future__ import annotations

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers import instance as kinds
from tspgeo.solvers.instance import NONE, Instance
from tspgeo.solvers.problem import Problem


class Reduction:
    """A problem as an `Instance`, in which a tour costs what its route costs.

    Stops at one place become one node, unless `merge` is false. An open route is closed by a
    fixed edge between its two chosen ends, or else through one extra node that costs nothing.
    """

    def __init__(self, problem: Problem, *, merge: bool = True) -> None:
        self._problem = problem
        self.place_of = number_places(problem) if merge else np.arange(len(problem))
        self.places = int(self.place_of.max()) + 1
        self._start, self._end = (
            NONE if stop is None or problem.closed else int(self.place_of[stop])
            for stop in (problem.start, problem.end)
        )
        stop_at = np.empty(self.places, np.int64)
        stop_at[self.place_of] = np.arange(len(problem))
        matrix = None if problem.matrix is None else problem.costs(stop_at[:, None], stop_at)
        self._directed = matrix is not None and not np.array_equal(matrix, matrix.T)
        both_ends = NONE not in (self._start, self._end)
        self._extra_node = not problem.closed and (self._directed or not both_ends)
        self.instance = (
            self._point_instance(stop_at) if matrix is None else self._matrix_instance(matrix)
        )

    def tour(self, order: Ints) -> Ints:
        """The instance's tour for a route that keeps to the problem's ends."""
        places = self.place_of[order]
        first_visit = np.empty(self.places, np.int64)
        first_visit[places[::-1]] = np.arange(len(places))[::-1]
        if self._end != NONE:
            first_visit[self._end] = len(places)
        tour = np.argsort(first_visit)
        if self._extra_node:
            tour = np.append(tour, self.places)
        if self._directed:
            tour = np.column_stack([2 * tour, 2 * tour + 1]).ravel()
        return tour.astype(np.int32)

    def order(self, tour: Ints) -> Ints:
        """The route for a tour of the instance."""
        problem = self._problem
        if self._directed:
            tour = _from(tour, 0)
            forwards = tour if tour[1] == 1 else tour[::-1]
            tour = forwards[forwards % 2 == 0] // 2
        first = problem.start or 0 if problem.closed else problem.start
        if problem.closed:
            tour = _from(tour, int(self.place_of[first]))
        elif self._extra_node:
            tour = _from(tour, self.places)[1:]
            if not self._directed and (tour[-1] == self._start or tour[0] == self._end):
                tour = tour[::-1]
        else:
            tour = _from(tour, self._start)
            if tour[-1] != self._end:
                tour = _from(tour[::-1], self._start)
        visit = np.empty(self.places, np.int64)
        visit[tour] = np.arange(self.places)
        rank = visit[self.place_of]
        if first is not None:
            rank[first] = -1
        if problem.end is not None:
            rank[problem.end] = self.places
        return np.argsort(rank, kind="stable")

    def _partners(self) -> Ints:
        partner = np.full(self.places + self._extra_node, NONE, np.int32)
        ends = [end for end in (self._start, self._end) if end != NONE]
        if ends:
            first, second = [*ends, self.places][:2]
            partner[first], partner[second] = second, first
        return partner

    def _point_instance(self, stop_at: Ints) -> Instance:
        problem = self._problem
        points = np.zeros((self.places + self._extra_node, 3))
        if problem.sphere is not None:
            kind = kinds.SPHERE
            points[: self.places] = problem.sphere[stop_at]
        else:
            assert problem.xy is not None
            by_rounding = {None: kinds.PLANE, "nearest": kinds.PLANE_NEAREST, "up": kinds.PLANE_UP}
            kind = by_rounding[problem.rounding]
            points[: self.places, :2] = problem.xy[stop_at]
        points[self.places :] = points[0]
        hub = self.places if self._extra_node else NONE
        return Instance(kind, points, np.empty((0, 0)), self._partners(), hub, np.inf)

    def _matrix_instance(self, matrix: Floats) -> Instance:
        if self._extra_node:
            matrix = np.pad(matrix, (0, 1))
        if self._directed:
            partner = np.arange(2 * len(matrix), dtype=np.int32) ^ 1
            if self._start != NONE:
                matrix[-1, :-1] = np.inf
                matrix[-1, self._start] = 0
            if self._end != NONE:
                matrix[:-1, -1] = np.inf
                matrix[self._end, -1] = 0
        else:
            partner = self._partners()
        allowed = np.isfinite(matrix)
        forbidden = 2 * float(np.ceil(matrix.max(axis=1, where=allowed, initial=0).sum())) + 1
        matrix[~allowed] = forbidden
        kind = kinds.DIRECTED if self._directed else kinds.MATRIX
        return Instance(
            kind, np.empty((0, 3)), np.ascontiguousarray(matrix), partner, NONE, forbidden
        )


def _from(tour: Ints, node: int) -> Ints:
    return np.roll(tour, -int(np.flatnonzero(tour == node)[0]))


def number_places(problem: Problem) -> Ints:
    """For each stop, the number of its place. Stops at one place share a number."""
    points = problem.xy if problem.sphere is None else problem.sphere
    if points is None or (problem.matrix is not None and not problem.shortest_paths):
        return np.arange(len(problem))
    by_position = np.lexsort(points.T)
    moved = (np.diff(points[by_position], axis=0) != 0).any(axis=1)
    place_of = np.empty(len(points), np.int64)
    place_of[by_position] = np.concatenate([[0], np.cumsum(moved)])
    start, end = problem.start, problem.end
    if start is not None and end is not None and place_of[start] == place_of[end]:
        place_of[end] = place_of.max() + 1  # the route leaves this place and comes back
    return place_of
