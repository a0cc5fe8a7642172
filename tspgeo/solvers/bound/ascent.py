"""Subgradient ascent: tune the multipliers on a sparse graph. Only the full graph gives a bound.

Raising the multiplier of a whole cluster changes the bound at the rate of the cluster's summed
excess degree, as if it were one node, and does so until the shift nears the width of the empty moat
around it (the moats of Jünger and Pulleyblank 1995). So every cluster of the single-linkage
hierarchy takes steps of its own, in proportion to its moat.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.bound.one_tree import Tree
from tspgeo.solvers.compiling import inlined, uint32
from tspgeo.solvers.instance import MATRIX, Instance
from tspgeo.solvers.meter import Meter
from tspgeo.solvers.repeats import last_repeats

_FIRST_STEP, _LAST_STEP = 0.1, 0.006  # as shares of a moat's width
_FIRST_PHASES, _MOST_PHASES = 6, 48
_STEPS_PER_PHASE = 20
_CONVERGED = 1e-4  # a sweep that raises the bound by a smaller share is the last
_UNSTEADY = 2e-3  # a sweep that ends further below the best has taken too large steps
_MOST_RETREATS = 5
_IDLE_PHASES = 4  # an edge that no tree has used for so long is dropped
_GAIN_UP, _GAIN_DOWN = 1.2, 0.75
_SECONDS_PER_CALL = 0.002


class StepRule(NamedTuple):
    inertia: float
    least_gain: float
    greatest_gain: float


class Moats(NamedTuple):
    """The nodes come first, then clusters, each after its parts. The last one holds them all."""

    parent: Ints
    width: Floats
    momentum: Floats
    """A running mean of the excess degree."""
    gain: Floats
    """Grows while the excess keeps its sign, and shrinks when it flips (Jacobs 1988)."""
    excess: Floats
    """Working space: how many more edges the cluster has than in a tour, and then its step."""


class Ascent(ABC):
    """Ever longer sweeps from large steps to small ones. Subclasses say which trees are used.

    A sweep is made of phases: some steps on the sparse graph, then one tree of the complete graph.
    The sparse graph keeps the edges that the trees use.
    """

    renewal_seconds: float

    def __init__(self, instance: Instance, special: int, tour: Ints, meter: Meter) -> None:
        self._instance, self._special, self._meter = instance, special, meter
        self._rule = StepRule(0.5, 0.1, 100.0)
        self._is_matrix = instance.kind >= MATRIX
        if self._is_matrix and instance.cost(tour) >= instance.forbidden:
            self._rule = self._rule._replace(greatest_gain=1e12)  # to reach `forbidden`
        self._edge_keys = np.empty(0, np.int64)
        self._idle = np.empty(0, np.int8)
        """For how many phases each edge has been in no tree."""

    @abstractmethod
    def first_tree(self) -> Tree | None:
        """The tree to start from, or None if the time ends first."""

    @abstractmethod
    def least_tree(self, multipliers: Floats) -> Tree | None:
        """The least tree of the complete graph, or None if the time ends first."""

    @abstractmethod
    def node_multipliers(self, tree: Tree) -> Floats:
        """A multiplier for each node of the instance."""

    @abstractmethod
    def _prepare(self, first: Tree) -> Floats:
        """Get ready to climb. Returns the scale on which each node's own multiplier should move."""

    @abstractmethod
    def _renew(self, tree: Tree) -> None:
        """Take in the edges and the clusters of a tree of the complete graph."""

    @abstractmethod
    def _take_steps(self, mean: Floats, count: int, size: float, decay: float, fade: float) -> None:
        """Call `take_step` so many times, each with the excess degrees of a sparse tree."""

    @property
    @abstractmethod
    def step_seconds(self) -> float: ...

    def better_trees(self) -> Iterator[Tree]:
        """Trees of the complete graph, each with a higher bound than the one before."""
        first = self.first_tree()
        if first is None:
            return
        yield first
        if not self._meter.take(self.renewal_seconds / 4):  # there are no clusters to form yet
            return
        self._start_from(first)
        phases, steps, retreats = _FIRST_PHASES, _STEPS_PER_PHASE, 0
        first_step, last_step = _FIRST_STEP, _LAST_STEP
        while not self._out_of_time and retreats <= _MOST_RETREATS:
            before = self._best.value
            yield from self._sweep(phases, steps, first_step, last_step)
            best = self._best.value
            if best - self._latest.value > _UNSTEADY * abs(best):
                self._retreat()
                first_step, last_step, retreats = first_step / 2, last_step / 2, retreats + 1
            elif best - before <= _CONVERGED * abs(best) and phases > _FIRST_PHASES:
                return
            last_step *= 0.6
            phases, steps = (2 * phases, steps) if phases < _MOST_PHASES else (phases, 2 * steps)

    def _start_from(self, first: Tree) -> None:
        self._best = self._latest = first
        self._tree_seconds = 1.3 * first.seconds  # with multipliers, the k-d tree prunes less
        self._out_of_time = False
        self._multipliers = first.multipliers.copy()
        widths = self._prepare(first)
        size = 2 * len(widths)
        width = np.concatenate([widths, np.zeros_like(widths)])
        self._moats = Moats(
            np.empty(size, np.uint32), width, np.zeros(size), np.ones(size), np.zeros(size)
        )
        # The repeats of a stop move with the last of them, and have no steps of their own.
        last = last_repeats(self._instance.matrix)
        repeats = np.flatnonzero(last != np.arange(len(last)))
        with_special = repeats[last[repeats] == self._special]  # the special node never moves
        last[with_special] = with_special.max(initial=0)
        self._repeats = repeats[(repeats != self._special) & (repeats != last[repeats])]
        self._last_repeats = last[self._repeats]
        self._multipliers[self._repeats] = self._multipliers[self._last_repeats]
        width[self._repeats] = 0

    def _retreat(self) -> None:
        """Go back to the best multipliers, and let steps grow less from now on."""
        self._latest = self._best
        self._multipliers[:] = self._best.multipliers
        self._moats.momentum[:], self._moats.gain[:] = 0, 1
        self._rule = self._rule._replace(greatest_gain=max(self._rule.greatest_gain**0.25, 2.0))

    def _sweep(self, phases: int, steps: int, size: float, last_size: float) -> Iterator[Tree]:
        while phases:
            spare = 1.2 * self._tree_seconds
            phases, count = self._affordable(phases, steps, spare)
            if count < 1 or not self._meter.take(self.renewal_seconds):
                self._out_of_time = True
                return
            nodes, moats = len(self._multipliers), self._moats
            moats.width[nodes:], moats.momentum[nodes:], moats.gain[nodes:] = 0, 0, 1
            self._renew(self._latest)
            moats.parent[self._repeats] = self._last_repeats
            decay = (last_size / size) ** (1 / (count * phases))
            tree = self.least_tree(self._climb(count, size, decay, spare))
            if tree is None:
                self._out_of_time = True
                return
            size, phases = size * decay**count, phases - 1
            self._latest, self._tree_seconds = tree, tree.seconds
            if tree.value > self._best.value:
                self._best = tree
                yield tree

    def _affordable(self, phases: int, steps: int, tree_seconds: float) -> tuple[int, int]:
        """As many of these phases, and of the steps in each, as there is time for."""
        left = self._meter.left
        overhead = tree_seconds + self._meter.expected(self.renewal_seconds)
        step_seconds = self._meter.expected(self.step_seconds)
        if self._is_matrix:  # its complete trees are too slow to take so often
            steps = max(steps, int(overhead / step_seconds))
        phases = max(round(min(phases, left / (overhead + steps * step_seconds))), 1)
        return phases, int(min(steps, (left / phases - overhead) / step_seconds))

    def _climb(self, steps: int, size: float, decay: float, spare: float) -> Floats:
        """Take steps of a shrinking size while more than `spare` seconds are left.

        Returns multipliers averaged over the last few steps, which cancels their oscillation.
        """
        mean, meter = self._multipliers.copy(), self._meter
        batch = int(_SECONDS_PER_CALL / self.step_seconds) + 1
        for done in range(0, steps, batch):
            count = min(batch, steps - done)
            if meter.left <= spare + meter.expected(count * self.step_seconds):
                break
            self._take_steps(mean, count, size * decay**done, decay, min(4 / steps, 1.0))
            meter.charge(count * self.step_seconds)
        return mean

    def _positive(self, widths: Floats) -> Floats:
        """Give the nodes of a matrix that have no width a typical one."""
        matrix, typical = self._instance.matrix, widths[widths > 0]
        if not len(typical):
            typical = matrix.min(axis=1, where=matrix > 0, initial=np.inf)
            typical = typical[np.isfinite(typical)]
        return np.where(widths > 0, widths, np.median(typical) if len(typical) else 1.0)

    def _add_edges(self, keys: Ints, *, phases_passed: int) -> None:
        """Put these edges in the sparse graph, and drop those that have long been idle."""
        idle = self._idle + phases_passed
        busy = idle <= _IDLE_PHASES
        # The age is kept in the low bits, so that one sort puts each edge's youngest copy first.
        aged = np.sort(np.concatenate([(self._edge_keys[busy] << 4) | idle[busy], keys << 4]))
        aged = aged[np.diff(aged >> 4, prepend=-1) != 0]
        self._edge_keys, self._idle = aged >> 4, (aged & 15).astype(np.int8)


@inlined
def take_step(
    moats: Moats, rule: StepRule, multipliers: Floats, mean: Floats, size: float, fade: float
) -> None:
    """Move the multipliers, given each node's `excess`, and move `mean` this share towards them."""
    parent, width, momentum, gain, excess = moats
    whole = len(parent) - 1
    for part in range(whole):
        excess[parent[part]] += excess[part]
    excess[whole] = 0.0
    for rank in range(whole):
        cluster = uint32(whole - 1 - rank)
        # A cluster whose multiplier is too low attracts many edges, so the slope is capped.
        slope = excess[cluster] if excess[cluster] < 2.0 else 2.0
        slope = slope if slope > -2.0 else -2.0
        agreement = slope * momentum[cluster]
        factor = 1 + (agreement > 0) * (_GAIN_UP - 1) + (agreement < 0) * (_GAIN_DOWN - 1)
        new_gain = gain[cluster] * factor
        new_gain = new_gain if new_gain < rule.greatest_gain else rule.greatest_gain
        gain[cluster] = new_gain if new_gain > rule.least_gain else rule.least_gain
        momentum[cluster] = slope + rule.inertia * (momentum[cluster] - slope)
        step = size * gain[cluster] * width[cluster] * momentum[cluster]
        excess[cluster] = excess[parent[cluster]] + step
    for node in range(len(multipliers)):
        multipliers[node] += excess[node]
        mean[node] += fade * (multipliers[node] - mean[node])
