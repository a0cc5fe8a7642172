"""Split a subproblem in two, where trial pivots show that both halves gain most."""

from __future__ import annotations

import numpy as np

from tspgeo.solvers.exact.cuts import subtour_cut, visit_cuts
from tspgeo.solvers.exact.relaxation import Relaxation, SimplexFailed, Subproblem
from tspgeo.solvers.exact.subtours import thin_borders

_EDGES_TRIED = 5
_SETS_TRIED = 5
_PIVOTS = 40


def branch(relaxation: Relaxation, cutoff: float) -> list[tuple[float, Subproblem]]:
    """Two subproblems that share out the tours, each with an estimate of its bound.

    The question is whether an edge is used, or whether a set of nodes is entered just once.
    Between towns only the second helps, since another edge will do nearly as well as the first.
    """
    size, objective = relaxation.size, relaxation.objective
    gap = max(cutoff - objective, 1e-12 * cutoff) or 1.0

    def score(estimates: list[float]) -> float:
        gains = np.clip((np.array(estimates) - objective) / gap, 1e-4, 1)
        return float(gains.min() ** 2 * gains.max())

    trials: list[tuple[list[float], int, bool]] = []
    for column in _edge_candidates(relaxation):
        trials.append((relaxation.probe_edge(column, _PIVOTS), column, True))
    for nodes in _set_candidates(relaxation):
        trials.append((relaxation.probe_visits(subtour_cut(nodes, size), _PIVOTS), nodes, False))
    if not trials:
        raise SimplexFailed
    estimates, choice, is_edge = max(trials, key=lambda trial: score(trial[0]))

    parent = relaxation.snapshot()
    if is_edge:
        edge = np.arange(len(parent.edges)) == choice
        children = [
            parent._replace(required=parent.required | edge),
            parent._replace(banned=parent.banned | edge),
        ]
    else:
        once, more = visit_cuts(choice, size)
        relaxation.add_cuts([once])  # for a basis with one more row
        basis = relaxation.snapshot().basis
        children = [parent._replace(cuts=[*parent.cuts, cut], basis=basis) for cut in (once, more)]
    return list(zip(estimates, children, strict=True))


def _edge_candidates(relaxation: Relaxation) -> list[int]:
    """Long edges that are about half used."""
    values = relaxation.values
    free = np.flatnonzero(~relaxation.required & ~relaxation.banned & (values > 1e-7))
    if not len(free):
        return []
    doubt = np.minimum(values[free], 1 - values[free])
    costs = relaxation.scaled_costs(relaxation.edges[free])
    promise = doubt * np.sqrt(costs + costs.mean() / 10 + 1e-9)
    return free[np.argsort(-promise, kind="stable")[:_EDGES_TRIED]].tolist()


def _set_candidates(relaxation: Relaxation) -> list[int]:
    """Sets whose border is crossed about three times."""
    borders = thin_borders(relaxation.support())
    sets = [nodes for nodes, border in borders.items() if 2.3 < border < 3.7]
    return sorted(sets, key=lambda nodes: abs(borders[nodes] - 3))[:_SETS_TRIED]
