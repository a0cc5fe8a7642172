"""The built-in solvers. Each starts from the centroid insertion tour."""

from __future__ import annotations

import math

from tspgeo.arrays import Ints
from tspgeo.errors import InputError
from tspgeo.solvers.control import Control
from tspgeo.solvers.exact import MAX_STOPS, prove
from tspgeo.solvers.incumbent import Incumbent
from tspgeo.solvers.reduction import Reduction

# Up to here a proof is usually quicker than loading the compiled search.
_PROOF_FIRST_PLACES = 150
_PROOF_EFFORT = 2.5
_SEARCH_SHARE_BEFORE_PROOF = 0.25


def insertion(incumbent: Incumbent, control: Control) -> None:
    """Centroid insertion alone: a heuristic, with no bound."""


def auto(incumbent: Incumbent, control: Control) -> None:
    """Prove a small route if that is quick; otherwise search, and bound the result."""
    merged, faithful = _reductions(incumbent)
    if faithful.places <= _PROOF_FIRST_PLACES:
        _prove(incumbent, faithful, control.share(0.5), _PROOF_EFFORT)
    _search(incumbent, merged, faithful, control)


def exact(incumbent: Incumbent, control: Control) -> None:
    """Search, then branch and cut until the route is proven shortest."""
    merged, faithful = _reductions(incumbent)
    if faithful.places > MAX_STOPS:
        raise InputError(
            f"The exact solver takes at most {MAX_STOPS:,} places, and there are "
            f"{faithful.places:,}. Use --solver auto, which says how close to the shortest it is."
        )
    if faithful.places <= _PROOF_FIRST_PLACES:
        _prove(incumbent, faithful, control.share(0.25), _PROOF_EFFORT / 5)
    _search(incumbent, merged, faithful, control.share(_SEARCH_SHARE_BEFORE_PROOF))
    _prove(incumbent, faithful, control, None)


def _reductions(incumbent: Incumbent) -> tuple[Reduction, Reduction]:
    """The problem with repeated points merged, and a form of it whose optimum is surely the same.

    Under TSPLIB's rounding, a detour through a repeated point can be the shorter way.
    """
    problem = incumbent.problem
    merged = Reduction(problem)
    if problem.rounding == "nearest" and merged.places < len(problem):
        return merged, Reduction(problem, merge=False)
    return merged, merged


def _search(incumbent: Incumbent, merged: Reduction, faithful: Reduction, control: Control) -> None:
    if not incumbent.optimal and not control.should_stop() and merged.instance.size > 3:
        from tspgeo.solvers.search.engine import search  # imports numba

        search(incumbent, merged, faithful, control)


def _prove(incumbent: Incumbent, reduction: Reduction, control: Control, effort: float | None) -> None:
    instance = reduction.instance
    if incumbent.optimal:
        return
    if instance.size <= 3:  # there is only one cycle
        incumbent.mark_proven()
        return

    def improved(tour: Ints, lower_bound: float) -> None:
        incumbent.offer(reduction.order(tour))
        incumbent.raise_bound(lower_bound if lower_bound < instance.forbidden else math.inf)

    tour = reduction.tour(incumbent.order)
    proof = prove(instance, tour, control, effort=effort, improved=improved)
    improved(proof.tour, proof.lower_bound)
    if proof.optimal:
        incumbent.mark_proven()
