"""A plan as the search passes it around."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Ints
from tspgeo.solvers.fleet.problem import RELOAD

_NONE = np.empty(0, np.int64)


class Plan(NamedTuple):
    """Routes that are not empty. They may break limits, and may leave stops out."""

    kinds: Ints
    sizes: Ints
    stops: Ints
    """The stops of the first route, then those of the second, and so on."""
    reloads: Ints = _NONE
    """The stops that come straight after a reload."""

    @classmethod
    def of(cls, kinds: Ints | list[int], routes: list[Ints]) -> Plan:
        """From routes of stops and RELOAD."""
        sizes = np.array([np.count_nonzero(route != RELOAD) for route in routes], np.int64)
        stops = np.concatenate([_NONE, *routes])
        reloads = stops[1:][(stops[:-1] == RELOAD) & (stops[1:] != RELOAD)]
        kinds = np.array(kinds, np.int64)
        return cls(kinds[sizes > 0], sizes[sizes > 0], stops[stops != RELOAD], reloads)

    @classmethod
    def joined(cls, plans: list[Plan]) -> Plan:
        return cls(*map(np.concatenate, zip(*plans, strict=True)))

    def routes(self) -> list[Ints]:
        """Each route's stops, with RELOAD between its trips."""
        ends = np.cumsum(self.sizes)
        if not len(self.reloads):
            return np.split(self.stops, ends)[:-1]
        at = np.flatnonzero(np.isin(self.stops, self.reloads))
        return np.split(np.insert(self.stops, at, RELOAD), ends + np.searchsorted(at, ends))[:-1]

    def only(self, chosen: np.ndarray) -> Plan:
        """The routes for which `chosen` is true."""
        stops = self.stops[np.repeat(chosen, self.sizes)]
        reloads = np.intersect1d(self.reloads, stops) if len(self.reloads) else _NONE
        return Plan(self.kinds[chosen], self.sizes[chosen], stops, reloads)
