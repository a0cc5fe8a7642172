"""Branch and cut (Padberg and Rinaldi 1991), always at the subproblem with the least bound."""

from __future__ import annotations

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.control import Control
from tspgeo.solvers.exact.branching import branch
from tspgeo.solvers.exact.budget import Budget, Stopped
from tspgeo.solvers.exact.cuts import VIOLATION, Cut, Pool, Support, subtour_cut
from tspgeo.solvers.exact.incumbent import Improved, Incumbent
from tspgeo.solvers.exact.parity import parity_cuts
from tspgeo.solvers.exact.pricing import price
from tspgeo.solvers.exact.relaxation import Relaxation, SimplexFailed, Subproblem
from tspgeo.solvers.exact.rounding import polished, rounded_tour
from tspgeo.solvers.exact.subtours import thin_borders
from tspgeo.solvers.instance import Instance

MAX_STOPS = 1500
"""The most stops for which a proof is tried."""

_NEAR = 6
_CUTS_PER_ROUND = 60
_STALL_ROUNDS = 3
_STALL = 0.05
_ROOT_STALL = 0.02
HIGHER = True
DEBUG = False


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
        self._instance, self._best, self._budget = instance, best, budget
        self._costs, self._near = _cost_table(instance, budget)
        self._relaxation = Relaxation(self._costs, budget)
        self._pool = Pool()
        self._random = np.random.default_rng(0)
        self._open: list[tuple[float, float, int, Subproblem]] = []
        self._bound = 0.0  # of the subproblem in hand
        self._abandoned = math.inf  # the least bound among those that HiGHS could not solve

    def search(self) -> bool:
        """Whether every subproblem was ruled out."""
        best, serial = self._best, itertools.count()
        self._relaxation.fit_scale(best.ceiling)
        self._open.append((0.0, 0.0, next(serial), self._root()))
        stall = _ROOT_STALL
        while self._open and self._open[0][0] <= best.cutoff:
            self._bound, _, _, subproblem = heapq.heappop(self._open)
            self._note_bound(self._bound)
            self._relaxation.load(subproblem)
            try:
                if self._tighten(stall):
                    for estimate, child in branch(self._relaxation, best.cutoff):
                        heapq.heappush(self._open, (self._bound, estimate, next(serial), child))
            except SimplexFailed:
                self._abandoned = min(self._abandoned, self._bound)
            stall = _STALL
            STATS["nodes"] += 1
            STATS.setdefault("root", self._bound)
            STATS["spent"] = self._budget.spent / 1e6
            if DEBUG:
                print(
                    "node",
                    len(self._open),
                    self._bound,
                    best.lower_bound,
                    best.cost,
                    len(self._relaxation.cuts),
                    len(self._relaxation.edges),
                    len(self._relaxation.spare),
                    self._relaxation._highs.getNumNz(),
                )
        best.raise_bound(self._abandoned)
        return self._abandoned > best.cutoff

    def _root(self) -> Subproblem:
        """Every allowed edge, starting with those of the tour and those between near nodes."""
        size, tour = self._instance.size, self._best.tour
        chosen = np.zeros((size, size), bool)
        chosen[np.arange(size)[:, None], self._near] = chosen[tour, np.roll(tour, -1)] = True
        chosen |= chosen.T
        allowed = np.triu(self._costs < self._instance.forbidden, 1)
        edges, spare = np.flatnonzero(allowed & chosen), np.flatnonzero(allowed & ~chosen)
        required = self._instance.partner[edges // size] == edges % size
        return Subproblem(edges, required, np.zeros_like(required), spare.astype(np.int32), [])

    def _tighten(self, stall: float) -> bool:
        """Add cuts and edges while they help. False if the subproblem is ruled out."""
        relaxation, best = self._relaxation, self._best
        objectives: list[float] = []
        for rounds in itertools.count(1):
            if self._bound > best.cutoff or best.cost == 0:
                return False
            relaxation.fit_scale(best.ceiling)
            if not relaxation.solve():
                if not self._restore_feasibility():
                    return False
                continue
            STATS["rounds"] += 1
            support = relaxation.support()
            cuts: list[Cut] = []
            if relaxation.objective <= best.cutoff:
                objectives.append(relaxation.objective)
                recent = objectives[-1 - _STALL_ROUNDS :]
                stalled = len(recent) > _STALL_ROUNDS and (
                    recent[-1] - recent[0] < stall * (best.cutoff - recent[0])
                )
                cuts = self._separate(support, only_subtours=stalled)
                if not cuts or rounds % 10 == 0:
                    self._round(support)
            if DEBUG > 1:
                print(
                    rounds,
                    relaxation.objective,
                    self._bound,
                    best.cost,
                    len(cuts),
                    len(relaxation.cuts),
                    len(relaxation.edges),
                    len(relaxation.spare),
                    relaxation._highs.getNumNz(),
                )
            if relaxation.fit_scale(best.ceiling):
                continue
            entering = np.empty(0, int)
            if not cuts or rounds % 5 == 0:
                entering = self._price()
                if self._bound > best.cutoff:
                    return False
            if not cuts and not len(entering):
                break
            self._pool.keep(relaxation.drop_idle_cuts())
            if len(entering):
                relaxation.add_spare_edges(entering)
            if cuts:
                relaxation.add_cuts(cuts)
        relaxation.drop_idle_cuts(rounds=1)
        self._pool.keep(relaxation.cuts)
        if relaxation.required.sum() == relaxation.size:
            self._round(relaxation.support())  # the only tour that is left, if it is one
            return False
        return True

    def _separate(self, support: Support, *, only_subtours: bool) -> list[Cut]:
        size = support.size
        self._budget.spend(12 * len(support.values))
        borders = thin_borders(support)
        broken = sorted(
            (nodes for nodes in borders if borders[nodes] < 2 - VIOLATION), key=borders.get
        )
        cuts = [subtour_cut(nodes, size) for nodes in broken[: 3 * _CUTS_PER_ROUND]]
        if only_subtours or len(support.values) == size or (broken and borders[broken[0]] < 0.5):
            return cuts
        count = min(_CUTS_PER_ROUND, 5 + size // 5)
        if self._pool:
            self._budget.spend(100 + len(self._pool) * (1 + size / 300))
            cuts += self._pool.violated(support, count)
        if len(cuts) < count // 2:
            known = [subtour_cut(nodes, size) for nodes in borders]
            known += [
                cut
                for cut in self._relaxation.cuts
                if not cut.local and (HIGHER or len(cut.table) == 2)
            ]
            self._budget.spend(500 + 20 * (size + len(known)))
            for _ in range(3):
                cuts += parity_cuts(support, known, count, self._random)
                if len(cuts) >= count // 4:
                    break
        return cuts

    def _round(self, support: Support) -> None:
        partner = self._instance.partner
        tour = rounded_tour(support, self._costs, partner)
        if len(support.values) > support.size:
            tour = polished(tour, self._costs, partner, self._near, self._budget)
        self._best.offer(tour)

    def _price(self) -> Ints:
        """Raise the bound, fix edges by reduced cost, and choose spare edges that would help."""
        relaxation = self._relaxation
        prices = price(relaxation)
        self._note_bound(prices.bound)
        if self._bound > self._best.cutoff:
            return np.empty(0, int)
        room = (self._best.cutoff - prices.bound) * (1 + 1e-12)
        possible = prices.spare <= room
        relaxation.spare = relaxation.spare[possible]
        free = ~relaxation.required & ~relaxation.banned
        typical = self._best.ceiling / relaxation.size
        relaxation.restrict(
            required=free & (prices.columns < -room),
            banned=free & (prices.columns > room),
            unpromising=prices.columns > typical * 0.5,
        )
        return self._cheapest(prices.spare[possible], -1e-7 / relaxation.scale)

    def _restore_feasibility(self) -> bool:
        """Add spare edges to an infeasible programme. False if it is certain that none can help."""
        prices = price(self._relaxation, ray=True)
        if prices.bound > 0:
            return False
        entering = self._cheapest(prices.spare, 0.0)
        if not len(entering):
            raise SimplexFailed
        self._relaxation.add_spare_edges(entering)
        return True

    def _cheapest(self, reduced: Floats, below: float) -> Ints:
        helpful = np.flatnonzero(reduced < below)
        costs = self._relaxation.scaled_costs(self._relaxation.spare[helpful])
        return helpful[np.lexsort((costs, reduced[helpful]))[: 2 * self._relaxation.size]]

    def _note_bound(self, bound: float) -> None:
        self._bound = max(self._bound, bound)
        waiting = self._open[0][0] if self._open else math.inf
        self._best.raise_bound(min(self._bound, waiting, self._abandoned))


STATS = {"nodes": 0, "rounds": 0}


def _cost_table(instance: Instance, budget: Budget) -> tuple[Floats, Ints]:
    """The cost of every edge, and the nearest few nodes to each node."""
    size = instance.size
    nodes = np.arange(size)
    costs, near = np.empty((size, size)), np.empty((size, min(_NEAR, size - 1)), np.intp)
    for start in range(0, size, 100):
        rows = nodes[start : start + 100]
        budget.spend(len(rows) * size / 10)
        costs[rows] = instance.costs(rows[:, None], nodes)
        costs[rows, rows] = np.inf
        near[rows] = np.argsort(costs[rows], kind="stable")[:, : near.shape[1]]
    return costs, near
