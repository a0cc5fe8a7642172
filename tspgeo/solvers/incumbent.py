"""The best route and the best bound found so far."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable

import numpy as np

from tspgeo.arrays import Ints
from tspgeo.errors import NoRouteError
from tspgeo.solvers.control import Control
from tspgeo.solvers.problem import Problem, Solution


class Incumbent:
    """Solvers report to it as they go, so that there is an answer whenever they are stopped."""

    def __init__(self, problem: Problem, insertion_order: Ints) -> None:
        self.problem = problem
        self.lower_bound: float | None = None
        self.share_done: float | None = None
        self._insertion = (insertion_order, problem.cost(insertion_order))
        self._best = self._insertion
        self._draft: tuple[Callable[[], Ints], float] | None = None
        self._proven = False
        # The answer may be taken while a solver still runs, and must not mix two routes.
        self._lock = threading.RLock()

    @property
    def order(self) -> Ints:
        with self._lock:
            if self._draft is not None:
                self.offer(self._draft[0]())
                self._draft = None
            return self._best[0]

    @property
    def cost(self) -> float:
        draft = self._draft
        return self._best[1] if draft is None else min(draft[1], self._best[1])

    @property
    def optimal(self) -> bool:
        return self._proven or (self.lower_bound is not None and self.cost <= self.lower_bound)

    def offer(self, order: Ints) -> None:
        cost = self.problem.cost(order)
        with self._lock:
            if cost < self._best[1]:
                self._best = (order, cost)

    def offer_draft(self, make_order: Callable[[], Ints], cost: float) -> None:
        """Offer a route that is spelled out only if asked for, which is slow for many stops."""
        with self._lock:
            self._draft = (make_order, cost)

    def impose(self, order: Ints) -> None:
        """Take this route even if it is longer."""
        self._best = (order, self.problem.cost(order))

    def raise_bound(self, bound: float) -> None:
        self.lower_bound = max(bound, self.lower_bound or 0.0)

    def mark_proven(self) -> None:
        with self._lock:
            self._proven = True

    def solution(self, solver: str, control: Control) -> Solution:
        with self._lock:
            order = np.asarray(self.order, np.int64)
            cost, optimal, bound = self.cost, self.optimal, self.lower_bound
        if math.isinf(cost):
            raise NoRouteError(self._why_no_route(solver))
        if optimal:
            bound = cost
        seconds, interrupted = control.elapsed, control.interrupted
        return Solution(order, cost, *self._insertion, bound, optimal, solver, seconds, interrupted)

    def _why_no_route(self, solver: str) -> str:
        cure = "Give a cost for more legs"
        if self.optimal:
            return f"No route visits every stop without a forbidden leg. {cure}."
        other = "--solver exact" if solver == "auto" else "--solver auto"
        if solver == "exact":
            other = "a longer --time-limit"
        return (
            f"The {solver} solver found no route that visits every stop without a forbidden leg, "
            f"though one may exist. {cure}, or try {other}."
        )
