"""Improve a very large tour one region at a time, with the rest of it held fixed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from tspgeo.arrays import Flags, Ints
from tspgeo.solvers.instance import NONE, Instance
from tspgeo.solvers.neighbours import candidate_neighbours
from tspgeo.solvers.search.effort import Effort
from tspgeo.solvers.search.evolution import Evolution
from tspgeo.solvers.search.graph import build_graph
from tspgeo.solvers.search.tune import T


class Window:
    """Some nodes of a tour as an instance. Each stretch of the tour outside is one fixed edge."""

    def __init__(self, instance: Instance, tour: Ints, inside: Flags) -> None:
        following = np.roll(tour, -1)
        free = inside[tour] & inside[following] & (instance.partner[tour] != following)
        self._whole = tour
        self._positions = np.flatnonzero(free | np.roll(free, 1))
        nodes = tour[self._positions]
        # Keeping the nodes' order keeps them in spatial order, and the hub last.
        self._stop_of = np.argsort(nodes)
        self.tour = np.argsort(self._stop_of).astype(np.int32)
        self._leaves = ~free[self._positions]
        exits, entries = self.tour[self._leaves], np.roll(self.tour, -1)[self._leaves]
        partner = np.full(len(nodes), NONE, np.int32)
        partner[exits], partner[entries] = entries, exits
        self.instance = instance._replace(
            points=instance.points[nodes[self._stop_of]],
            partner=partner,
            hub=len(nodes) - 1 if instance.hub in nodes else NONE,
        )

    def whole_tour(self, tour: Ints) -> Ints:
        """The whole tour, with the window's nodes in this order."""
        count, size = len(tour), len(self._whole)
        stops = self._stop_of[tour]
        following = np.roll(stops, -1)
        fixed = self.instance.partner[tour] == np.roll(tour, -1)
        forwards = self._leaves[stops] & (following == (stops + 1) % count)
        direction = np.where(forwards, 1, -1)
        starts = self._positions[stops]
        lengths = np.where(fixed, (self._positions[following] - starts) * direction % size, 1)
        steps = np.arange(size) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        positions = np.repeat(starts, lengths) + steps * np.repeat(direction, lengths)
        return self._whole.take(positions, mode="wrap")


def improve_by_windows(
    instance: Instance,
    neighbours: Ints,
    tour: Ints,
    effort: Effort,
    deadline: float,
    random: np.random.Generator,
    report: Callable[[Ints, float], None],
) -> Ints:
    """Search overlapping cells in turn, and then the surroundings of the longest edges."""
    cost = instance.cost(tour)
    cells = 2 ** math.ceil(math.log2(instance.size / T['window']))
    for cell in range(cells + 1):
        if not effort.left(deadline):
            break
        window_deadline = effort.now + effort.left(deadline) / (cells + 1 - cell)
        if cell < cells:
            core = np.arange(instance.size * cell // cells, instance.size * (cell + 1) // cells)
            inside = _surroundings(core, neighbours, hops=T['hops'])
        else:
            longest = np.argsort(instance.costs(tour, np.roll(tour, 1)), kind="stable")[-T['window'] // 20 :]
            inside = _surroundings(np.concatenate([tour[longest], tour[longest - 1]]), neighbours, 1)
        if instance.hub != NONE:
            at_hub = int(np.flatnonzero(tour == instance.hub)[0])
            inside[tour.take([at_hub - 1, at_hub, at_hub + 1], mode="wrap")] = True
        window = Window(instance, tour, inside)
        if window.instance.size < 8:
            continue
        candidates = candidate_neighbours(window.instance, effort.control, T['K'])
        graph = build_graph(window.instance, candidates)
        effort.charge(window.instance.size * 4e-6 + instance.size * 60e-9)
        search = Evolution(window.instance, graph, window.tour, effort, random)
        before = search.cost
        search.start(deadline)
        search.run(window_deadline)
        tour, cost = window.whole_tour(search.tour), cost + search.cost - before
        if T['v']: print('window', cell, window.instance.size, search.cost - before, effort.now)
        report(tour, cost)
    return tour


def _surroundings(core: Ints, neighbours: Ints, hops: int) -> Flags:
    inside = np.zeros(len(neighbours), np.bool_)
    inside[core] = True
    for _ in range(hops):
        reached = neighbours[core].ravel()
        core = np.unique(reached[(reached != NONE) & ~inside[reached]])
        inside[core] = True
    return inside
