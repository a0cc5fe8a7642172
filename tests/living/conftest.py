import warnings

import numpy as np
import pandas as pd
import pytest

from tests.pipeline.conftest import cli, folder  # noqa: F401


@pytest.fixture(autouse=True)
def _no_warning_of_stops_left_out():
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The plan leaves out")
        yield


@pytest.fixture
def line():
    """A depot at 0, and the stops A, B, ... at these positions on a plain plane's x axis."""

    def make(*xs, **columns):
        names = ["Depot", *"ABCDEFGHIJKL"[: len(xs)]]
        columns = {name: pd.Series([None, *own], dtype=object) for name, own in columns.items()}
        return pd.DataFrame({"name": names, "x": [0, *xs], "y": 0} | columns)

    return make


@pytest.fixture
def town():
    """A depot and some customers in Lyon, each with a load."""

    def make(count, seed=0):
        random = np.random.default_rng(seed)
        lon, lat = random.uniform([4.80, 45.72], [4.90, 45.79], (count + 1, 2)).round(5).T
        lon[0], lat[0] = 4.85, 45.755
        names = ["Depot", *(f"Shop {number}" for number in range(1, count + 1))]
        kg = np.append(0, random.integers(1, 10, count))
        return pd.DataFrame({"name": names, "lon": lon, "lat": lat, "kg": kg})

    return make


def rounds(plan):
    """Each driver's stops by name, with the depot only where it is a reload."""
    return {driver: route.stops["name"].tolist()[1:] for driver, route in plan.items()}


def drivers_of(plan):
    return {
        name: driver for driver, names in rounds(plan).items() for name in names if name != "Depot"
    }
