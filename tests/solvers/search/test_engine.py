"""The search alone, with no proof to mend its mistakes."""

import numpy as np
import pytest

from tspgeo.solvers import strategies
from tspgeo.solvers.meter import Meter
from tspgeo.solvers.problem import Problem
from tspgeo.solvers.reduction import Reduction
from tspgeo.solvers.search import cells, engine, regions
from tspgeo.solvers.search.candidates import build_candidates, with_long_edges_reversed
from tspgeo.solvers.search.layout import Layout
from tspgeo.solvers.solve import solve_problem


@pytest.fixture(autouse=True)
def search_briefly(monkeypatch):
    monkeypatch.setattr(strategies, "_PROOF_FIRST_PLACES", 0)
    monkeypatch.setattr(strategies, "_PROOF_LAST_PLACES", 0)
    monkeypatch.setattr(engine, "_DEFAULT_SECONDS", {10: 0.005, 100: 0.02, 1_000: 0.1, 10_000: 0.3})


@pytest.fixture
def long_enough_for_the_optimum(monkeypatch):
    monkeypatch.setattr(engine, "_DEFAULT_SECONDS", {10: 0.02, 100: 0.05})


@pytest.fixture(params=[0.0, np.inf], ids=["overlapping", "apart"])
def cell_order(request, monkeypatch):
    monkeypatch.setattr(engine, "_SECONDS_PER_NODE_TO_SWEEP", request.param)


@pytest.fixture
def in_regions(monkeypatch):
    monkeypatch.setattr(engine, "_MOST_NODES_AT_ONCE", 100)
    monkeypatch.setattr(regions, "_SWEPT_NODES", 200)
    monkeypatch.setattr(cells, "_LARGEST_CELL", 200)
    monkeypatch.setattr(regions, "_LONGEST_EDGES", 10)
    monkeypatch.setattr(regions, "_SAMPLED_EDGES", 30)
    monkeypatch.setattr(regions, "_MOST_NODES", 150)


def assert_sound(problem, solution):
    order = solution.order
    assert sorted(order) == list(range(len(problem)))
    assert problem.start in (None, order[0])
    assert problem.end in (None, order[-1])
    assert solution.cost == problem.cost(order) <= solution.insertion_cost
    assert 0 <= (solution.lower_bound or 0) <= solution.cost


def test_small_problems_get_their_optimum(problems, optimum, long_enough_for_the_optimum):
    for problem in problems(6, 11):
        if (least := optimum(problem)) < np.inf:
            solution = solve_problem(problem)
            assert_sound(problem, solution)
            assert (solution.lower_bound or 0) <= least * (1 + 1e-12)
            assert solution.cost == pytest.approx(least, rel=1e-7, abs=0)


def test_every_layout_and_shape_gives_a_sound_route(problems):
    for problem in problems(120):
        assert_sound(problem, solve_problem(problem))


@pytest.mark.parametrize("kind", ["uniform", "clusters", "world", "nearest", "one way"])
def test_the_search_matches_the_proof(problems, long_enough_for_the_optimum):
    for problem in problems(70):
        proven = solve_problem(problem, solver="exact")
        assert proven.optimal
        assert solve_problem(problem, seed=1).cost <= proven.cost * 1.002


@pytest.mark.parametrize("kind", ["uniform", "clusters", "grid", "world"])
def test_regions_give_nearly_the_route_of_a_whole_search(problems, request, monkeypatch):
    cases = list(problems(700))
    whole = [solve_problem(problem) for problem in cases]
    request.getfixturevalue("in_regions")
    for to_sweep in (0.0, np.inf):  # overlapping cells, and then cells apart
        monkeypatch.setattr(engine, "_SECONDS_PER_NODE_TO_SWEEP", to_sweep)
        for problem, reference in zip(cases, whole, strict=True):
            solution = solve_problem(problem)
            assert_sound(problem, solution)
            assert solution.lower_bound <= reference.cost * (1 + 1e-12)
            assert solution.cost <= reference.cost * 1.03


@pytest.mark.parametrize("kind", ["line", "nearest line", "repeats", "antipodes"])
def test_regions_cope_with_degenerate_layouts(problems, in_regions, cell_order):
    for problem in problems(400):
        assert_sound(problem, solve_problem(problem))


def test_a_long_edge_becomes_a_candidate_on_both_shores(control):
    mainland = np.random.default_rng(0).random((300, 2))
    island = [[50, 0.5], [50.1, 0.4], [50.2, 0.6]]
    layout = Layout(Reduction(Problem(xy=np.vstack([mainland, island]))), control)
    instance = layout.instance
    before = build_candidates(instance, layout.neighbours)
    after = with_long_edges_reversed(before)

    def edges(candidates):
        rows = enumerate(candidates.neighbours.tolist())
        return [(node, other) for node, row in rows for other in row if other >= 0]

    old, new = set(edges(before)), edges(after)
    assert len(new) == len(set(new))
    assert old < set(new)
    on_island = instance.points[:, 0] > 10
    for node, other in set(new) - old:
        assert (other, node) in old
        assert on_island[node] != on_island[other]
    costs = instance.costs(np.arange(instance.size)[:, None], after.neighbours)
    assert after.costs == pytest.approx(np.where(after.neighbours < 0, np.inf, costs))
    assert (after.costs[:, :-1] <= after.costs[:, 1:]).all()


def test_a_thin_layer_is_not_passed_twice(in_regions):
    xy = np.random.default_rng(0).random((3000, 2)) * (3000, 2)
    solution = solve_problem(Problem(xy=xy, closed=False))
    assert solution.cost < Problem(xy=xy, closed=False).cost(np.argsort(xy[:, 0]))


def test_the_coarse_pass_makes_a_change_that_spans_the_layer(control):
    xy = np.column_stack([np.arange(5000.0), np.zeros(5000)])
    problem = Problem(xy=xy, start=1000, end=4000, closed=False)
    layout = Layout(Reduction(problem), control)
    wrong_way = np.r_[1000:4000, 4001:5000, 0:1000, 4000]
    random = np.random.default_rng(0)
    search = regions.RegionSearch(layout, layout.tour(wrong_way), random, lambda *_: None)
    search.search_coarsely(Meter(control, 0.2, counted=True))
    assert search.cost == problem.cost(layout.order(search.tour)) == 1000 + 4999 + 999


@pytest.mark.parametrize("kind", ["uniform", "world"])
def test_cells_that_were_not_reached_still_join_into_a_route(problems, in_regions, control):
    for problem in problems(500):
        layout = Layout(Reduction(problem), control)
        first = layout.tour(solve_problem(problem, solver="insertion").order)
        tour = cells.Cells(layout, first, 2, np.random.default_rng(0)).tour()
        order = layout.order(tour)
        assert sorted(order) == list(range(len(problem)))
        assert problem.cost(order) == pytest.approx(layout.instance.cost(tour))


@pytest.mark.parametrize("kind", ["uniform", "world", "one way"])
def test_with_too_little_time_for_all_stops_a_stretch_is_improved(problems, monkeypatch):
    monkeypatch.setattr(strategies, "_affordable_stops", lambda *_: 100)
    for problem in problems(200):
        solution = solve_problem(problem)
        assert_sound(problem, solution)
        assert solution.cost < solution.insertion_cost
        assert solution.order[99:].tolist() == solution.insertion_order[99:].tolist()


@pytest.mark.parametrize("to_sweep", [None, 0.0, np.inf], ids=["whole", "overlapping", "apart"])
def test_the_route_is_the_same_on_any_number_of_cores(request, monkeypatch, to_sweep):
    if to_sweep is not None:
        request.getfixturevalue("in_regions")
        monkeypatch.setattr(engine, "_SECONDS_PER_NODE_TO_SWEEP", to_sweep)
    problem = Problem(xy=np.random.default_rng(0).random((3000, 2)))
    first, *others = (solve_problem(problem, jobs=jobs) for jobs in (1, 2, 5))
    for other in others:
        assert other.order.tolist() == first.order.tolist()
        assert other.lower_bound == first.lower_bound
    assert solve_problem(problem, seed=1).order.tolist() != first.order.tolist()


def test_distances_are_not_rounded():
    grid = np.argwhere(np.ones((3, 3))).astype(float)
    assert solve_problem(Problem(xy=grid)).cost == pytest.approx(8 + 2**0.5, rel=1e-15)


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_scale_does_not_change_the_quality(scale):
    xy = np.random.default_rng(0).random((300, 2))
    plain, scaled = (solve_problem(Problem(xy=xy * factor)) for factor in (1, scale))
    assert scaled.cost / scale == pytest.approx(plain.cost, rel=1e-3)
    assert scaled.gap == pytest.approx(plain.gap, abs=2e-3)


def test_a_limit_of_no_time_gives_the_insertion_route():
    solution = solve_problem(Problem(xy=np.random.default_rng(0).random((300, 2))), time_limit=0)
    assert solution.order.tolist() == solution.insertion_order.tolist()
    assert (solution.lower_bound, solution.optimal) == (None, False)
