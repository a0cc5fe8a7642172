"""A population of tours, and one generation of crossing them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tspgeo.arrays import Ints
from tspgeo.solvers.instance import Instance
from tspgeo.solvers.search.crossover import Tours, cross, end_generation, enrol
from tspgeo.solvers.search.diversity import new_edge_counts
from tspgeo.solvers.search.effort import Effort
from tspgeo.solvers.search.graph import Graph
from tspgeo.solvers.search.members import Member
from tspgeo.solvers.search.workspace import new_workspace

_SECONDS_PER_WORK = 45e-9
_SECONDS_PER_GENERATION = 100e-6
_NODES_PER_CALL = 100_000  # a few hundredths of a second, so that a stop is noticed
_FEWEST_NODES_PER_THREAD = 8_000  # less is done before a thread has woken


class Population:
    """Tours that improve each other. No result depends on the number of threads."""

    def __init__(
        self,
        instance: Instance,
        graph: Graph,
        members: Sequence[Member],
        effort: Effort,
        random: np.random.Generator,
    ) -> None:
        self._instance, self._graph, self._effort = instance, graph, effort
        count, size = len(members), instance.size
        self._edges = new_edge_counts(size, count)
        self._tours = Tours(
            order=np.empty((count, size), np.int32),
            position=np.empty((count, size), np.int32),
            links=np.empty((count, size, 2), np.int32),
            costs=np.array([cost for _, cost in members]),
            changes=np.empty((count, size, 3), np.int32),
            change_counts=np.zeros(count, np.int64),
            work=np.zeros(count, np.int64),
            random=random.integers(2**63, size=(count, 1), dtype=np.uint64),
        )
        for member, (order, _) in enumerate(members):
            enrol(self._edges, self._tours, member, order)
        self._workspaces = [new_workspace(size) for _ in range(min(effort.control.jobs, count))]
        self.costs = self._tours.costs

    def order(self, member: int) -> Ints:
        return self._tours.order[member].copy()

    def cross(self, members: Ints, mates: Ints) -> None:
        """Improve each member with edges of its mate."""
        control, size = self._effort.control, self._instance.size
        pairs = np.column_stack([members, mates])
        threads = min(len(self._workspaces), 1 + len(pairs) * size // _FEWEST_NODES_PER_THREAD)
        step = max(min(_NODES_PER_CALL // size, -(-len(pairs) // threads)), 1)
        shared = self._instance, self._graph, self._edges, self._tours

        def work(thread: int) -> None:
            for first in range(thread * step, len(pairs), threads * step):
                if not control.should_stop():
                    batch = pairs[first : first + step]
                    cross(*shared, batch, *self._workspaces[thread])

        control.map(work, range(threads))
        end_generation(self._edges, self._tours)
        self._effort.charge(self._tours.work.sum() * _SECONDS_PER_WORK + _SECONDS_PER_GENERATION)
        self._tours.work[:] = 0
