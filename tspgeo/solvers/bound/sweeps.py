"""Share the budget between climbing on the sparse graph and proving on the complete one."""

from __future__ import annotations

from collections.abc import Iterator

from tspgeo.solvers.bound.ascent import Ascent
from tspgeo.solvers.bound.budget import Budget
from tspgeo.solvers.bound.one_tree import CompleteGraph, OneTree
from tspgeo.solvers.instance import MATRIX

_FIRST_STEP, _LAST_STEP = 0.1, 0.006  # as shares of a moat's width
_FIRST_PHASES, _MOST_PHASES = 6, 48
_STEPS_PER_PHASE = 20
_CONVERGED = 1e-4  # a sweep that raises the bound by a smaller share is the last
_UNSTEADY = 2e-3  # a sweep that ends further below the best has taken too large steps
_MOST_RETREATS = 5


class Sweeps:
    """Ever longer sweeps from large steps to small ones.

    A sweep is made of phases: some steps of the ascent, then one 1-tree of the complete graph.
    """

    def __init__(
        self, complete: CompleteGraph, ascent: Ascent, first: OneTree, budget: Budget
    ) -> None:
        self._complete, self._ascent, self._budget = complete, ascent, budget
        self._best = self._latest = first
        self._proof_seconds = 1.3 * first.seconds  # penalties blunt the k-d tree's pruning
        self._spent = False

    def better_trees(self) -> Iterator[OneTree]:
        phases, steps, retreats = _FIRST_PHASES, _STEPS_PER_PHASE, 0
        first_step, last_step = _FIRST_STEP, _LAST_STEP
        while not self._spent and retreats <= _MOST_RETREATS:
            before = self._best.value
            yield from self._sweep(phases, steps, first_step, last_step)
            best = self._best.value
            if best - self._latest.value > _UNSTEADY * abs(best):
                self._latest = self._best
                self._ascent.retreat(self._best.penalties)
                first_step, last_step, retreats = first_step / 2, last_step / 2, retreats + 1
            elif best - before <= _CONVERGED * abs(best) and phases > _FIRST_PHASES:
                return
            last_step *= 0.6
            phases, steps = (2 * phases, steps) if phases < _MOST_PHASES else (phases, 2 * steps)

    def _sweep(self, phases: int, steps: int, size: float, last_size: float) -> Iterator[OneTree]:
        ascent, budget = self._ascent, self._budget
        while phases:
            spare = 1.2 * self._proof_seconds
            phases, count = self._affordable(phases, steps, spare)
            if count < 1 or not budget.take(ascent.renewal_seconds):
                self._spent = True
                return
            ascent.renew(self._latest)
            decay = (last_size / size) ** (1 / (count * phases))
            tree = self._complete.one_tree(ascent.climb(count, size, decay, budget, spare), budget)
            if tree is None:
                self._spent = True
                return
            size, phases = size * decay**count, phases - 1
            self._latest, self._proof_seconds = tree, tree.seconds
            if tree.value > self._best.value:
                self._best = tree
                yield tree

    def _affordable(self, phases: int, steps: int, proof_seconds: float) -> tuple[int, int]:
        """As many of these phases, and of the steps in each, as the budget has room for."""
        left = self._budget.left
        overhead = proof_seconds + self._budget.expected(self._ascent.renewal_seconds)
        step_seconds = self._budget.expected(self._ascent.step_seconds)
        if self._complete.instance.kind >= MATRIX:  # its 1-trees are too dear to take so often
            steps = max(steps, int(overhead / step_seconds))
        phases = max(round(min(phases, left / (overhead + steps * step_seconds))), 1)
        return phases, int(min(steps, (left / phases - overhead) / step_seconds))
