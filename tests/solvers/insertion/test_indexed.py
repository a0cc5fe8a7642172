import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tspgeo.solvers import insertion
from tspgeo.solvers.insertion import indexed, insertion_route
from tspgeo.solvers.insertion.plain import insertion_steps
from tspgeo.solvers.problem import Problem


def circle(count, rng):
    angles = np.arange(count) * 2 * np.pi / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


def grid(count, rng):
    return np.column_stack(np.divmod(rng.permutation(count), int(count**0.5)))


LAYOUTS = {
    "uniform": lambda count, rng: rng.random((count, 2)),
    "grid": grid,
    "decimal grid": lambda count, rng: grid(count, rng) * 0.1,
    "repeats": lambda count, rng: rng.integers(12, size=(count, 2)),
    "line": lambda count, rng: np.outer(rng.random(count), [0.3, 0.7]),
    "line and a point": lambda count, rng: np.vstack([np.outer(range(count), [1, 1]), [9, 40]]),
    "cross": lambda count, rng: (
        rng.integers(-99, 99, (count, 1)) * rng.integers(2, size=(count, 2))
    ),
    "circle": circle,
    "rings": lambda count, rng: circle(count, rng) * rng.integers(1, 4, (count, 1)),
    "islands": lambda count, rng: rng.integers(3, size=(count, 2)) + rng.random((count, 2)) * 1e-7,
    "many scales": lambda count, rng: (
        rng.normal(size=(count, 2)) * 10.0 ** -rng.integers(200, size=(count, 1))
    ),
}


def assert_same_tour(xy, batch=indexed.BATCH):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(insertion, "PLAIN_LIMIT", 0)
        patch.setattr(indexed, "BATCH", batch)
        order = insertion_route(Problem(xy=xy))
    expected = insertion_steps(xy).tour
    assert order.tolist() == np.roll(expected, -expected.argmin()).tolist()


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(derandomize=True, deadline=None, max_examples=20)
@given(
    count=st.integers(1, 400),
    seed=st.integers(0, 999),
    scale=st.sampled_from([1.0, 1e-6, 1e6, 1e-200, 1e200]),
    offset=st.sampled_from([0.0, 0.1, -5e6, 1e14]),
    batch=st.sampled_from([32, 2**19]),
)
def test_the_index_gives_the_plain_tour(layout, count, seed, scale, offset, batch):
    xy = LAYOUTS[layout](count, np.random.default_rng(seed))
    assert_same_tour((xy + offset) * scale, batch)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(*[st.integers(-4, 4) | st.floats(-1e9, 1e9)] * 2), min_size=1))
def test_the_index_gives_the_plain_tour_of_any_points(points):
    assert_same_tour(np.array(points, float))


@pytest.mark.parametrize("layout", ["uniform", "grid", "islands"])
def test_the_index_gives_the_plain_tour_in_a_deep_tree(layout):
    assert_same_tour(LAYOUTS[layout](2500, np.random.default_rng(0)).astype(float))


@pytest.mark.parametrize("layout", ["uniform", "grid", "circle", "rings", "islands"])
def test_the_search_looks_at_few_nodes_for_each_point(monkeypatch, layout):
    calls = []
    insert_points = indexed.insert_points

    def counting(*arguments):
        calls.append(arguments)
        return insert_points(*arguments)

    monkeypatch.setattr(indexed, "insert_points", counting)
    monkeypatch.setattr(indexed, "BATCH", 2**15)
    xy = LAYOUTS[layout](2**15, np.random.default_rng(0))
    insertion_route(Problem(xy=xy))
    # One call looks at as many nodes as there are points. The tree has 4,095 nodes.
    assert 5 < len(calls) < 50
