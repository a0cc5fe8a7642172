"""The best tour so far, and the bound that would prove it."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from tspgeo.arrays import Ints
from tspgeo.solvers.instance import Instance

TOLERANCE = 1e-10
"""A proof rules out every tour that is shorter by more than this share."""
EXACT_BELOW = 1e12
"""Whole-number costs are proven with no tolerance, if the tour costs less than this."""

Improved = Callable[[Ints, float], None]


class Incumbent:
    def __init__(self, instance: Instance, tour: Ints, improved: Improved | None) -> None:
        self._instance = instance
        self._improved = improved
        self._integral = instance.is_integral()
        self.tour = tour
        self.cost = instance.cost(tour)
        self.lower_bound = 0.0

    @property
    def allowed(self) -> bool:
        """Whether the tour avoids the forbidden legs."""
        return self.cost < self._instance.forbidden

    @property
    def ceiling(self) -> float:
        """No tour worth finding costs this much."""
        return min(self.cost, self._instance.forbidden)

    @property
    def cutoff(self) -> float:
        """A subproblem whose bound is above this holds nothing worth finding."""
        return self.ceiling - 1 if self._exact else self.ceiling * (1 - TOLERANCE)

    def offer(self, tour: Ints) -> None:
        cost = self._instance.cost(tour)
        if cost < self.cost * (1 - 1e-14):
            self.tour, self.cost = np.ascontiguousarray(tour, np.int32), cost
            self._report()

    def raise_bound(self, bound: float) -> None:
        """Take note of the least bound among the subproblems that are still open."""
        if bound > self.cutoff and not self.allowed:
            bound = math.inf
        elif bound > self.cutoff:
            bound = self.cost if self._exact else self.cutoff
        elif self._exact:
            bound = float(math.ceil(bound))
        else:
            bound *= 1 - 1e-13  # the cost of a tour is itself a rounded sum
        if bound > self.lower_bound:
            self.lower_bound = bound
            self._report()

    @property
    def _exact(self) -> bool:
        return self._integral and self.ceiling < EXACT_BELOW

    def _report(self) -> None:
        if self._improved is not None:
            self._improved(self.tour, self.lower_bound)
