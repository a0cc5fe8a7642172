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
HIGHER = False
PROJ=1
MIX=0
MW=.1
MB=0
WIDTHS=(2,99)
_ROOT_ROUNDS=6
CONN=1.0
ROUND=4
ENT=0.2
GAP=0.01
UNP=0.5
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
        gains: list[float] = []  # from each round of parity cuts
        for rounds in itertools.count(1):
            if self._bound > best.cutoff or best.cost == 0:
                return False
            relaxation.fit_scale(best.ceiling)
            if not relaxation.solve():
                if not self._restore_feasibility():
                    return False
                continue
            STATS["rounds"] += 1
            support, objective = relaxation.support(), relaxation.objective
            if MIX:
                codes = support.first * support.size + support.second
                if rounds == 1 or not hasattr(self, "_hist"): self._hist = []
                self._hist = [*self._hist[-MIX:], (codes, support.values)]
            cuts: list[Cut] = []
            entering = np.empty(0, int)
            connected = True
            if objective <= best.cutoff:
                self._budget.spend(12 * len(support.values))
                borders = thin_borders(support)
                broken = sorted((nodes for nodes in borders if borders[nodes] < 2 - VIOLATION), key=borders.get)
                cuts = [subtour_cut(nodes, support.size) for nodes in broken[: 3 * _CUTS_PER_ROUND]]
                connected = not broken or borders[broken[0]] > CONN
                if connected and (not cuts and len(support.values) == support.size or len(gains) % ROUND == 0):
                    self._round(support)
            if relaxation.fit_scale(best.ceiling):
                continue
            if connected or rounds % 5 == 0:
                entering = self._price()
                if self._bound > best.cutoff:
                    return False
            if connected and objective <= best.cutoff and len(support.values) > support.size and len(entering) < support.size * ENT:
                gains.append(objective)
                gap = min(best.cutoff - objective, GAP * objective)
                patience = _ROOT_ROUNDS if STATS['nodes'] == 0 else _STALL_ROUNDS
                if len(gains) <= patience or objective - gains[-1 - patience] > stall * gap:
                    cuts += self._separate(support, borders)
                else:
                    stall = math.inf
            if DEBUG > 1: print(rounds, relaxation.objective, self._bound, best.cost, len(cuts), len(entering), len(relaxation.cuts), len(relaxation.edges), len(relaxation.spare), relaxation._highs.getNumNz())
            if not cuts and not len(entering):
                break
            self._pool.keep(relaxation.drop_idle_cuts())
            if len(entering):
                relaxation.add_spare_edges(entering)
            if cuts:
                relaxation.add_cuts(cuts)
        self._round(support)
        relaxation.drop_idle_cuts(rounds=1)
        self._pool.keep(relaxation.cuts)
        if relaxation.required.sum() == relaxation.size:
            return False
        return True

    def _separate(self, support: Support, borders) -> list[Cut]:
        size = support.size
        cuts = []
        count = min(_CUTS_PER_ROUND, 5 + size // 5)
        if self._pool:
            self._budget.spend(100 + len(self._pool) * (1 + size / 300))
            cuts += self._pool.violated(support, count)
        if MIX and len(self._hist) > 1:
            codes, inv = np.unique(np.concatenate([h[0] for h in self._hist]), return_inverse=True)
            w = [h[1] * MW / (len(self._hist) - 1) for h in self._hist[:-1]] + [support.values * (1 - MW)]
            support = Support(size, *np.divmod(codes, size), np.bincount(inv, np.concatenate(w)))
            if MB: borders = {**borders, **thin_borders(support)}
        if PROJ and self._instance.kind == 5 and len(cuts) < count // 2:
            stops = size // 2
            lo, hi = support.first // 2, support.second // 2
            codes, inv = np.unique((lo * stops + hi)[lo != hi], return_inverse=True)
            flat = Support(stops, *np.divmod(codes, stops), np.bincount(inv, support.values[lo != hi]))
            known = [subtour_cut(nodes, stops) for nodes in thin_borders(flat)]
            flat = flat._replace(values=np.minimum(flat.values, 1))
            for cut in parity_cuts(flat, known, count, self._random):
                cuts.append(Cut(cut.classes.repeat(2), cut.table, cut.limit + int(cut.table.diagonal()[cut.classes].sum())))
            if PROJ == 2: return cuts
        if len(cuts) < count // 2:
            known = [subtour_cut(nodes, size) for nodes in borders]
            self._budget.spend(500 + 20 * (size + len(known)))
            for width in WIDTHS:
                more = [cut for cut in self._relaxation.cuts if not cut.local and len(cut.table) <= width]
                cuts += parity_cuts(support, known + more, count, self._random)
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
            unpromising=prices.columns > typical * UNP,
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
