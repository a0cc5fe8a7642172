"""Branch and cut (Padberg and Rinaldi 1991), always at the subproblem with the least bound."""

from __future__ import annotations

import heapq
import itertools
import math
from typing import NamedTuple

from tspgeo.arrays import Ints
from tspgeo.solvers.control import Control
from tspgeo.solvers.exact.branching import branch
from tspgeo.solvers.exact.budget import Budget, Stopped
from tspgeo.solvers.exact.graph import complete_graph, whole_problem
from tspgeo.solvers.exact.incumbent import Improved, Incumbent
from tspgeo.solvers.exact.relaxation import Relaxation, SimplexFailed, Subproblem
from tspgeo.solvers.exact.tightening import Tightener
from tspgeo.solvers.instance import Instance


class Proof(NamedTuple):
    tour: Ints
    lower_bound: float
    """No tour costs less. Infinite if every tour takes a forbidden leg."""
    optimal: bool


def prove(
    instance: Instance,
    tour: Ints,
    control: Control,
    *,
    effort: float | None = None,
    improved: Improved | None = None,
) -> Proof:
    """Find the shortest tour and prove it, starting from any tour that has the fixed edges.

    It ends early, with the best tour and bound so far, when `control` says so or the `effort` is
    spent. Effort is counted work, in units of about a CPU second. `improved` is told the tour and
    the bound whenever either gets better.
    """
    best = Incumbent(instance, tour, improved)
    try:
        finished = best.cost == 0 or _Tree(instance, best, Budget(control, effort)).search()
    except Stopped:
        finished = False
    return Proof(best.tour, best.lower_bound, finished and best.allowed)


class _Tree:
    def __init__(self, instance: Instance, best: Incumbent, budget: Budget) -> None:
        self._best = best
        self._graph = complete_graph(instance, budget)
        self._relaxation = Relaxation(self._graph.costs, budget)
        self._open: list[tuple[float, float, int, Subproblem]] = []
        self._abandoned = math.inf  # the least bound among those that HiGHS could not solve

    def search(self) -> bool:
        """Whether every subproblem was ruled out."""
        best, relaxation, serial = self._best, self._relaxation, itertools.count(1)
        tightener = Tightener(self._graph, relaxation, best, self._note_bound)
        relaxation.fit_scale(best.ceiling)
        root = whole_problem(self._graph, best.tour)
        if len(root.edges):  # HiGHS does not call a programme with no columns infeasible
            self._open.append((0.0, 0.0, 0, root))
        while self._open and self._open[0][0] <= best.cutoff:
            bound, _, number, subproblem = heapq.heappop(self._open)
            self._note_bound(bound)
            relaxation.load(subproblem)
            try:
                if tightener.tighten(bound, at_root=number == 0):
                    for estimate, child in branch(relaxation, best.cutoff):
                        heapq.heappush(self._open, (tightener.bound, estimate, next(serial), child))
            except SimplexFailed:
                self._abandoned = min(self._abandoned, tightener.bound)
        best.raise_bound(self._abandoned)
        return self._abandoned > best.cutoff

    def _note_bound(self, bound: float) -> None:
        """Take note of a bound on the subproblem in hand."""
        waiting = self._open[0][0] if self._open else math.inf
        self._best.raise_bound(min(bound, waiting, self._abandoned))
