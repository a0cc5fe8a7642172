"""Every cut holds for every tour, and the separation finds what is there to find."""

import itertools

import networkx as nx
import numpy as np
import pytest

from tspgeo.solvers.exact import prove
from tspgeo.solvers.exact.cuts import CutMatrix, Support, members_of, subtour_cut, visit_cuts
from tspgeo.solvers.exact.parity import halved_sum, parity_cuts
from tspgeo.solvers.exact.relaxation import Relaxation
from tspgeo.solvers.exact.subtours import thin_borders
from tspgeo.solvers.problem import Problem

SIZE = 8
TOURS = np.array([(0, *rest) for rest in itertools.permutations(range(1, SIZE))])


def crossing_matrix(cut):
    size = len(cut.classes)
    edges, _, values = CutMatrix([cut], size).entries(*np.divmod(np.arange(size**2), size))
    return np.bincount(edges, values, size**2).reshape(size, size)


def holds(cut):
    return crossing_matrix(cut)[TOURS, np.roll(TOURS, 1, axis=1)].sum(axis=1) >= cut.least


def support_of(weights):
    first, second = np.nonzero(np.triu(weights))
    return Support(len(weights), first, second, weights[first, second])


def test_any_halved_sum_of_any_rank_holds_for_every_tour():
    random = np.random.default_rng(0)
    cuts = [subtour_cut(nodes, SIZE) for nodes in range(1, 2**SIZE - 1, 7)]
    first, second = np.triu_indices(SIZE, 1)
    for _ in range(300):
        teeth = random.choice(len(first), random.integers(6), replace=False)
        parts = [cuts[index] for index in random.integers(len(cuts), size=random.integers(4))]
        cut = halved_sum(random.integers(2, size=SIZE), first[teeth], second[teeth], parts)
        if cut is not None:
            assert holds(cut).all()
            cuts.append(cut)
    assert len(cuts) > 250


def test_a_branch_on_a_set_shares_out_the_tours():
    for nodes in (0b111, 0b10110100, 0b1111100):
        once, more = map(holds, visit_cuts(nodes, SIZE))
        assert (once != more).all()
        assert once.any()
        assert more.any()


@pytest.mark.parametrize("kind", ["three paths", "one way"])
def test_no_tour_breaks_a_cut_that_a_proof_adds(kind, make_case, optimum, control, monkeypatch):
    added, add_cuts = [], Relaxation.add_cuts

    def record(self, cuts):
        added.extend(cut for cut in cuts if not cut.local and len(cut.table) > 2)
        add_cuts(self, cuts)

    monkeypatch.setattr(Relaxation, "add_cuts", record)
    for seed in range(0, 200, 5):
        _, reduction, tour = make_case(kind, 12, seed)
        prove(reduction.instance, tour, control)
    assert len(added) >= 10
    for cut in added[:60]:
        crossing, fixed = crossing_matrix(cut), 0
        if kind == "one way":  # from each departure to each arrival
            crossing = crossing[1::2, ::2]
            fixed = crossing.trace()
        assert optimum(Problem(matrix=crossing)) + fixed >= cut.least


def test_finds_the_minimum_cut_whenever_it_is_under_two():
    random, broken = np.random.default_rng(0), 0
    for _ in range(200):
        size = 20
        weights, order = np.zeros((size, size)), np.arange(size)
        for share in random.dirichlet(np.ones(4)):  # a blend of covers by one or two cycles
            start, stop = np.sort(random.integers(size, size=2))
            order[start:stop] = order[start:stop][::-1].copy()
            for cycle in np.split(order, [random.integers(3, 18)] if random.random() < 0.3 else []):
                weights[cycle, np.roll(cycle, 1)] += share
        weights += weights.T
        borders = thin_borders(support_of(weights))
        for nodes, border in borders.items():
            inside = members_of(nodes, size) == 1
            assert weights[inside][:, ~inside].sum() == pytest.approx(border)
        graph = nx.from_numpy_array(weights)
        least = nx.stoer_wagner(graph)[0] if nx.is_connected(graph) else 0
        assert (min(borders.values(), default=2) < 2 - 1e-6) == (least < 2 - 1e-6)
        broken += least < 2 - 1e-6
    assert 20 < broken < 180


def violations(edges, with_sets):
    graph = nx.Graph()
    graph.add_weighted_edges_from(edges)
    support = support_of(nx.to_numpy_array(graph, sorted(graph)))
    assert {degree for _, degree in graph.degree(weight="weight")} == {2}
    known = [subtour_cut(nodes, support.size) for nodes in thin_borders(support) if with_sets]
    cuts = parity_cuts(support, known, 10, np.random.default_rng(0))
    return -CutMatrix(cuts, support.size).slacks(support)


TRIANGLES = [(a, b, 0.5) for a, b in [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5)]]


def test_finds_a_blossom():
    assert violations([*TRIANGLES, (0, 3, 1), (1, 4, 1), (2, 5, 1)], False).max() == 0.5


def test_finds_a_comb_where_no_blossom_is_violated():
    tooth = [(6, 7, 1), (2, 6, 0.5), (2, 7, 0.5), (5, 6, 0.5), (5, 7, 0.5)]
    edges = [*TRIANGLES, (0, 3, 1), (1, 4, 1), *tooth]
    assert len(violations(edges, False)) == 0
    assert violations(edges, True).max() == 0.5
