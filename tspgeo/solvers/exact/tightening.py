"""Raise one subproblem's bound with cuts, and bring in the edges that its duals ask for."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.exact.cuts import Support
from tspgeo.solvers.exact.graph import Graph
from tspgeo.solvers.exact.incumbent import Incumbent
from tspgeo.solvers.exact.pricing import price
from tspgeo.solvers.exact.relaxation import Relaxation, SimplexFailed
from tspgeo.solvers.exact.rounding import polished, rounded_tour
from tspgeo.solvers.exact.separation import Separator, subtour_cuts
from tspgeo.solvers.exact.subtours import thin_borders
from tspgeo.solvers.instance import DIRECTED

_ROUNDS_PER_PRICING = 5  # while the solution is still in pieces
_ROUNDS_PER_ROUNDING = 4
_MOST_ENTERING_SHARE = 0.2  # with more edges yet to come in, fine cuts are wasted
_UNPROMISING = 0.5  # of a tour's mean edge: a column with this reduced cost leaves the programme
_NO_EDGES = np.empty(0, int)


class _Pace:
    """Cutting has stalled when some rounds together close only a small share of the gap."""

    def __init__(self, *, at_root: bool) -> None:
        self._rounds, self._share = (6, 0.02) if at_root else (3, 0.05)
        self._stalled = False
        self.objectives: list[float] = []

    def has_stalled(self, objective: float, cutoff: float) -> bool:
        self.objectives.append(objective)
        if len(self.objectives) > self._rounds:
            gap = min(cutoff - objective, 0.01 * objective)  # the best tour may still be poor
            self._stalled |= objective - self.objectives[-1 - self._rounds] <= self._share * gap
        return self._stalled


class Tightener:
    """The cutting-plane loop. `bound` is that of the subproblem in the relaxation."""

    def __init__(
        self, graph: Graph, relaxation: Relaxation, best: Incumbent, raised: Callable[[float], None]
    ) -> None:
        self._graph, self._relaxation, self._best, self._raised = graph, relaxation, best, raised
        self._separator = Separator(relaxation.budget, directed=graph.instance.kind == DIRECTED)
        self.bound = 0.0

    def tighten(self, bound: float, *, at_root: bool) -> bool:
        """Add cuts and edges while they help. False if the subproblem is ruled out."""
        relaxation, best, pool = self._relaxation, self._best, self._separator.pool
        self.bound, pace = bound, _Pace(at_root=at_root)
        for rounds in itertools.count(1):
            if self.bound > best.cutoff or best.cost == 0:
                return False
            relaxation.fit_scale(best.ceiling)
            if not relaxation.solve():
                if not self._restore_feasibility():
                    return False
                continue
            support, objective = relaxation.support(), relaxation.objective
            fractional = len(support.values) > support.size
            borders = {}
            if objective <= best.cutoff:
                relaxation.budget.spend(12 * len(support.values))
                borders = thin_borders(support)
            cuts = subtour_cuts(borders, support.size)
            connected = min(borders.values(), default=2) > 1
            is_tour = not cuts and not fractional
            rounding_is_due = connected and len(pace.objectives) % _ROUNDS_PER_ROUNDING == 0
            if objective <= best.cutoff and (is_tour or rounding_is_due):
                self._round(support)
            if relaxation.fit_scale(best.ceiling):
                continue
            entering = (
                self._price() if connected or rounds % _ROUNDS_PER_PRICING == 0 else _NO_EDGES
            )
            if self.bound > best.cutoff:
                return False
            settled = connected and len(entering) < support.size * _MOST_ENTERING_SHARE
            cuttable = settled and fractional and objective <= best.cutoff
            if cuttable and not pace.has_stalled(objective, best.cutoff):
                cuts += self._separator.cuts(support, borders, relaxation.cuts)
            if not cuts and not len(entering):
                break
            pool.keep(relaxation.drop_idle_cuts())
            if len(entering):
                relaxation.add_spare_edges(entering)
            if cuts:
                relaxation.add_cuts(cuts)
        self._round(support)
        relaxation.drop_idle_cuts(rounds=1)
        pool.keep(relaxation.cuts)
        return bool(relaxation.required.sum() < relaxation.size)

    def _round(self, support: Support) -> None:
        instance, costs, near = self._graph
        tour = rounded_tour(support, costs, instance.partner)
        if len(support.values) > support.size:
            tour = polished(tour, costs, instance.partner, near, self._relaxation.budget)
        self._best.offer(tour)

    def _price(self) -> Ints:
        """Raise the bound, fix edges by reduced cost, and choose spare edges that would help."""
        relaxation = self._relaxation
        prices = price(relaxation)
        self.bound = max(self.bound, prices.bound)
        self._raised(self.bound)
        if self.bound > self._best.cutoff:
            return _NO_EDGES
        room = (self._best.cutoff - prices.bound) * (1 + 1e-12)
        possible = prices.spare <= room
        relaxation.spare = relaxation.spare[possible]
        free = ~relaxation.required & ~relaxation.banned
        relaxation.restrict(
            required=free & (prices.columns < -room),
            banned=free & (prices.columns > room),
            unpromising=prices.columns > _UNPROMISING * self._best.ceiling / relaxation.size,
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
