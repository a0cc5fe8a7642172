import warnings

import pandas as pd
import pytest

import tspgeo
from tests.pipeline.conftest import cli, folder, geodesics, layer, python, town  # noqa: F401
from tspgeo.plans import solving


@pytest.fixture
def plan():
    """`tspgeo.plan` without the warning that stops are left out."""

    def run(places, **keywords):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The plan leaves out")
            return tspgeo.plan(places, **keywords)

    return run


@pytest.fixture
def short_search(monkeypatch):
    """A tenth of the usual work, which is still counted and so gives the same plan every time."""
    solve = solving.solve_fleet
    monkeypatch.setattr(
        solving, "solve_fleet", lambda day, effort, **more: solve(day, effort=effort / 10, **more)
    )


@pytest.fixture
def line():
    """A depot at 0, and the stops A, B, ... at these positions on the x axis of a plain plane."""

    def make(*xs, **columns):
        names = ["Depot", *"ABCDEFGH"[: len(xs)]]
        columns = {name: [None, *values] for name, values in columns.items()}
        return pd.DataFrame({"name": names, "x": [0, *xs], "y": 0} | columns)

    return make


@pytest.fixture
def street():
    """A depot and the stops A, B, ..., as keywords. Each is ten minutes further along a street."""

    def make(count, **columns):
        at = pd.Series(range(count + 1))
        names = ["Depot", *"ABCDEFGH"[:count]]
        columns = {
            name: pd.Series([None, *values], dtype=object) for name, values in columns.items()
        }
        places = pd.DataFrame({"name": names, "lon": 4.8 + at / 100, "lat": 45.7} | columns)
        matrix = 10.0 * abs(at.to_numpy()[:, None] - at.to_numpy())
        return {"places": places, "matrix": matrix, "matrix_unit": "min", "start": "Depot"}

    return make
